"""Writing and reading a source's issues."""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, Engine, delete, func, select

from bugcast.store.database import upsert
from bugcast.store.records import Holding, Report, SourceState, Triage
from bugcast.store.tables import issues
from bugcast_connectors.issue import Issue

_BATCH = 5000


def write_issues(connection: Connection, source: int, full_pass: int, batch: Sequence[Issue]) -> bool:
    """Store the issues, and say whether any differs from what was there in a way that streams could notice."""
    rows = list({issue.id: _row(issue, source, full_pass) for issue in batch}.values())
    compared = ("id", "created", "triage", "key", "url", "same_as")
    changed = False
    for start in range(0, len(rows), _BATCH):
        part = rows[start : start + _BATCH]
        held = select(*(issues.c[name] for name in compared)).where(
            issues.c.source == source, issues.c.id.in_([row["id"] for row in part])
        )
        before = set(map(tuple, connection.execute(held)))
        changed = changed or any(tuple(row[name] for name in compared) not in before for row in part)
        upsert(connection, issues, part)
    return changed


def count_issues(connection: Connection, source: int, unseen_in_pass: int | None = None) -> int:
    query = select(func.count()).where(issues.c.source == source)
    if unseen_in_pass is not None:
        query = query.where(issues.c.seen_in_pass < unseen_in_pass)
    return connection.execute(query).scalar_one()


def remove_unseen(connection: Connection, source: int, full_pass: int) -> None:
    connection.execute(delete(issues).where(issues.c.source == source, issues.c.seen_in_pass < full_pass))


def read_reports(engine: Engine, source: int) -> Iterator[Report]:
    query = (
        select(*(issues.c[name] for name in Report._fields))
        .where(issues.c.source == source)
        .order_by(issues.c.created, func.length(issues.c.id), issues.c.id)
    )
    with engine.connect() as connection:
        for created, updated, triage, *names in connection.execution_options(yield_per=_BATCH).execute(query):
            yield Report(created, updated, _decode(triage), *names)


def holding(engine: Engine, state: SourceState) -> Holding:
    return Holding(state, read_reports(engine, state.id))


def _row(issue: Issue, source: int, full_pass: int) -> dict[str, Any]:
    report = Report.of(issue)
    return report._asdict() | {"triage": _encode(report.triage), "source": source, "seen_in_pass": full_pass}


@lru_cache(maxsize=8192)
def _encode(triage: Triage) -> str:
    return json.dumps({name: value for name, value in triage._asdict().items() if value}, separators=(",", ":"))


@lru_cache(maxsize=8192)
def _decode(text: str) -> Triage:
    fields: dict[str, Any] = json.loads(text)
    fields.update({name: tuple(fields[name]) for name in ("labels", "versions") if name in fields})
    return Triage(**fields)
