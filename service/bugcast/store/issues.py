"""Writing and reading a source's issues."""

import json
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Engine, bindparam, delete, func, select, update

from bugcast.store.changes import read_changes, seen_changes, write_changes
from bugcast.store.database import BATCH, UnusableError, upsert
from bugcast.store.records import LIST_FIELDS, Caption, Holding, Report, SourceState, Triage
from bugcast.store.tables import changes, issues, refuse_long_keys
from bugcast_connectors.present import Known

_FIELDS = [name for name in Report._fields if name in issues.c]
_REPORT = select(*(issues.c[name] for name in _FIELDS))
_KNOWN = select(issues.c.id, issues.c.key, issues.c.pull)


def write_issues(connection: Connection, state: SourceState, batch: Sequence[Report]) -> bool:
    """Store the issues with the changes that they show, and say whether streams could notice a difference."""
    refuse_long_keys("an issue's id", (report.id for report in batch))
    reports = list({report.id: report for report in batch}.values())
    # A file's rows may be renumbered, and an upgrade's new facts are no changes.
    watched, changed = state.live and state.has_facts, False
    for start in range(0, len(reports), BATCH):
        part = reports[start : start + BATCH]
        held = _REPORT.where(issues.c.source == state.id, issues.c.id.in_([report.id for report in part]))
        before = {report.id: report for report in map(_report, connection.execute(held))}
        differing = [one for one in part if one.id not in before or _differs(before[one.id], one)]
        changed = changed or bool(differing)
        if watched:
            now = time.time()
            seen = [
                change for one in differing if one.id in before for change in seen_changes(before[one.id], one, now)
            ]
            write_changes(connection, state.id, state.full_pass, seen, logged=False)
        own = {"source": state.id, "seen_in_pass": state.full_pass}
        rows = [
            dict(zip(_FIELDS, one, strict=False), **own, triage=_encode(one.triage), pull=one.triage.pull)
            for one in part
        ]
        upsert(connection, issues, rows)
    return changed


def _differs(before: Report, now: Report) -> bool:
    return before._replace(updated=now.updated, caption=now.caption) != now


def count_issues(connection: Connection, source: int, unseen_in_pass: int | None = None) -> int:
    """Pull requests aside."""
    query = select(func.count()).where(issues.c.source == source, ~issues.c.pull)
    if unseen_in_pass is not None:
        query = query.where(issues.c.seen_in_pass < unseen_in_pass)
    return connection.execute(query).scalar_one()


def remove_unseen(connection: Connection, source: int, full_pass: int) -> bool:
    """Says whether there were any."""
    return _remove(connection, source, issues.c.seen_in_pass < full_pass)


def remove_issues(connection: Connection, source: int, ids: Collection[str]) -> bool:
    return bool(ids) and _remove(connection, source, issues.c.id.in_(ids))


def _remove(connection: Connection, source: int, which: ColumnElement[bool]) -> bool:
    if not connection.execute(delete(issues).where(issues.c.source == source, which)).rowcount:
        return False
    kept = select(issues.c.id).where(issues.c.source == source, issues.c.id == changes.c.issue)
    connection.execute(delete(changes).filter_by(source=source, logged=False).where(~kept.exists()))
    return True


def issues_having(connection: Connection, source: int, wanted: Callable[[Triage], bool]) -> dict[Known, Triage]:
    """`wanted` sees each distinct triage once."""
    query = _KNOWN.add_columns(issues.c.triage)
    return {
        Known(id_, key, pull): _decode(text)
        for part in _having(connection, source, wanted)
        for id_, key, pull, text in connection.execute(query.where(part))
    }


def open_or_recent(
    connection: Connection, source: int, is_open: Callable[[Triage], bool], since: float
) -> Iterator[Report]:
    """Those that were closed since that moment, or may have been, and the open ones."""
    is_recent = func.coalesce(issues.c.resolved, issues.c.updated, issues.c.created) >= since
    older = [part & ~is_recent for part in _having(connection, source, is_open)]
    for part in ((issues.c.source == source) & is_recent, *older):
        yield from map(_report, connection.execute(_REPORT.where(part)))


def _having(connection: Connection, source: int, wanted: Callable[[Triage], bool]) -> list[ColumnElement[bool]]:
    own = issues.c.source == source
    texts = [
        text for text in connection.scalars(select(issues.c.triage).where(own).distinct()) if wanted(_decode(text))
    ]
    return [own & issues.c.triage.in_(texts[start : start + BATCH]) for start in range(0, len(texts), BATCH)]


def replace_triages(connection: Connection, source: int, mended: Callable[[Triage], Triage]) -> bool:
    """This is no change of the issues, so none is recorded. Says whether any differs."""
    differing = issues_having(connection, source, lambda triage: mended(triage) != triage)
    if rows := [{"own": one.id, "text": _encode(mended(triage))} for one, triage in differing.items()]:
        row = update(issues).where(issues.c.source == source, issues.c.id == bindparam("own"))
        connection.execute(row.values(triage=bindparam("text")), rows)
    return bool(rows)


def parents_of(connection: Connection, source: int, children: Sequence[Known]) -> list[Known]:
    own = issues.c.source == source
    of_children = select(issues.c.parent).where(own, issues.c.id.in_([one.id for one in children[:BATCH]]))
    if not (names := set(connection.scalars(of_children)) - {""}):
        return []
    query = _KNOWN.where(own, issues.c.id.in_(names) | issues.c.key.in_(names))
    return [Known(*row) for row in connection.execute(query)]


def latest_issues(connection: Connection, source: int, count: int) -> list[Known]:
    """Pull requests aside."""
    query = _KNOWN.where(issues.c.source == source, ~issues.c.pull)
    return [Known(*row) for row in connection.execute(query.order_by(issues.c.created.desc()).limit(count))]


def is_any_issue(connection: Connection, source: int, ids: Sequence[str]) -> bool:
    """Whether one of them is stored, and is no pull request."""
    query = select(issues.c.id).where(issues.c.source == source, issues.c.id.in_(ids[:BATCH]), ~issues.c.pull)
    return connection.execute(query.limit(1)).first() is not None


def read_reports(engine: Engine, source: int) -> Iterator[Report]:
    query = _REPORT.where(issues.c.source == source).order_by(issues.c.created, func.length(issues.c.id), issues.c.id)
    with engine.connect() as connection:
        yield from map(_report, connection.execution_options(yield_per=BATCH).execute(query))


def holding(engine: Engine, state: SourceState, captions: Mapping[str, Caption] | None = None) -> Holding:
    reports = read_reports(engine, state.id)
    if captions:
        reports = (one._replace(caption=captions[one.id]) if one.id in captions else one for one in reports)
    return Holding(state, reports, read_changes(engine, state.id))


def _report(row: Sequence[Any]) -> Report:
    created, updated, resolved, triage, *names = row
    return Report(created, updated, resolved, _decode(triage), *names)


@lru_cache(maxsize=8192)
def _encode(triage: Triage) -> str:
    given = {name: value for name, value in triage._asdict().items() if value != Triage._field_defaults[name]}
    return json.dumps(given, separators=(",", ":"))


@lru_cache(maxsize=8192)
def _decode(text: str) -> Triage:
    try:
        fields: dict[str, Any] = json.loads(text)
        return Triage(**fields | {name: tuple(fields[name]) for name in LIST_FIELDS if name in fields})
    except (ValueError, TypeError):
        raise UnusableError("a stored issue is damaged: restore the database from a backup") from None
