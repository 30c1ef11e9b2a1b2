"""Listing a Bugzilla product's bugs, their changes and its milestones."""

from collections.abc import Iterator
from functools import partial
from typing import Any
from urllib.parse import parse_qs, urlsplit

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Release
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.bugzilla.api import Api, is_bugzilla, looks_like_bugzilla, site_of
from bugcast_connectors.trackers.bugzilla.history import if_set, read_log
from bugcast_connectors.trackers.bugzilla.items import DATES, FIELDS, parse_row
from bugcast_connectors.transport.changes import with_changes
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.listing import Listing
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Names, Payload, items_of, parsed, utc_text
from bugcast_connectors.transport.releases import with_releases

# As many bugs as three requests for histories can name, with ids of seven digits.
_PAGE = 1950


class _Placed(Payload):
    product: str


class _Product(Payload):
    milestones: Names = ()


class BugzillaConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._site = spec, site_of(spec.url or "")
        self._query = parse_qs(urlsplit(spec.url or "").query)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        api, latest = Api(self._spec, cursor), dict[str, Any]()
        product = cursor.get("product") or self._product(api)
        pages = with_changes(self._search(api, product, cursor, latest), cursor, partial(read_log, api, latest))
        yield from with_releases(pages, cursor, partial(_milestones, api, product))

    def _search(self, api: Api, product: str, cursor: Cursor, latest: dict[str, Any]) -> Iterator[Page]:
        """Keeps the items of the latest page in `latest`, by id."""
        listing, after, size = Listing(cursor), cursor.get("after", 0), PageSize(_PAGE, cursor)
        query: dict[str, Any] = {"product": product, "include_fields": ",".join(FIELDS), "order": "bug_id"}
        if "component" in self._query:
            query["component"] = self._query["component"]
        if listing.since is not None:
            query["last_change_time"] = utc_text(listing.since)
        while True:
            page = {"limit": size.rows, "f1": "bug_id", "o1": "greaterthan", "v1": after}
            try:
                reply = api.get("bug", query | page, size)
            except PageShrunkError:
                continue
            listed, own = items_of(reply.json, "bugs"), {"product": product, **size.cursor, **api.cursor}
            rows = [live_row(item, partial(parse_row, site=self._site), DATES) for item in listed]
            # The server caps the page size in silence, so only an empty page is the end.
            if not rows:
                break
            if not all(row.id.isdecimal() and int(row.id) > after for row in rows):
                raise SourceError(f"{self._spec.label} ignores the paging of its search, so it cannot be read whole")
            after = max(int(row.id) for row in rows)
            latest.clear()
            latest.update((row.id, item) for row, item in zip(rows, listed, strict=True))
            yield listing.page(rows, reply, last=False, after=after, **own)
        yield listing.page((), reply, last=True, **own)

    def _product(self, api: Api) -> str:
        if product := self._spec.project or self._query.get("product", [""])[0]:
            return product
        if (bug := self._query.get("id", [""])[0]).isdecimal():
            for found in items_of(api.get(f"bug/{bug}", {"include_fields": "product"}).json, "bugs"):
                return parsed(_Placed, found).product
        raise SourceError(f"{self._spec.label} names no product: give …/buglist.cgi?product=NAME, or `project`")


def _milestones(api: Api, product: str) -> Iterator[Release]:
    """Bugzilla has no dates for them, and an inactive one may have been dropped or shipped."""
    for found in items_of(api.get("product", {"names": product, "include_fields": "milestones"}).json, "products"):
        yield from (Release(name=name) for name in if_set(*parsed(_Product, found, "the product").milestones))


TRACKER = Tracker(BugzillaConnector, looks_like_bugzilla, is_bugzilla)
