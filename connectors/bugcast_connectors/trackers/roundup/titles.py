"""The title in a row of an export, and the users that it is assigned to."""

from collections.abc import Iterable
from contextlib import suppress

from bugcast_connectors.issue import Issue
from bugcast_connectors.trackers.roundup import ranges
from bugcast_connectors.trackers.roundup.export import (
    BY_NAME,
    HIDDEN,
    BrokenOffError,
    Cells,
    NotOfferedError,
    export,
    ids_in,
)
from bugcast_connectors.trackers.roundup.schema import ASSIGNEE_COLUMNS
from bugcast_connectors.trackers.roundup.unsearchable import NAMED
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.titles import owner, titled

_NO_TEXT = ("None", HIDDEN)

Logins = dict[str, str]
"""By user id, and empty for one that Roundup does not show. They stay in memory, as no memo may name a person."""


def look_up_assignees(http: HttpClient, rows: Iterable[Cells], logins: Logins) -> None:
    """Adds those that `logins` lacks. A large tracker has too many users to list them all."""
    wanted = {id_ for cells in rows if NAMED not in cells for id_ in ids_in(_assignees(cells))}
    while ids := sorted(wanted - logins.keys())[: ranges.LARGEST]:
        users: list[Cells] = []
        with suppress(NotOfferedError, BrokenOffError):
            users = export(http, "user", BY_NAME, ["id", "username"], {"id": ",".join(ids)}).rows
        logins |= dict.fromkeys(ids, "") | {cells["id"]: _text(cells["username"]) for cells in users}


def with_title(issue: Issue, cells: Cells, logins: Logins) -> Issue:
    if cells.get("title") == HIDDEN:
        return issue
    assignees = _assignees(cells)
    names = map(_text, assignees.split(";")) if NAMED in cells else (logins[id_] for id_ in ids_in(assignees))
    return titled(issue, _text(cells.get("title", "")), map(owner, names))


def _assignees(cells: Cells) -> str:
    return next((cells[column] for column in ASSIGNEE_COLUMNS if column in cells), "")


def _text(cell: str) -> str:
    return "" if cell in _NO_TEXT else cell
