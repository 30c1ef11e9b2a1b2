"""Listing all issues, or the changed ones, in ranges of ids. Each range is a page."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.trackers.roundup import ranges
from bugcast_connectors.trackers.roundup.export import BY_NAME, Cells, Filters, export
from bugcast_connectors.trackers.roundup.id_listing import time_filter
from bugcast_connectors.trackers.roundup.milestones import retargeted
from bugcast_connectors.trackers.roundup.ranges import RangeSize, packed, unpacked
from bugcast_connectors.trackers.roundup.site import Site
from bugcast_connectors.transport.listing import Listing

# Even the ids of a large tracker take seconds to list. A first answer reads a few ranges, and need not wait for that.
_FIRST_RANGES = 4
_IDS_ASKED_IN_A_GAP = 20


class Pages:
    def __init__(self, site: Site, cursor: Cursor) -> None:
        self._site, self._table, self._cursor = site, site.issues, cursor
        self._listing = Listing(cursor, skips_settled=True)
        self._table.size = RangeSize(cursor)
        self._table.hidden.update(unpacked(cursor.get("hidden", ())))
        self._left = unpacked(cursor.get("left", ()))
        self._unlisted_after: int | None = cursor.get("unlisted_after")
        """The ids above this one are still to be listed."""
        self._total: int | None = cursor.get("count")

    def __iter__(self) -> Iterator[Page]:
        if not self._site.schema.size:
            yield self._page([])
            return
        # Editing a milestone does not touch its bugs.
        moved = retargeted(self._cursor.get("targets", self._site.targets), self._site.targets)
        rows = [] if "left" in self._cursor else self._begin()
        self._left = sorted(moved.difference(int(cells["id"]) for cells in rows).union(self._left))
        while True:
            if not self._left and self._unlisted_after is not None:
                self._list_ids(self._unlisted_after)
            more, self._left = self._table.next_range(self._left, {})
            yield (page := self._page(rows + more))
            if page.last:
                return
            rows = []

    def _begin(self) -> list[Cells]:
        """Says what is left to read, and gives the rows that came at once."""
        if (since := self._listing.since) is None:
            count = _FIRST_RANGES * ranges.LARGEST
            self._total = self._site.schema.size
            self._unlisted_after = count if self._total > count else 0
            self._left = list(range(1, self._unlisted_after + 1))
            return []
        # After a bulk edit, thousands may have the latest time.
        start = since + 1 if self._listing.settled else since
        changed: Filters = {"activity": time_filter(start)}
        if (rows := self._table.at_once(changed)) is None:
            self._left = self._table.ids(changed)
            return []
        if any("0" < cells["activity"] < time_filter(start - 1) for cells in rows):
            self._table.take_for_whole(rows)
        return rows

    def _list_ids(self, after: int) -> None:
        ids = self._table.ids({})
        # An export stops at a hidden issue that is asked for, and so shows that there is one.
        asked = self._table.maybe_hidden(ids, _IDS_ASKED_IN_A_GAP).union(ids)
        self._left, self._unlisted_after, self._total = sorted(id_ for id_ in asked if id_ > after), None, len(ids)

    def _page(self, exported: list[Cells]) -> Page:
        site, table = self._site, self._table
        rows, last = site.rows(exported), not self._left and self._unlisted_after is None
        own: dict[str, Any] = {**site.layout, **table.size.cursor, "targets": site.targets}
        own["hidden"] = packed(sorted(table.hidden))
        if not last:
            own |= {"left": packed(self._left), "unlisted_after": self._unlisted_after, "count": self._total}
        # A listing is dated by the tracker's clock, even where it had nothing to ask.
        reply = table.first_reply or export(site.http, site.schema.item, BY_NAME, ["id"], {"id": "0"}).reply
        page = self._listing.page(rows, reply, last=last, total=self._total, notes=site.notes, **own)
        return replace(page, hidden=len(table.hidden) or None) if last else page
