"""Where each source's sync stands."""

import json
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass, replace
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Connection, Engine, insert, select, update
from sqlalchemy.exc import IntegrityError

from bugcast.store.database import UnusableError
from bugcast.store.records import SourceState, storable
from bugcast.store.tables import sources, stored_identity
from bugcast_connectors.issue import FailureLog, Release, UnusedColumn
from bugcast_connectors.present import Known

_JSON_COLUMNS: dict[str, TypeAdapter[Any]] = {
    **dict.fromkeys(("cursor", "pass_cursor", "memo"), TypeAdapter(dict[str, Any])),
    **dict.fromkeys(("names", "former_names"), TypeAdapter(dict[str, dict[str, str]])),
    "vanished": TypeAdapter(tuple[Known, ...]),
    "notes": TypeAdapter(tuple[str, ...]),
    "fields": TypeAdapter(tuple[str, ...]),
    "log": TypeAdapter(FailureLog | None),
    "unused_columns": TypeAdapter(tuple[UnusedColumn, ...]),
    "releases": TypeAdapter(tuple[Release, ...]),
}
# What results depend on, beside the issues and their changes.
_ANALYSED = {"log", "notes", "releases", "unused_columns", "partial", "hidden", "vanished", "has_facts"}
_CLAIMED = ("total", "rate_limit_remaining", "hidden")
_LARGEST_INTEGER = 2**31 - 1


def source_state(engine: Engine, project: str, identity: str) -> SourceState:
    """The source's state, which is stored on first use."""
    identity = stored_identity(identity)
    query = select(sources).where(sources.c.project == project, sources.c.identity == identity)
    with engine.connect() as connection:
        if (row := connection.execute(query).mappings().first()) is None:
            try:
                connection.execute(
                    insert(sources).values(project=project, identity=identity, **_row(vars(SourceState())))
                )
                connection.commit()
            except IntegrityError:
                connection.rollback()
            row = connection.execute(query).mappings().one()
    return _state(row)


def locked_state(connection: Connection, known: SourceState) -> SourceState:
    """As it is stored now. No other process can write the source until this transaction ends."""
    own = sources.c.id == known.id
    connection.execute(update(sources).where(own).values(commits=sources.c.commits + 1))
    if connection.scalar(select(sources.c.commits).where(own)) == known.commits + 1:
        return replace(known, commits=known.commits + 1)
    return _state(connection.execute(select(sources).where(own)).mappings().one())


def _state(row: Mapping[Any, Any]) -> SourceState:
    values = {name: row[name] for name in SourceState.__dataclass_fields__}
    try:
        values |= {name: form.validate_python(json.loads(row[name] or "null")) for name, form in _JSON_COLUMNS.items()}
    except ValueError:
        raise UnusableError("the stored state of a source is damaged: restore the database from a backup") from None
    return SourceState(**values)


def save_state(
    connection: Connection, before: SourceState, after: SourceState, *, changed: bool = False
) -> SourceState:
    """`changed` says that issues or their changes were written. `before` is the `locked_state`."""
    differing = {name: value for name, value in vars(after).items() if value != getattr(before, name)}
    changed = changed or not _ANALYSED.isdisjoint(differing) or after.was_read != before.was_read
    differing["revision"] = before.revision + changed
    connection.execute(update(sources).where(sources.c.id == before.id).values(_row(differing)))
    return replace(before, **differing)


def save_errors(engine: Engine, source: int, **errors: str) -> None:
    """By column. They are stored even if another process has synced meanwhile."""
    # A message may quote a damaged file.
    texts = {name: storable(error) for name, error in errors.items()}
    with engine.begin() as connection:
        connection.execute(update(sources).where(sources.c.id == source).values(texts))


def _row(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _stored(name, value) for name, value in values.items() if name != "id"}


def _stored(name: str, value: Any) -> Any:
    if value is not None and name in _JSON_COLUMNS:
        return json.dumps(value, default=lambda one: asdict(one) if is_dataclass(one) else str(one))  # type: ignore[arg-type]
    # A tracker may claim any number, as some do for "no limit".
    return min(max(value, 0), _LARGEST_INTEGER) if value and name in _CLAIMED else value
