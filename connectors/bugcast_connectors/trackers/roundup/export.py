"""One CSV export, and the ways in which it can end."""

import csv
import io
import re
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.trackers.roundup.ranges import SLOW, RangeSize
from bugcast_connectors.transport.http import HttpClient, TransientError
from bugcast_connectors.transport.page_size import PageShrunkError
from bugcast_connectors.transport.reply import Reply

BY_ID, BY_NAME = "export_csv_id", "export_csv"
"""Before Roundup 2.0 there was only the second, and it gave ids."""
HIDDEN = "[hidden]"

# An export has no length, so only its extra last line feed tells it from a cut one.
_ENDING = b"\r\n\n"
# At a row that the account may not view, Roundup gives up and appends its front page.
_PAGE_AFTER_ROWS = re.compile(rb"(?<=\r\n)\s*<")
_REFUSAL = b"You do not have permission to view"

Cells = Mapping[str, str]
Filters = Mapping[str, str]


class NotOfferedError(SourceError):
    """The tracker lacks the class or a column, or hides it from this account."""


class _ForbiddenError(NotOfferedError, LoginError):
    """Where the class is needed, the account is at fault."""


class BrokenOffError(SourceError):
    """An error page follows the header, as it does before Roundup 2.0 for a column that the class lacks."""


class Export(NamedTuple):
    rows: list[Cells]
    stopped: bool
    """It ended before a row that the account may not view."""
    reply: Reply


def ids_in(cell: str) -> list[str]:
    return re.findall(r"[0-9]+", cell)


def is_csv(reply: Reply) -> bool:
    return reply.status == 200 and "csv" in reply.headers.get("Content-Type", "")


def is_cut(reply: Reply) -> bool:
    return is_csv(reply) and _stop_in(reply.body) is None and not reply.body.endswith(_ENDING)


def query(action: str, columns: Sequence[str], filters: Filters, sort: str = "id") -> dict[str, str]:
    searched = {"@filter": ",".join(filters), **filters} if filters else {}
    return {"@action": action, "@columns": ",".join(columns), "@sort": sort, **searched}


def read_export(body: bytes, columns: Sequence[str]) -> list[Cells]:
    """Raises `ValueError` or `csv.Error` if it is damaged."""
    lines = csv.reader(io.StringIO(body.decode(errors="replace").replace("\0", ""), newline=""), strict=True)
    if next(lines, None) != list(columns):
        raise ValueError("other columns than were asked for")
    rows = (dict(zip(columns, line, strict=True)) for line in lines if line)
    return [cells | {"id": _number(cells["id"])} for cells in rows if cells["id"] != HIDDEN]


def _number(cell: str) -> str:
    # In a damaged row it may be part of a title, which no message may quote.
    if not cell.strip().isdecimal():
        raise ValueError("a row without an id")
    return str(int(cell))


def export(
    http: HttpClient,
    item: str,
    action: str,
    columns: Sequence[str],
    filters: Filters,
    size: RangeSize | None = None,
    sort: str = "id",
) -> Export:
    """If it is too much for the server, `size` shrinks and `PageShrunkError` is raised."""
    began, cuts = time.monotonic(), 0

    def check(reply: Reply) -> None:
        nonlocal cuts
        if is_cut(reply):
            cuts += 1
            if cuts > 1 and reply.body.partition(b"\r\n")[2].lstrip().startswith(b"<"):
                raise BrokenOffError("broke off its export with an error page")
            if size and (cuts > 1 or time.monotonic() - began >= SLOW) and size.shrink():
                raise PageShrunkError("cut its export short")
            raise TransientError("cut its export short")

    try:
        reply = http.get(item, query(action, columns, filters, sort), allow=(400, 403, 404), check=check, size=size)
    except TransientError as error:
        # A proxy may also drop the connection when its time is up.
        if size and size.shrink():
            raise PageShrunkError(str(error)) from None
        raise
    if reply.status == 403:
        raise _ForbiddenError(f"{http.label} refused access (HTTP 403): check the account (`user`, `token_env`)")
    if not is_csv(reply):
        # Since Roundup 2.0 a refusal has a status of its own, so any other page is a fault on the way.
        failure = SourceError if reply.status == 200 and action == BY_ID else NotOfferedError
        raise failure(f"{http.label} answered with a web page, not an export: check the URL and the login")
    stop = _stop_in(reply.body)
    try:
        return Export(read_export(reply.body[:stop], columns), stop is not None, reply)
    except (ValueError, csv.Error) as error:
        raise SourceError(f"{http.label} sent an export that cannot be read: {str(error)[:100]}") from None


def find_issue_class(http: HttpClient) -> tuple[str, str] | None:
    """The class that holds issues, and the action that exports ids."""
    for item in ("bug", "issue"):
        for action in (BY_ID, BY_NAME):
            reply = http.get(item, query(action, ["id"], {"id": "0"}), allow=(400, 404), check=lambda _: None)
            if is_csv(reply):
                return item, action
            if reply.status == 404:
                break
            if b"not allowed to" in reply.body:
                raise LoginError(f"{http.label} shows no issues to this account: set `user` and `token_env`")
    return None


def _stop_in(body: bytes) -> int | None:
    if _REFUSAL not in body:
        return None
    # After an odd number of quotes, the line break is within a title.
    starts = (page.start() for page in _PAGE_AFTER_ROWS.finditer(body) if body.count(b'"', 0, page.start()) % 2 == 0)
    start = next(starts, None)
    return start if start is not None and _REFUSAL in body[start:] else None
