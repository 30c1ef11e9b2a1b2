"""Listing a GitHub repository's issues and pull requests by their update time."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.present import Memo, Present
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.forges.conditional import PER_PAGE, Get
from bugcast_connectors.trackers.github.api import Api, is_github, looks_like_github
from bugcast_connectors.trackers.github.events import with_events
from bugcast_connectors.trackers.github.issues import CUSTOM, listed_row
from bugcast_connectors.trackers.github.present import GitHubPresent
from bugcast_connectors.transport.custom_fields import CustomFields
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.paging import Batch, walk
from bugcast_connectors.transport.payload import items_of, utc_text
from bugcast_connectors.transport.reply import Reply


class GitHubConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._api = spec, Api(spec)

    def present(self, memo: Memo) -> Present:
        return GitHubPresent(self._api, CustomFields(self._spec, CUSTOM, {}), memo)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        get, custom = partial(self._api.get, self._api.client()), CustomFields(self._spec, CUSTOM, cursor)
        path = f"{self._api.repository}/issues"
        pages = _issues(get, path, cursor, custom)
        is_full_pass = cursor.get("since") is None
        return custom.tallied(with_events(pages, cursor, get, f"{path}/events") if is_full_pass else pages)


def _issues(get: Get, path: str, cursor: Cursor, custom: CustomFields) -> Iterator[Page]:
    replies, size = list[Reply](), PageSize(PER_PAGE, cursor)

    def fetch(floor: float | None, link: str | None) -> Batch:
        known = {"If-None-Match": cursor["etag"]} if "etag" in cursor and not replies else {}
        query = None if link else _query(floor, size.rows)
        reply = get(link or path, query, headers=known, allow=(304,) if known else (), size=size)
        replies[1:] = [reply]
        if reply.status == 304:
            return Batch(rows=(), reply=reply, following=None)
        rows = [listed_row(custom, item) for item in items_of(reply.json)]
        return Batch(rows=rows, reply=reply, following=reply.next_url, stable="after=" in (reply.next_url or ""))

    for page in walk(fetch, cursor, size):
        if replies[0].status == 304:
            yield replace(page, cursor=cursor)
        # An ETag stands for one URL, and for no more than one page.
        elif page.last and len(replies) == 1 and page.cursor["since"] == cursor.get("since") is not None:
            etag = replies[0].headers.get("ETag")
            yield replace(page, cursor={**page.cursor, **({"etag": etag} if etag else {})})
        else:
            yield page


def _query(floor: float | None, rows: int) -> dict[str, str]:
    query = {"state": "all", "sort": "updated", "direction": "asc", "per_page": str(rows)}
    # Whether `since` includes its own second is not documented.
    return query if floor is None else query | {"since": utc_text(math.ceil(floor) - 1)}


TRACKER = Tracker(GitHubConnector, looks_like_github, is_github)
