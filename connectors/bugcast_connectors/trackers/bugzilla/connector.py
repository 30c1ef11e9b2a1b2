"""Listing the bugs of Bugzilla products, their changes and the milestones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from urllib.parse import parse_qs, urlsplit

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import OutdatedError, SourceError
from bugcast_connectors.issue import Release
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.bugzilla.api import Api, is_bugzilla, looks_like_bugzilla, site_of
from bugcast_connectors.trackers.bugzilla.history import if_set, read_log
from bugcast_connectors.trackers.bugzilla.items import DATES, FIELDS, parse_row
from bugcast_connectors.trackers.bugzilla.tracking import TrackingBugs
from bugcast_connectors.transport.changes import Log, with_changes
from bugcast_connectors.transport.custom_fields import SEVERITY_AND_TARGET, CustomFields
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.listing import Listing
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Name, Payload, items_of, parsed, utc_text
from bugcast_connectors.transport.releases import with_releases

# As many bugs as three requests for histories can name, with ids of seven digits.
_PAGE = 1950
# The other parameters of a search are filters.
_UNDERSTOOD = {"product", "component", "id", "list_id", "query_format", "order", "columnlist", "classification"}


class _Placed(Payload):
    product: str


class _Milestone(Payload):
    name: Name = ""
    is_active: bool = True


class _Product(Payload):
    milestones: tuple[_Milestone, ...] | None = None


class BugzillaConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self._query = parse_qs(urlsplit(spec.url or "").query)

    def present(self, memo: Memo) -> None:
        return None

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        api, custom = Api(self._spec, cursor), CustomFields(self._spec, SEVERITY_AND_TARGET, cursor)
        products = self._products(api, cursor)
        scope = {"product": products, "component": self._query.get("component")}
        search = _Search(api, site_of(self._spec.url or ""), scope, custom, TrackingBugs(api, products, cursor))
        pages = with_changes(custom.tallied(search.pages(cursor)), cursor, search.log)
        unused = ", ".join(f"`{name[:40]}`" for name in sorted(self._query.keys() - _UNDERSTOOD)[:5])
        for page in with_releases(pages, cursor, partial(_milestones, api, products)):
            note = f"Of the filters in the URL, only `product` and `component` are used, and not {unused}."
            yield replace(page, notes=(*page.notes, note)) if page.last and unused else page

    def _products(self, api: Api, cursor: Cursor) -> list[str]:
        # An older cursor has a single product.
        before: list[str] = cursor.get("products") or ([cursor["product"]] if "product" in cursor else [])
        named = [self._spec.project] if self._spec.project else self._query.get("product")
        products = list(dict.fromkeys(named or before or self._products_of_bugs(api)))
        if not products:
            raise SourceError(f"{api.label} names no product: give …/buglist.cgi?product=NAME, or `project`")
        if before and before != products:
            raise OutdatedError(f"{api.label} was read with other products before: try again")
        return products

    def _products_of_bugs(self, api: Api) -> Iterator[str]:
        for bug in filter(str.isdecimal, self._query.get("id", ())):
            for found in items_of(api.get(f"bug/{bug}", {"include_fields": "product"}).json, "bugs"):
                yield parsed(_Placed, found).product


@dataclass
class _Search:
    api: Api
    site: str
    scope: Mapping[str, Any]
    custom: CustomFields
    tracking: TrackingBugs
    _latest: dict[str, Any] = field(default_factory=dict)
    """The items of the latest page, by id."""

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        listing, after, size = Listing(cursor), cursor.get("after", 0), PageSize(_PAGE, cursor)
        query = {**self.scope, "include_fields": ",".join(FIELDS), "order": "bug_id"}
        if listing.since is not None:
            query["last_change_time"] = utc_text(listing.since)
        while True:
            page = {"limit": size.rows, "f1": "bug_id", "o1": "greaterthan", "v1": after}
            try:
                reply = self.api.get("bug", query | page, size)
            except PageShrunkError:
                continue
            listed = items_of(reply.json, "bugs")
            self.tracking.catch_up(listed, reply.tracker_time)
            own = {"products": self.scope["product"], **size.cursor, **self.api.cursor, **self.tracking.cursor}
            parse = partial(parse_row, site=self.site, custom=self.custom, tracking=self.tracking.aliases)
            rows = [live_row(item, parse, DATES) for item in listed]
            # The server caps the page size in silence, so only an empty page is the end.
            if not rows:
                break
            if not all(row.id.isdecimal() and int(row.id) > after for row in rows):
                raise SourceError(f"{self.api.label} ignores the paging of its search, so it cannot be read whole")
            after = max(int(row.id) for row in rows)
            self._latest = {row.id: item for row, item in zip(rows, listed, strict=True)}
            yield listing.page(rows, reply, last=False, after=after, **own)
        yield replace(listing.page((), reply, last=True, **own), hidden=self.tracking.hidden)

    def log(self, ids: Sequence[str]) -> Log:
        return read_log(self.api, self._latest, ids, self.custom, self.tracking.aliases)


def _milestones(api: Api, products: Sequence[str]) -> Iterator[Release]:
    """Bugzilla has no dates for them, and an inactive one may have been dropped or shipped."""
    listed = items_of(api.get("product", {"names": products, "include_fields": "milestones"}).json, "products")
    milestones = [one for found in listed for one in parsed(_Product, found, "the product").milestones or ()]
    active = {one.name for one in milestones if one.is_active}
    for name in if_set(*(one.name for one in milestones)):
        yield Release(name=name, archived=name not in active)


TRACKER = Tracker(BugzillaConnector, looks_like_bugzilla, is_bugzilla)
