"""Reading one Roundup class by id or by filter, past cut answers and hidden rows."""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial

from bugcast_connectors.trackers.roundup import ranges
from bugcast_connectors.trackers.roundup.export import BY_ID, BY_NAME, Cells, Export, Filters, export
from bugcast_connectors.trackers.roundup.id_listing import UnlistedError, listed_ids
from bugcast_connectors.trackers.roundup.ranges import RangeSize
from bugcast_connectors.trackers.roundup.unsearchable import WholeClass, obeys_filters, read_whole
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.page_size import PageShrunkError
from bugcast_connectors.transport.reply import Reply

_EMPTY_IDS_AT_THE_END = 2000


class Table:
    """It serves one poll or one stretch of a pass. A search may give more rows than match."""

    def __init__(self, http: HttpClient, item: str, action: str, columns: Sequence[str]) -> None:
        self._http, self._item, self._action, self._needed = http, item, action, columns
        self.optional: Sequence[str] = ()
        """Further columns. They are given up if they keep a row from being read."""
        self.size = RangeSize({})
        self.first_reply: Reply | None = None
        self.hidden: set[int] = set()
        """The ids at which an export has stopped."""
        self.hidden_before: set[int] = set()
        """Those of the last poll."""
        self.has_stopped = False
        self.whole: WholeClass | None = None
        """Set once the tracker is seen to ignore filters. From then on it answers every question."""
        self._obeys_filters = False

    @property
    def _columns(self) -> Sequence[str]:
        return (*self._needed, *self.optional)

    def by_id(self, ids: Iterable[int], filters: Filters | None = None) -> list[Cells]:
        left, rows = sorted(ids), list[Cells]()
        while left:
            some, left = self.next_range(left, filters or {})
            rows += some
        return rows

    def next_range(self, ids: list[int], filters: Filters) -> tuple[list[Cells], list[int]]:
        """The rows of as many of the ascending `ids` as the server manages at once, and the ids that are left."""
        while True:
            count = self.size.rows
            with suppress(PageShrunkError):
                return self._past_hidden(ids[:count], filters), ids[count:]
            self._look_at_filters()

    def search(self, filters: Filters) -> list[Cells]:
        rows = self.at_once(filters)
        return self.by_id(self.ids(filters), filters) if rows is None else rows

    def at_once(self, filters: Filters) -> list[Cells] | None:
        """None if one export cannot give them all."""
        if not self.whole:
            with suppress(PageShrunkError):
                if not (answer := self._export(self._columns, filters, RangeSize({}))).stopped:
                    return answer.rows
            self._look_at_filters()
        return list(self.whole.rows.values()) if self.whole else None

    def ids(self, filters: Filters) -> list[int]:
        """Ascending. They include those of all visible rows that match."""
        if self.whole:
            return sorted(self.whole.rows)
        try:
            return listed_ids(self._visible_ids, filters)
        except UnlistedError:
            return sorted(self.whole.rows) if self.whole else self._counted_ids()

    def maybe_hidden(self, visible: Sequence[int], most: int) -> set[int]:
        """The first ids of each gap between the visible ones, on a tracker that shows a hidden row by stopping."""
        ends = {0, *visible} - {id_ - 1 for id_ in visible} if self.has_stopped else set()
        return {end + step for end in ends for step in range(1, most + 1)}.difference(visible)

    def take_for_whole(self, rows: Iterable[Cells]) -> None:
        """For the rows of a search whose only filter was ignored."""
        self.whole = self.whole or WholeClass.of(rows)

    def _past_hidden(self, ids: list[int], filters: Filters) -> list[Cells]:
        if self.whole:
            return [self.whole.rows[id_] for id_ in ids if id_ in self.whole.rows]
        if not ids:
            return []
        began = time.monotonic()
        rows, stopped, _ = self._export_of(ids, filters)
        self.size.answered_in(time.monotonic() - began)
        if stopped:
            self._look_at_filters()
        elif not filters and not {int(cells["id"]) for cells in rows} <= set(ids):
            self.take_for_whole(rows)
        if self.whole:
            return self._past_hidden(ids, filters)
        if not stopped:
            return rows
        if len(ids) == 1:
            self.hidden.update(ids)
            return []
        # Only a stop at an id that is asked for alone shows which row is hidden. It is most likely the next one.
        rest = [id_ for id_ in ids if not rows or id_ > int(rows[-1]["id"])]
        split = 1 if rows else len(rest) // 2
        return rows + self._past_hidden(rest[:split], filters) + self._past_hidden(rest[split:], filters)

    def _export_of(self, ids: list[int], filters: Filters) -> Export:
        """A stop at a single id is tried without the optional columns too, and first if it was a hidden row before."""
        ask = partial(self._export, filters={**filters, "id": ",".join(map(str, ids))}, size=self.size)
        if len(ids) > 1 or not self.optional:
            return ask(self._columns)
        if ids[0] in self.hidden | self.hidden_before and (bare := ask(self._needed)).stopped:
            return bare
        if not (full := ask(self._columns)).stopped:
            return full
        if not (bare := ask(self._needed)).stopped:
            self.optional = ()
        return bare

    def _visible_ids(self, filters: Filters) -> list[int]:
        # Up to Roundup 2.4, only the export of names passes over a hidden row.
        by_name = self.has_stopped and self._action == BY_ID
        try:
            answer = self._export(["id"], filters, RangeSize({}), by_name=by_name)
        except PageShrunkError:
            self._look_at_filters()
            if self.whole:
                raise UnlistedError from None
            raise
        if not answer.stopped:
            return [int(cells["id"]) for cells in answer.rows]
        self._look_at_filters()
        if by_name or self.whole or self._action != BY_ID:
            raise UnlistedError
        return self._visible_ids(filters)

    def _counted_ids(self) -> list[int]:
        """The last resort. Roundup numbers its rows in turn, so a long gap is the end, unless a later id shows."""
        known = 0
        with suppress(PageShrunkError):
            newest = export(self._http, self._item, self._action, ["id"], {}, RangeSize({}), sort="-id")
            known = max((int(cells["id"]) for cells in newest.rows), default=0)
        probe, start = Table(self._http, self._item, self._action, ["id"]), known + 1
        while start <= known + _EMPTY_IDS_AT_THE_END:
            rows = probe.by_id(range(start, start + ranges.LARGEST))
            known = max(known, *probe.hidden, *(int(cells["id"]) for cells in rows), 0)
            start += ranges.LARGEST
        self.first_reply = self.first_reply or probe.first_reply
        return list(range(1, known + 1))

    def _look_at_filters(self) -> None:
        """Roundup drops a filter in silence if the account may not search, as when it may view only some rows."""
        if self._obeys_filters or self.whole:
            return
        if obeys_filters(self._http, self._item, self._action):
            self._obeys_filters = True
        else:
            self.whole = read_whole(self._http, self._item, self._action, self._columns)
            self.first_reply = self.first_reply or self.whole.reply

    def _export(self, columns: Sequence[str], filters: Filters, size: RangeSize, *, by_name: bool = False) -> Export:
        answer = export(self._http, self._item, BY_NAME if by_name else self._action, columns, filters, size)
        self.first_reply = self.first_reply or answer.reply
        self.has_stopped |= answer.stopped
        return answer
