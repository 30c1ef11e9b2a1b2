"""What is listed beside the issues. It costs no more requests than they do, and never makes a sync fail."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.errors import RateLimitedError, SourceError
from bugcast_connectors.issue import Release
from bugcast_connectors.transport.dates import possible
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.payload import items_of
from bugcast_connectors.transport.releases import with_releases

# This much of a rate limit is left to the polls.
RESERVE = 15
_MAX_RELEASE_PAGES = 10
_PRE_RELEASE = re.compile(r"(?<![a-z])(alpha|beta|rc|pre|preview|dev|nightly|canary|snapshot)\d*$|\d(a|b|rc)\d+$")

MomentIfPossible = Annotated[datetime | None, BeforeValidator(possible)]
ReleaseParser = Callable[[Any], Release | None]


class _ClosedError(SourceError):
    pass


def is_pre_release(tag: str) -> bool:
    return bool(_PRE_RELEASE.search(re.sub(r"(?<=[a-z])[\d.+-]+$", "0", tag[-100:].lower())))


class SideListings:
    def __init__(self, http: HttpClient, cursor: Cursor) -> None:
        self._http, self._cursor = http, cursor
        self._issue_pages: int = cursor.get("issue_pages", 0)
        self._spent = 0
        self._remaining: int | None = None
        self._notes: list[str] = []
        self.is_full_pass = cursor.get("since") is None

    def with_releases(self, pages: Iterable[Page], listings: Mapping[str, ReleaseParser]) -> Iterator[Page]:
        """`listings` has a parser for each path. Releases are read on a full pass and after a change."""
        cursor = self._cursor
        if "releases" in cursor and not self.is_full_pass:
            # Two listings are more than an idle poll may cost, so their age alone does not make them due.
            cursor = {"releases": cursor["releases"] | {"asked": time.time()}}
        for page in with_releases(self._counted(pages), cursor, lambda: self._releases(listings)):
            yield replace(page, notes=(*page.notes, *self._notes))

    @property
    def allowance(self) -> int:
        """How many more requests may be made. Even the smallest project gets its two listings of releases."""
        return max(self._issue_pages, 2) - self._spent

    def read(self, path: str, most: int) -> Iterator[tuple[list[Any], bool]]:
        """Up to `most` pages of items, each with whether it is the listing's last."""
        link: str | None = path
        while link and most > 0:
            if self._remaining is not None and self._remaining <= RESERVE:
                raise SourceError("the rate limit is nearly spent, and a token usually raises it")
            most, self._spent = most - 1, self._spent + 1
            try:
                reply = self._http.get(link, allow=(403, 404))
            except RateLimitedError as error:
                self._remaining = 0
                raise SourceError(str(error)) from None
            if reply.status != 200:
                name = path.partition("?")[0].rpartition("/")[2]
                raise _ClosedError(f"the project's {name} are closed to this account (HTTP {reply.status})")
            link, self._remaining = reply.next_url, reply.rate_limit_remaining
            yield items_of(reply.json), link is None

    def _counted(self, pages: Iterable[Page]) -> Iterator[Page]:
        for page in pages:
            self._issue_pages += self.is_full_pass
            self._remaining = page.rate_limit_remaining
            yield replace(page, cursor={**page.cursor, "issue_pages": self._issue_pages})

    def _releases(self, listings: Mapping[str, ReleaseParser]) -> list[Release]:
        found, whole = list[Release](), True
        for place, (path, parse) in enumerate(listings.items(), start=1):
            try:
                pages = list(self.read(path, min(self.allowance - (len(listings) - place), _MAX_RELEASE_PAGES)))
            except _ClosedError as error:
                self._notes.append(f"Some release dates may be missing, as {error}.")
                continue
            found += [release for items, _ in pages for item in items if (release := parse(item)) and release.name]
            whole &= pages[-1][1]
        if not whole:
            self._notes.append("The project has more releases or milestones than were read, so some lack their dates.")
        # Later ones win: what shipped over what is planned, and a release over its milestone.
        return sorted(found, key=lambda release: (bool(release.shipped), release.date is not None))
