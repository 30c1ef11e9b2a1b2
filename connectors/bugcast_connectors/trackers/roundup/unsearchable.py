"""A class that the account may view but not search. Roundup ignores its filters, so it is read in one piece."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from bugcast_connectors.errors import SourceError
from bugcast_connectors.trackers.roundup.export import BY_ID, BY_NAME, HIDDEN, Cells, export, is_csv, is_cut, query
from bugcast_connectors.transport.http import HttpClient, TransientError
from bugcast_connectors.transport.reply import Reply

NAMED = "@named"
"""A row with this key has names in place of ids."""

_DATES = ("creation", "activity")
_UTC_FORM = "%Y-%m-%d.%H:%M:%S"


class WholeClass(NamedTuple):
    rows: dict[int, Cells]
    stopped: bool = False
    """Some rows are hidden, and those after the first are dated only to the minute."""
    reply: Reply | None = None

    @classmethod
    def of(cls, rows: Iterable[Cells], *, stopped: bool = False, reply: Reply | None = None) -> "WholeClass":
        return cls({int(cells["id"]): cells for cells in rows}, stopped, reply)


def obeys_filters(http: HttpClient, item: str, action: str) -> bool:
    """No row has the id 0, so anything after the header shows that the filter was dropped."""

    def has_more(reply: Reply) -> bool:
        return bool(reply.body.partition(b"\r\n")[2].strip())

    def check(reply: Reply) -> None:
        if not is_csv(reply):
            raise SourceError("answered with a web page, not an export: check the login")
        if is_cut(reply) and not has_more(reply):
            raise TransientError("cut its export short")

    return not has_more(http.get(item, query(action, ["id"], {"id": "0"}), check=check))


def read_whole(http: HttpClient, item: str, action: str, columns: Sequence[str]) -> WholeClass:
    remedy = f"Give the account's role the permission `Search` on `{item}`, so that it can be read in ranges"
    try:
        exact = export(http, item, action, columns, {})
        if not exact.stopped:
            return WholeClass.of(exact.rows, reply=exact.reply)
        named = export(http, item, BY_NAME, columns, {}) if action == BY_ID else exact
    except TransientError as error:
        raise SourceError(f"{error}. {remedy}") from None
    if named.stopped:
        raise SourceError(f"{http.label} ends its export at an issue that this account may not view. {remedy}")
    offset = _offset(exact.rows, named.rows) if "creation" in columns else timedelta()
    if offset is None:
        # Any class shows the account's time zone.
        offset = _offset(*(export(http, "status", one, ["id", "creation"], {}).rows for one in (BY_ID, BY_NAME)))
    later = (_in_utc(cells, offset or timedelta()) for cells in named.rows if cells.get("creation") != HIDDEN)
    return WholeClass.of([*later, *exact.rows], stopped=True, reply=exact.reply)


def _offset(exact: Sequence[Cells], named: Sequence[Cells]) -> timedelta | None:
    """The export of names has times in the account's zone, which it does not name."""
    local = {cells["id"]: cells["creation"] for cells in named}
    for cells in exact:
        with suppress(KeyError, ValueError, TypeError):
            utc = datetime.fromisoformat(cells["creation"].replace(".", "T", 1)).replace(second=0)
            return datetime.fromisoformat(local[cells["id"]]) - utc
    return None


def _in_utc(cells: Cells, offset: timedelta) -> Cells:
    mended = {**cells, NAMED: ""}
    for column in _DATES:
        with suppress(KeyError, ValueError, OverflowError):
            mended[column] = (datetime.fromisoformat(cells[column]) - offset).strftime(_UTC_FORM)
    return mended
