"""Walking a project's issues or merge requests, which GitLab lists alike."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.trackers.forges.conditional import PER_PAGE, RefusedError
from bugcast_connectors.trackers.gitlab.items import DATES
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.paging import Batch, walk
from bugcast_connectors.transport.payload import items_of, utc_text


def list_by_update(
    http: HttpClient, path: str, parse: Callable[[Any], Row], cursor: Cursor, refusals: Collection[int] = ()
) -> Iterator[Page]:
    """A status in `refusals` raises `RefusedError`."""
    size = PageSize(PER_PAGE, cursor)

    def fetch(floor: float | None, link: str | None) -> Batch:
        query = {"scope": "all", "state": "all", "order_by": "updated_at", "sort": "asc", "per_page": size.rows}
        if floor is not None:
            query["updated_after"] = utc_text(floor, "milliseconds")
        reply = http.get(link or path, None if link else query, allow=refusals, size=size)
        if reply.status != 200:
            raise RefusedError(f"HTTP {reply.status}")
        total = reply.headers.get("X-Total", "")
        rows = [live_row(item, parse, DATES) for item in items_of(reply.json)]
        return Batch(rows=rows, reply=reply, following=reply.next_url, total=int(total) if total.isdecimal() else None)

    return walk(fetch, cursor, size)
