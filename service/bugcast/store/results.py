"""The latest results, kept so that a restart serves them at once. Losing one costs only a refit."""

import json
from collections.abc import Collection, Mapping

from sqlalchemy import Connection, Engine, delete, select

from bugcast.common.captions import without_captions
from bugcast.store.database import upsert
from bugcast.store.tables import results

Key = tuple[str, str]
"""A version and the result's name."""


def read_results(engine: Engine, project: str, name: str | None = None) -> dict[Key, str]:
    query = select(results).filter_by(project=project, **({"name": name} if name else {}))
    with engine.connect() as connection:
        rows = connection.execute(query)
        return {(row.version, row.name): row.document for row in rows}


def stripped(document: str) -> str:
    """Without titles and owners. One that is damaged is left empty."""
    try:
        return json.dumps(without_captions(json.loads(document)))
    except ValueError:
        return ""


def strip_results(connection: Connection, project: str) -> None:
    query = select(results).filter_by(project=project).where(results.c.document.contains('"owners"'))
    rows = connection.execute(query).mappings().all()
    upsert(connection, results, [{**row, "document": stripped(row["document"])} for row in rows])


def write_results(engine: Engine, project: str, changed: Mapping[Key, str], keep: Collection[Key]) -> None:
    """Store `changed` and drop whatever is not in `keep`, in one transaction."""
    rows = [
        {"project": project, "version": version, "name": name, "document": document}
        for (version, name), document in changed.items()
    ]
    with engine.begin() as connection:
        upsert(connection, results, rows)
        held = connection.execute(select(results.c.version, results.c.name).where(results.c.project == project))
        for version, name in {(row.version, row.name) for row in held} - set(keep):
            connection.execute(delete(results).filter_by(project=project, version=version, name=name))
