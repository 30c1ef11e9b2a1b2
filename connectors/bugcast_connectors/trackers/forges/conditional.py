"""Listings that are asked for on every poll, and sent only when they have changed."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from bugcast_connectors.errors import SourceError
from bugcast_connectors.present import Memo
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import items_of
from bugcast_connectors.transport.reply import Reply

PER_PAGE = 100

Get = Callable[..., Reply]
"""As `HttpClient.get`."""
Keep = Callable[[Any], Any]
"""From an item that was sent to the JSON that stands for it until it is sent again."""


class RefusedError(SourceError):
    """The listing is closed to this account, or does not exist."""


class Kept(NamedTuple):
    items: list[Any]
    whole: bool


class ConditionalListings:
    def __init__(self, get: Get, memo: Memo) -> None:
        self._get, self._before, self._size = get, memo.get("pages", {}), PageSize(PER_PAGE, memo)
        self._pages: dict[str, Any] = {}

    @property
    def memo(self) -> Memo:
        """Of the pages that were asked for this time, so it does not grow."""
        return {"pages": self._pages, **self._size.cursor}

    def read(
        self, path: str, keep: Keep, most_pages: int, *, refusals: Collection[int] = (), newest_first: bool = False
    ) -> Kept:
        """In a listing that is `newest_first`, an unchanged first page speaks for all."""
        while True:
            first = f"{path}{'&' if '?' in path else '?'}per_page={self._size.rows}"
            try:
                return self._read(first, keep, most_pages, refusals, newest_first)
            except PageShrunkError:
                continue

    def one(self, path: str, keep: Keep, refusals: Collection[int]) -> Any:
        """A single item."""
        reply = self._ask(path, refusals)
        if reply.status == 200:
            self._pages[path] = {"etag": reply.headers.get("ETag"), "items": [keep(reply.json)]}
        return self._pages[path]["items"][0]

    def _read(self, link: str, keep: Keep, most_pages: int, refusals: Collection[int], newest_first: bool) -> Kept:
        items, stands = [], False
        for number in range(most_pages):
            if stands and link in self._before:
                self._pages.setdefault(link, self._before[link])
            elif (reply := self._ask(link, refusals, self._size)).status == 200:
                kept = [keep(item) for item in items_of(reply.json)]
                # A further page can begin while a full one stays as it is.
                etag = None if len(kept) >= self._size.rows and not reply.next_url else reply.headers.get("ETag")
                self._pages[link] = {"etag": etag, "items": kept, "next": reply.next_url}
            else:
                stands = newest_first and number == 0
                self._pages[link] = self._pages[link] | {"next": reply.next_url or self._pages[link]["next"]}
            items += self._pages[link]["items"]
            if not (link := self._pages[link]["next"]):
                break
        return Kept(items, whole=not link)

    def _ask(self, link: str, refusals: Collection[int], size: PageSize | None = None) -> Reply:
        known = self._pages.get(link) or self._before.get(link, {})
        condition = {"If-None-Match": known["etag"]} if known.get("etag") else {}
        reply = self._get(link, headers=condition, allow=(*refusals, 304) if condition else refusals, size=size)
        if reply.status in refusals:
            raise RefusedError(f"HTTP {reply.status}")
        self._pages[link] = known
        return reply
