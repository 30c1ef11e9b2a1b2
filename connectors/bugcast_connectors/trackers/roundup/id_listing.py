"""Listing the ids of many issues, in spans of creation time if one export of them all is too much."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise

from bugcast_connectors.trackers.roundup.export import Filters
from bugcast_connectors.transport.page_size import PageShrunkError

_EARLIEST = datetime(2000, 1, 1, tzinfo=UTC).timestamp()
_PARTS = 8
_SHORTEST_SPAN = 3600.0

Ask = Callable[[Filters], list[int]]


class UnlistedError(Exception):
    """No export lists them, as when a bulk import gave them all one creation time."""


def time_filter(start: float | None, end: float | None = None) -> str:
    """Both ends are included. Any other spelling of the zone makes Roundup drop the filter in silence."""
    moments = (None if one is None else datetime.fromtimestamp(one, UTC) for one in (start, end))
    return ";".join(f"{one:%Y-%m-%d.%H:%M:%S}+0000" if one else "" for one in moments)


def listed_ids(ask: Ask, filters: Filters) -> list[int]:
    """`ask` raises `PageShrunkError` for an export that is too much."""
    now = time.time()

    def between(start: float | None, end: float | None) -> set[int]:
        span = {"creation": time_filter(start, end)} if start or end else {}
        with suppress(PageShrunkError):
            return set(ask({**filters, **span}))
        first, last = start or _EARLIEST, end or now
        if last - first < _SHORTEST_SPAN:
            raise UnlistedError
        edges = [start, *(first + (last - first) * part / _PARTS for part in range(1, _PARTS)), end]
        return {id_ for bounds in pairwise(edges) for id_ in between(*bounds)}

    return sorted(between(None, None))
