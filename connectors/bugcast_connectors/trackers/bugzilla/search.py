"""Paging through a search by bug id, so that no edit shifts a later page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from bugcast_connectors.errors import SourceError
from bugcast_connectors.trackers.bugzilla.api import Api
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Numbered, items_of, parsed
from bugcast_connectors.transport.reply import Reply

IDS_AT_ONCE = 500


class Bugs(NamedTuple):
    items: list[Any]
    reply: Reply
    after: int
    """The highest id so far."""


def search(api: Api, query: Mapping[str, Any], size: PageSize, after: int = 0) -> Iterator[Bugs]:
    """The server caps the page size in silence, so only an empty page is the end. `query` leaves `f1` free."""
    while True:
        page = {"order": "bug_id", "limit": size.rows, "f1": "bug_id", "o1": "greaterthan", "v1": after}
        try:
            reply = api.get("bug", {**query, **page}, size)
        except PageShrunkError:
            continue
        items = items_of(reply.json, "bugs")
        ids = [parsed(Numbered, item).id for item in items]
        if ids and min(ids) <= after:
            raise SourceError(f"{api.label} ignores the paging of its search, so it cannot be read whole")
        after = max(ids, default=after)
        yield Bugs(items, reply, after)
        if not items:
            return


def by_id(api: Api, query: Mapping[str, Any], ids: Sequence[str]) -> Iterator[Any]:
    """Those that this account may see."""
    for at in range(0, len(ids), IDS_AT_ONCE):
        some = ids[at : at + IDS_AT_ONCE]
        named = {"f2": "bug_id", "o2": "anyexact", "v2": ",".join(some)}
        for bugs in search(api, {**query, **named}, PageSize(IDS_AT_ONCE, {})):
            yield from bugs.items
            if bugs.after >= max((int(id_) for id_ in some if id_.isdecimal()), default=0):
                break
