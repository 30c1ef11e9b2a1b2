"""Listing work items.

Queries name the work items, which are then fetched by id. The feed of revisions gives only their past, as it goes on
listing an item that has moved to another project.
"""

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bugcast_connectors.azure_marks import marks_blocker
from bugcast_connectors.connector import EVER, Cursor, Page, Tracker
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.azure.address import is_azure, locate, looks_like_azure
from bugcast_connectors.trackers.azure.api import BATCH, Api, TooManyError
from bugcast_connectors.trackers.azure.items import DATES, Item, issue_of
from bugcast_connectors.trackers.azure.iterations import releases_of, shape_of
from bugcast_connectors.trackers.azure.revisions import read_log
from bugcast_connectors.transport.changes import Log
from bugcast_connectors.transport.custom_fields import SEVERITY_AND_TARGET, CustomFields
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.http import Reply
from bugcast_connectors.transport.listing import Listing, Row
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.payload import parsed, utc_text


class AzureConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._address = spec, locate(spec)

    def present(self, memo: Memo) -> None:
        return None

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        custom = CustomFields(self._spec, SEVERITY_AND_TARGET, cursor)
        return custom.tallied(self._pages(cursor, custom))

    def _pages(self, cursor: Cursor, custom: CustomFields) -> Iterator[Page]:
        api = Api(self._spec, self._address, cursor)
        nodes = api.nodes()
        if "shape" not in cursor or shape_of(nodes, cursor["shape"][0]) != cursor["shape"]:
            # Renaming, moving or deleting an iteration or area changes its items, but not their Changed Date.
            cursor = {}
        listing = Listing(cursor)
        own = {name: cursor[name] for name in ("process", "latest", "gap", "page_size") if name in cursor}
        own |= {"api_version": api.version, "shape": shape_of(nodes), "blockers": cursor.get("blockers", {})}
        whole, log = listing.since is None, Log()
        if reply := self._idle(api, listing, cursor):
            rows = [Row(cursor["latest"][1], listing.since, None)]
        else:
            rows, reply = [], (yield from self._list(api, listing, cursor, own, custom))
        if whole:
            log = read_log(api, own["process"], custom, own["listed"])
            own["gap"] = log.gap
        own.pop("listed", None)
        notes = (f"Past changes of work items are unknown: {own['gap']}.",) if own.get("gap") else ()
        held = {name for targets in own["blockers"].values() for name in targets}
        yield replace(
            listing.page(rows, reply, last=True, notes=notes, **own),
            releases=tuple(releases_of(nodes, held, reply.tracker_time)),
            changes=tuple(log.changes),
            changes_since=EVER if whole and not log.gap else None,
        )

    def _idle(self, api: Api, listing: Listing, cursor: Cursor) -> Reply | None:
        """The answer to one query, if it shows the latest change to be still there, and still the latest."""
        moment, latest = cursor.get("latest") or (None, "")
        if not listing.settled or moment is None or moment != listing.since:
            return None
        then = utc_text(moment, "milliseconds")
        with suppress(TooManyError):
            ids, reply = api.query(
                f"(([System.Id] = {latest} AND [System.ChangedDate] <= '{then}')"
                f" OR ([System.Id] <> {latest} AND [System.ChangedDate] > '{then}'))"
            )
            return reply if ids == [int(latest)] else None
        return None

    def _list(
        self, api: Api, listing: Listing, cursor: Cursor, own: dict[str, Any], custom: CustomFields
    ) -> Generator[Page, None, Reply]:
        """Returns the answer that there are no more. Keeps `own`, its part of the cursor, up to date."""
        size, after, fresh = PageSize(BATCH, cursor), cursor.get("after", 0), "process" not in own
        own |= {"process": own.get("process") or api.process(custom), "listed": cursor.get("listed", 0)}
        if not after:
            own["latest"] = None
        since = [] if listing.since is None else [f"[System.ChangedDate] >= '{utc_text(listing.since)}'"]

        def parse(raw: Any) -> Row:
            nonlocal fresh
            item = parsed(Item, raw)
            if not fresh and item.fields.state not in own["process"]["categories"].get(item.fields.kind, {}):
                own["process"], fresh = api.process(custom), True
            return Row.of(issue_of(item, own["process"], custom, self._address.project_url))

        for ids, reply in api.ids(after, since):
            for last_id, items in api.items(ids, own["process"]["fields"], size):
                rows = [live_row(item, parse, DATES) for item in items]
                own |= {**size.cursor, "listed": own["listed"] + len(rows), "blockers": dict(own["blockers"])}
                for row in rows:
                    own["blockers"].pop(row.id, None)
                    if row.issue and marks_blocker(row.issue) and not row.issue.closed:
                        own["blockers"][row.id] = list(row.issue.fix_versions)
                    if row.updated is not None and not row.note:
                        own["latest"] = max([row.updated, row.id], own["latest"] or [])
                yield listing.page(rows, reply, last=False, after=last_id, **own)
        return reply


TRACKER = Tracker(AzureConnector, looks_like_azure, is_azure)
