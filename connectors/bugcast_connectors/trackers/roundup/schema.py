"""Finding out which class holds a tracker's issues, which columns it will give, and about how many issues it has."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from bugcast_connectors.errors import SourceError
from bugcast_connectors.trackers.roundup.export import (
    BY_NAME,
    HIDDEN,
    BrokenOffError,
    NotOfferedError,
    export,
    find_issue_class,
)
from bugcast_connectors.trackers.roundup.table import Table
from bugcast_connectors.transport.http import HttpClient

# Trackers tend to have all of a group or none of it.
_COLUMN_GROUPS = (
    ("priority", "status", "superseder"),
    ("type", "severity", "resolution", "versions", "keywords", "components"),
    ("keyword",),
    ("github",),
)
ASSIGNEE_COLUMNS = ("assignee", "assignedto")
# Ids up to two million, each 5% above the last. Imported ones may be far apart.
_LADDER = sorted({round(1.05**rung) for rung in range(300)})
_SAMPLE = 20


class Schema(NamedTuple):
    item: str
    id_action: str
    columns: Sequence[str]
    """Empty while the tracker shows no issue to try them on."""
    hidden: Sequence[str]
    """Columns that the tracker has, but this account may not view."""
    size: int
    """About how many issues it had when this was found out."""


def discover(http: HttpClient) -> Schema:
    if (found := find_issue_class(http)) is None:
        raise SourceError(f"{http.label} has no Roundup export: give the URL of the tracker's home page")
    item, action = found
    seen = _some_ids(http, item)
    size = sum(rung - below for below, rung in pairwise([0, *_LADDER]) if rung in seen)
    shown: dict[str, bool] = {}
    for group in _COLUMN_GROUPS if seen else ():
        shown |= _shown(http, item, group, seen[:_SAMPLE])
    columns, hidden = ([column for column, is_shown in shown.items() if is_shown == kept] for kept in (True, False))
    return Schema(item, action, columns, hidden, max(size, len(seen)))


def title_columns(http: HttpClient, item: str) -> list[str]:
    """The title's and the assignee's, if the account may view them. An export of ids ends where it may not."""
    if not (sample := _some_ids(http, item)[:_SAMPLE]):
        return []
    usual, classic = ASSIGNEE_COLUMNS
    shown = _shown(http, item, ["title", usual], sample, all)
    if usual not in shown:
        shown |= _shown(http, item, [classic], sample, all)
    # A title that is kept from this account marks the issue as restricted.
    return [column for column, is_shown in shown.items() if is_shown] if shown.get("title", True) else []


def _some_ids(http: HttpClient, item: str) -> list[int]:
    # This export gives ids in every release, and where it can, it passes over hidden issues.
    ids = Table(http, item, BY_NAME, ["id"])
    ids.size.rows = len(_LADDER)
    return [int(cells["id"]) for cells in ids.by_id(_LADDER) or ids.search({})]


def _shown(
    http: HttpClient,
    item: str,
    group: Sequence[str],
    sample: Sequence[int],
    rows: Callable[[Iterable[bool]], bool] = any,
) -> dict[str, bool]:
    """For each column that the tracker has, whether the account may view it in `any` or `all` rows."""
    try:
        answer = export(http, item, BY_NAME, ["id", *group], {"id": ",".join(map(str, sample))})
    except (NotOfferedError, BrokenOffError):
        answer = None
    if answer and answer.rows:
        return {column: rows(cells[column] != HIDDEN for cells in answer.rows) for column in group}
    if answer and not answer.stopped:
        raise SourceError(f"{http.label} no longer shows the issues that it has just listed: try again")
    if len(group) == 1:
        return {group[0]: False} if answer else {}
    return {key: value for column in group for key, value in _shown(http, item, [column], sample, rows).items()}
