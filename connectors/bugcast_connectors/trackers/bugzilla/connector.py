"""Listing the bugs of Bugzilla products and their changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.present import Memo, Present
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.bugzilla.api import Api, is_bugzilla, looks_like_bugzilla, site_of
from bugcast_connectors.trackers.bugzilla.history import read_log
from bugcast_connectors.trackers.bugzilla.items import DATES, field_list, parse_row
from bugcast_connectors.trackers.bugzilla.present import BugzillaPresent
from bugcast_connectors.trackers.bugzilla.scope import Scope, scope_of
from bugcast_connectors.trackers.bugzilla.search import search
from bugcast_connectors.trackers.bugzilla.tracking import TrackingBugs
from bugcast_connectors.transport.changes import Log, with_changes
from bugcast_connectors.transport.custom_fields import SEVERITY_AND_TARGET, CustomFields
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.listing import Listing
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.payload import utc_text

# As many bugs as three requests for histories can name, with ids of seven digits.
_PAGE = 1950


class BugzillaConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec

    def present(self, memo: Memo) -> Present:
        return BugzillaPresent(self._spec, memo)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        api, custom = Api(self._spec, cursor), CustomFields(self._spec, SEVERITY_AND_TARGET, cursor)
        scope = scope_of(self._spec, api, cursor)
        site, fields = site_of(self._spec.url or ""), field_list(titles=bool(self._spec.titles))
        bugs = _Bugs(api, site, scope, fields, custom, TrackingBugs(api, scope.products, cursor))
        yield from with_changes(custom.tallied(bugs.pages(cursor)), cursor, bugs.log)


@dataclass
class _Bugs:
    api: Api
    site: str
    scope: Scope
    fields: str
    custom: CustomFields
    tracking: TrackingBugs
    _latest: dict[str, Any] = field(default_factory=dict)
    """The items of the latest page, by id."""

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        listing, size = Listing(cursor), PageSize(_PAGE, cursor)
        query: dict[str, Any] = {**self.scope.query, "include_fields": f"{self.fields},history"}
        if listing.since is not None:
            query["last_change_time"] = utc_text(listing.since)
        for listed, reply, after in search(self.api, query, size, cursor.get("after", 0)):
            self.tracking.catch_up(listed, reply.tracker_time)
            own = {"products": self.scope.products, **size.cursor, **self.api.cursor, **self.tracking.cursor}
            parse = partial(parse_row, site=self.site, custom=self.custom, tracking=self.tracking.aliases)
            if rows := [live_row(item, parse, DATES) for item in listed]:
                self._latest = {row.id: item for row, item in zip(rows, listed, strict=True)}
                yield listing.page(rows, reply, last=False, after=after, **own)
            else:
                yield listing.page((), reply, last=True, notes=self.scope.notes, **own)

    def log(self, ids: Sequence[str]) -> Log:
        return read_log(self.api, self._latest, ids, self.custom, self.tracking.aliases)


TRACKER = Tracker(BugzillaConnector, looks_like_bugzilla, is_bugzilla)
