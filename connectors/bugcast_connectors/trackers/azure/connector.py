"""Listing work items.

Queries name the work items, which are then fetched by id. The feed of revisions gives only their past, as it goes on
listing an item that has moved to another project.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

from bugcast_connectors.connector import EVER, Cursor, Page, Tracker
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.azure.address import is_azure, locate, looks_like_azure
from bugcast_connectors.trackers.azure.api import BATCH, Api, Dialect
from bugcast_connectors.trackers.azure.present import AzurePresent
from bugcast_connectors.trackers.azure.process import Process, Reader
from bugcast_connectors.trackers.azure.revisions import Revisions
from bugcast_connectors.transport.custom_fields import SEVERITY_AND_TARGET, CustomFields
from bugcast_connectors.transport.listing import Listing
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.payload import utc_text
from bugcast_connectors.transport.reply import Reply

_FOR_LATER_POLLS = ("page_size", "gap")
_FOR_THIS_LISTING = ("after", "listed", "revisions")


class _Listing:
    def __init__(self, reader: Reader, cursor: Cursor) -> None:
        self._reader, self._size = reader, PageSize(BATCH, cursor)
        self._listing = Listing(cursor, skips_settled=True)
        self._own: dict[str, Any] = {"after": 0, "listed": 0}
        self._own |= {name: cursor[name] for name in (*_FOR_LATER_POLLS, *_FOR_THIS_LISTING) if name in cursor}

    def pages(self) -> Iterator[Page]:
        reply = yield from self._items()
        if self._listing.since is None:
            yield from self._revisions(reply)
        else:
            yield self._last_page(reply)

    def _items(self) -> Generator[Page, None, Reply]:
        """Returns the answer that there are no more."""
        reader, own, since = self._reader, self._own, self._listing.since
        later = ">" if self._listing.settled else ">="
        changed = [] if since is None else [f"[System.ChangedDate] {later} '{utc_text(since, 'milliseconds')}'"]
        for ids, reply in reader.api.ids(own["after"], changed):
            if ids:
                # The change may be to a field that is new.
                reader.look_for_new_fields()
            total = own["listed"] + len(ids) if since is None else None
            for last_id, items in reader.api.items(ids, reader.process.item_fields, self._size):
                rows = list(map(reader.row, items))
                own |= {**self._size.cursor, "after": last_id, "listed": own["listed"] + len(rows)}
                yield self._listing.page(rows, reply, last=False, total=total, **own)
        return reply

    def _revisions(self, reply: Reply) -> Iterator[Page]:
        revisions = Revisions(self._reader, self._own.get("revisions", {}), self._own["listed"])
        while True:
            changes = revisions.next_page()
            if revisions.ended:
                break
            self._own["revisions"] = revisions.cursor
            page = self._listing.page([], reply, last=False, **self._own)
            yield replace(page, changes=changes, quota=self._reader.api.quota)
        self._own["gap"] = revisions.gap
        yield replace(self._last_page(reply), changes=changes, changes_since=None if revisions.gap else EVER)

    def _last_page(self, reply: Reply) -> Page:
        own = {name: self._own[name] for name in _FOR_LATER_POLLS if name in self._own}
        notes = (f"Past changes of work items are unknown: {own['gap']}.",) if own.get("gap") else ()
        return self._listing.page([], reply, last=True, notes=notes, **own)


class AzureConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._address = spec, locate(spec)
        self._dialect, self._process = Dialect(), Process(titles=bool(spec.titles))

    def present(self, memo: Memo) -> AzurePresent:
        return AzurePresent(self._api(), self._process, CustomFields(self._spec, SEVERITY_AND_TARGET, {}), memo)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        custom = CustomFields(self._spec, SEVERITY_AND_TARGET, cursor)
        reader = Reader(self._api(), self._process, custom, afresh=not cursor)
        yield from custom.tallied(_Listing(reader, cursor).pages())

    def _api(self) -> Api:
        return Api(self._spec, self._address, self._dialect)


TRACKER = Tracker(AzureConnector, looks_like_azure, is_azure)
