"""The latest results, kept so that a restart serves them at once. Losing one costs only a refit."""

from collections.abc import Collection, Mapping

from sqlalchemy import Engine, delete, select

from bugcast.store.database import upsert
from bugcast.store.tables import results

Key = tuple[str, str]
"""A version and the result's name."""


def read_results(engine: Engine, project: str, name: str | None = None) -> dict[Key, str]:
    query = select(results).filter_by(project=project, **({"name": name} if name else {}))
    with engine.connect() as connection:
        rows = connection.execute(query)
        return {(row.version, row.name): row.document for row in rows}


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
