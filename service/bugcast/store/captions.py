"""Titles and owners. An empty row says that the issue has none to show, so that it is not asked for again."""

import json
from collections.abc import Collection, Container, Iterator, Mapping

from sqlalchemy import ColumnElement, Connection, delete, select

from bugcast.store.database import BATCH, upsert
from bugcast.store.records import NO_CAPTION, Caption
from bugcast.store.results import strip_results
from bugcast.store.tables import captions, sources, stored_identity

_CAPTION = select(captions.c.issue, captions.c.title, captions.c.owners)


def read_captions(connection: Connection, source: int, ids: Collection[str] | None = None) -> dict[str, Caption]:
    """By id, of these issues or else of all."""
    parts = [captions.c.source == source] if ids is None else _in_batches(source, ids)
    rows = (row for part in parts for row in connection.execute(_CAPTION.where(part)))
    return {issue: Caption(title, tuple(json.loads(owners))) for issue, title, owners in rows}


def write_captions(connection: Connection, source: int, latest: Mapping[str, Caption], added: Container[str]) -> bool:
    """Renews those that are stored, and stores the `added` ones. Says whether an answer could show a difference."""
    before = read_captions(connection, source, latest)
    due = {id_: one for id_, one in latest.items() if (before[id_] != one if id_ in before else id_ in added)}
    rows = [
        {"source": source, "issue": id_, "title": one.title, "owners": json.dumps(one.owners)}
        for id_, one in due.items()
    ]
    upsert(connection, captions, rows)
    return any(before.get(id_, NO_CAPTION) != one for id_, one in due.items())


def remove_captions(connection: Connection, source: int, ids: Collection[str]) -> None:
    for part in _in_batches(source, ids):
        connection.execute(delete(captions).where(part))


def forget_captions(connection: Connection, project: str, spared: Collection[str]) -> None:
    """Of all that the project has ever read, but for the sources with these identities."""
    own = select(sources.c.id).filter_by(project=project)
    others = own.where(sources.c.identity.not_in([stored_identity(one) for one in spared]))
    connection.execute(delete(captions).where(captions.c.source.in_(others)))
    strip_results(connection, project)


def _in_batches(source: int, ids: Collection[str]) -> Iterator[ColumnElement[bool]]:
    listed = list(ids)
    for start in range(0, len(listed), BATCH):
        yield (captions.c.source == source) & captions.c.issue.in_(listed[start : start + BATCH])
