"""Bugzilla 5 and its forks."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from urllib.parse import parse_qs, urlsplit

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.issue import Issue
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.dates import DateFields, live_row
from bugcast_connectors.transport.http import HttpClient, Reply, probe
from bugcast_connectors.transport.listing import Listing, Row
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Moment, Name, Names, Payload, items_of, parsed, utc_text

_PAGE = 1000
_DATES = DateFields("creation_time", "last_change_time")
_LOGIN_CODES = (102, 300, 306, 410)


class _Item(Payload):
    id: int
    creation_time: Moment
    last_change_time: Moment | None = None
    type: Name = ""
    severity: Name = ""
    keywords: Names = ()
    # Red Hat's fork lists several.
    version: Names | Name = ""
    status: Name = ""
    resolution: Name = ""


class _Product(Payload):
    product: str


def parse_row(raw: Any, site: str = "") -> Row:
    item = parsed(_Item, raw)
    return Row.of(
        Issue(
            id=str(item.id),
            created=item.creation_time,
            updated=item.last_change_time,
            kind=item.type.strip("-"),
            severity=item.severity.strip("-"),
            labels=item.keywords,
            versions=(item.version,) if isinstance(item.version, str) else item.version,
            status=item.status,
            resolution=item.resolution,
            url=f"{site}/show_bug.cgi?id={item.id}" if site else "",
        )
    )


def looks_like_bugzilla(url: str) -> bool:
    return bool(re.search(r"/(buglist|show_bug|describecomponents|enter_bug|query)\.cgi", url))


def _site(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}" + re.sub(r"/(\w+\.cgi|home|rest(/.*)?)?$", "", parts.path)


def is_bugzilla(spec: SourceSpec) -> bool:
    about = probe(spec, _site(spec.url or ""), "rest/version").json
    return isinstance(about, dict) and ("version" in about or "bugzilla" in str(about.get("documentation")))


class BugzillaConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._site = spec, _site(spec.url or "")
        self._query = parse_qs(urlsplit(spec.url or "").query)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        token = self._spec.token()
        # Only Mozilla's fork takes the key in a header.
        http = HttpClient(self._spec, self._site, secret_params={"Bugzilla_api_key": token} if token else None)
        product = cursor.get("product") or self._product(http)
        listing, after = Listing(cursor), cursor.get("after", 0)
        query = {"product": product, "include_fields": ",".join(_Item.model_fields), "order": "bug_id"}
        size = PageSize(_PAGE, cursor)
        if "component" in self._query:
            query["component"] = self._query["component"]
        if listing.since is not None:
            query["last_change_time"] = utc_text(listing.since)
        while True:
            page = {"limit": size.rows, "f1": "bug_id", "o1": "greaterthan", "v1": after}
            try:
                reply = self._get(http, "rest/bug", query | page, size)
            except PageShrunkError:
                continue
            rows = [
                live_row(item, partial(parse_row, site=self._site), _DATES) for item in items_of(reply.json, "bugs")
            ]
            # The server caps the page size in silence, so only an empty page is the end.
            if not rows:
                break
            if min(int(row.id) for row in rows) <= after:
                raise SourceError(f"{self._spec.label} ignores the paging of its search, so it cannot be read whole")
            after = max(int(row.id) for row in rows)
            yield listing.page(rows, reply, last=False, product=product, after=after, **size.cursor)
        yield listing.page((), reply, last=True, product=product, **size.cursor)

    def _product(self, http: HttpClient) -> str:
        if product := self._spec.project or self._query.get("product", [""])[0]:
            return product
        if (bug := self._query.get("id", [""])[0]).isdecimal():
            for found in items_of(self._get(http, f"rest/bug/{bug}", {"include_fields": "product"}).json, "bugs"):
                return parsed(_Product, found).product
        raise SourceError(f"{self._spec.label} names no product: give …/buglist.cgi?product=NAME, or `project`")

    def _get(self, http: HttpClient, path: str, query: dict[str, Any], size: PageSize | None = None) -> Reply:
        reply = http.get(path, query, allow=(400,), size=size)
        error = reply.json if isinstance(reply.json, dict) else {}
        if reply.status == 400 or error.get("error"):
            # Only the code is shown, as the message may quote the key.
            code = error["code"] if isinstance(error.get("code"), int) else "unknown"
            if code in _LOGIN_CODES or "API key" in str(error.get("message")):
                raise LoginError(f"{self._spec.label} refused the API key, or needs one: check `token_env`")
            raise SourceError(f"{self._spec.label} refused the search (Bugzilla error {code}): check the product")
        return reply


TRACKER = Tracker(BugzillaConnector, looks_like_bugzilla, is_bugzilla)
