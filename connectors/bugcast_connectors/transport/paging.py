"""Walking a listing that is sorted by update time while people edit it.

An edit or a deletion shifts the later rows, so a page asked for by offset may skip some. Each request
therefore starts afresh at the last update time seen. Only within one minute of update times are
offsets needed, and there the page before is read again to prove that nothing moved.

To get smaller pages from an overloaded tracker, a connector makes a `PageSize` and gives it to `walk`. Its
`fetch` asks for `size.rows` rows, and passes `size=size` to `HttpClient.get`. When the size shrinks, the walk
forgets its position, which counted pages of the old size, and starts afresh at the last update time seen.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.errors import SourceError
from bugcast_connectors.transport.listing import COARSEST_STEP, Listing, Row, update_times
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.reply import Reply

_MAX_IDLE_PAGES = 200


@dataclass(frozen=True, kw_only=True)
class Batch:
    rows: Sequence[Row]
    reply: Reply
    following: str | None
    """The position of the next page, in the tracker's own terms. None on the last."""
    stable: bool = False
    """Whether that position holds while rows come and go."""
    total: int | None = None


Fetch = Callable[[float | None, str | None], Batch]
"""Lists what was updated at or after a moment, oldest first, from a position or from the start."""


def walk(fetch: Fetch, cursor: Cursor, size: PageSize | None = None, **own: Any) -> Iterator[Page]:
    listing = Listing(cursor)
    floor: float | None = cursor.get("floor", listing.since)
    start, resume_at, position, idle_pages = floor, floor, None, 0
    before: tuple[str | None, Sequence[Row]] | None = None
    seen: set[tuple[str, float | None]] = set()
    positions: set[str] = set()
    while True:
        try:
            batch = fetch(floor, position)
            moved = before and _marks(fetch(floor, before[0]).rows[-1:]) != _marks(before[1][-1:])
        except PageShrunkError:
            floor = floor if resume_at is None else max(floor or 0, resume_at)
            # The rows already seen come again, on more pages.
            position, before, positions, idle_pages = None, None, set(), -len(seen)
            continue
        own |= size.cursor if size else {}
        if moved:
            position, before, positions = None, None, set()
            idle_pages += 1
            if idle_pages > _MAX_IDLE_PAGES:
                raise SourceError("the listing keeps changing order, so it cannot be read whole")
            continue
        fresh = [row for row in batch.rows if (row.id, row.updated) not in seen]
        idle_pages = 0 if fresh else idle_pages + 1
        if batch.following in positions or idle_pages > _MAX_IDLE_PAGES:
            raise SourceError("the listing goes round in circles, so it cannot be read whole")
        times = update_times(batch.rows)
        advanced = bool(times) and all(a <= b for a, b in pairwise(times)) and times[-1] > (resume_at or 0)
        if advanced:
            resume_at, seen = times[-1], set()
        seen |= _marks(batch.rows)

        total = batch.total if floor is None else None
        if batch.following is None:
            yield listing.page(fresh, batch.reply, last=True, total=total, **own)
            return
        page = listing.page(fresh, batch.reply, last=False, total=total, floor=resume_at, **own)
        yield replace(page, is_headway=start is None or (resume_at or 0) // COARSEST_STEP > start // COARSEST_STEP)
        if listing.settled and times and floor is not None and listing.since == floor >= max(times):
            # A bulk edit was the latest change, and an earlier poll has seen all of it.
            floor, position, before = floor + COARSEST_STEP, None, None
        elif advanced and not batch.stable and (floor is None or times[-1] // COARSEST_STEP > floor // COARSEST_STEP):
            floor, position, before, positions = resume_at, None, None, set()
        else:
            before = None if batch.stable else (position, batch.rows)
            position = batch.following
            positions.add(position)


def _marks(rows: Sequence[Row]) -> set[tuple[str, float | None]]:
    return {(row.id, row.updated) for row in rows}
