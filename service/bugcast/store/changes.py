"""Changes of issues: those that a source logs, and those that a sync sees happen."""

import hashlib
import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import cast, get_args

from sqlalchemy import Connection, Engine, delete, select

from bugcast.store.database import BATCH, upsert
from bugcast.store.records import LoggedChange, Report
from bugcast.store.tables import changes
from bugcast_connectors.issue import ChangedField
from bugcast_connectors.present import Names

_COLUMNS = [changes.c[name] for name in LoggedChange._fields]


def seen_changes(before: Report, after: Report, now: float) -> Iterator[LoggedChange]:
    """A silent edit leaves the update time as it was, and is dated when it is noticed."""
    edited = after.updated if after.updated and after.updated > (before.updated or 0) else now
    closed = after.resolved if after.resolved and (before.updated or 0) < after.resolved <= edited else edited
    for field in get_args(ChangedField):
        old, new = before.triage.words(field), after.triage.words(field)
        if set(old) != set(new):
            lost, gained = tuple(one for one in old if one not in new), tuple(one for one in new if one not in old)
            yield LoggedChange(after.id, closed if field in ("status", "resolution") else edited, field, lost, gained)


def write_changes(
    connection: Connection, source: int, full_pass: int, batch: Sequence[LoggedChange], *, logged: bool
) -> bool:
    """Says whether any is new."""
    distinct, any_new = list(dict.fromkeys(batch)), False
    for start in range(0, len(distinct), BATCH):
        part = [
            change._asdict()
            | {"old": json.dumps(change.old), "new": json.dumps(change.new), "digest": _digest(change, logged)}
            | {"source": source, "logged": logged, "seen_in_pass": full_pass}
            for change in distinct[start : start + BATCH]
        ]
        held = (
            select(changes.c.digest).filter_by(source=source).where(changes.c.digest.in_([r["digest"] for r in part]))
        )
        any_new = any_new or len(connection.scalars(held).all()) < len(part)
        upsert(connection, changes, part)
    return any_new


def remove_unlogged(connection: Connection, source: int, full_pass: int, since: float) -> bool:
    """What the source's log no longer has, as far back as that reaches."""
    gone = delete(changes).filter_by(source=source, logged=True)
    return connection.execute(gone.where(changes.c.seen_in_pass < full_pass, changes.c.time >= since)).rowcount > 0


def renamed(change: LoggedChange, names: Names) -> LoggedChange:
    """`names` has the new one for each old one."""
    if not (own := names.get(cast(ChangedField, change.field))):
        return change
    old, new = (tuple(own.get(one, one) for one in values) for values in (change.old, change.new))
    return change._replace(old=old, new=new)


def rename_in_changes(connection: Connection, source: int, names: Names) -> None:
    kept = changes.c.digest, changes.c.logged, changes.c.seen_in_pass
    query = select(*kept, *_COLUMNS).where(changes.c.source == source, changes.c.field.in_(list(names)))
    digests, mended = [], defaultdict(list)
    for digest, logged, full_pass, issue, time, field, old, new in connection.execute(query).all():
        change = LoggedChange(issue, time, field, _decoded(old), _decoded(new))
        if (later := renamed(change, names)) != change:
            digests.append(digest)
            mended[full_pass, logged].append(later)
    for start in range(0, len(digests), BATCH):
        part = changes.c.digest.in_(digests[start : start + BATCH])
        connection.execute(delete(changes).where(changes.c.source == source, part))
    for (full_pass, logged), batch in mended.items():
        write_changes(connection, source, full_pass, batch, logged=logged)


def read_changes(engine: Engine, source: int) -> Iterator[LoggedChange]:
    with engine.connect() as connection:
        yield from recent_changes(connection, source, -math.inf)


def recent_changes(connection: Connection, source: int, since: float) -> Iterator[LoggedChange]:
    query = select(*_COLUMNS).filter_by(source=source).where(changes.c.time >= since)
    for issue, time, field, old, new in connection.execute(query.execution_options(yield_per=BATCH)):
        yield LoggedChange(issue, time, sys.intern(field), _decoded(old), _decoded(new))


@lru_cache(maxsize=8192)
def _decoded(values: str) -> tuple[str, ...]:
    """A long log repeats a few values, and so can share them."""
    return tuple(json.loads(values))


def _digest(change: LoggedChange, logged: bool) -> str:
    """Tracker text can be longer than PostgreSQL takes in an index."""
    return hashlib.blake2b(json.dumps([*change, logged]).encode(), digest_size=12).hexdigest()
