"""What is stored for projects and sources that a config no longer has."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, select, union

from bugcast.store.issues import count_issues
from bugcast.store.tables import (
    captions,
    changes,
    effort,
    fix_forecasts,
    forecasts,
    issues,
    results,
    sources,
    stored_identity,
)

_FORECASTS = (forecasts, fix_forecasts)


class StraySource(NamedTuple):
    id: int
    project: str
    identity: str
    issues: int


class Strays(NamedTuple):
    sources: list[StraySource]
    projects: dict[str, int]
    """With the number of each one's stored forecasts."""
    effort: dict[tuple[str, str], int]
    """By project and identity, the number of values."""


def find_strays(connection: Connection, kept: Mapping[str, Collection[str]]) -> Strays:
    """`kept` has the identities of each project's sources, and of its effort."""
    held = connection.execute(select(sources.c.id, sources.c.project, sources.c.identity).order_by(sources.c.id)).all()
    names = connection.scalars(union(*(select(table.c.project) for table in (sources, results, *_FORECASTS)))).all()
    owner = (effort.c.project, effort.c.identity)
    efforts = connection.execute(select(*owner, func.count()).group_by(*owner).order_by(*owner)).all()
    return Strays(
        [
            StraySource(number, project, identity, count_issues(connection, number))
            for number, project, identity in held
            if identity not in map(stored_identity, kept.get(project, ()))
        ],
        {
            name: sum(
                connection.execute(select(func.count()).where(table.c.project == name)).scalar_one()
                for table in _FORECASTS
            )
            for name in sorted(set(names) - set(kept))
        },
        {(project, identity): size for project, identity, size in efforts if identity not in kept.get(project, ())},
    )


def remove_strays(connection: Connection, strays: Strays) -> None:
    numbers = [source.id for source in strays.sources]
    for table in (issues, changes, captions):
        connection.execute(delete(table).where(table.c.source.in_(numbers)))
    connection.execute(delete(sources).where(sources.c.id.in_(numbers)))
    for table in (results, *_FORECASTS):
        connection.execute(delete(table).where(table.c.project.in_(list(strays.projects))))
    for project, identity in strays.effort:
        connection.execute(delete(effort).filter_by(project=project, identity=identity))
