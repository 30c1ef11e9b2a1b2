"""The bugs that track a release's blockers by depending on them, as Fedora's `F41FinalBlocker` does."""

from collections.abc import Sequence
from typing import Any

from bugcast_connectors.connector import Cursor
from bugcast_connectors.errors import OutdatedError
from bugcast_connectors.trackers.bugzilla.api import Api
from bugcast_connectors.trackers.bugzilla.flags import Aliases, tracking_aliases
from bugcast_connectors.trackers.bugzilla.search import IDS_AT_ONCE, by_id, search
from bugcast_connectors.transport.dates import possible
from bugcast_connectors.transport.listing import OVERLAP
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.payload import Names, OneOrMore, Payload, parsed


class Links(Payload):
    id: int
    alias: OneOrMore = ()
    blocks: Names = ()
    depends_on: Names = ()
    is_open: bool | None = None
    last_change_time: Any = None


def aliases_among(bugs: Sequence[Links]) -> dict[str, list[str]]:
    return {str(bug.id): aliases for bug in bugs if (aliases := tracking_aliases(bug.alias))}


def candidates(api: Api, products: Sequence[str]) -> list[Links]:
    query = {"product": products, "f2": "alias", "o2": "substring", "v2": "blocker"}
    pages = search(api, query | {"include_fields": "id,alias,depends_on,is_open"}, PageSize(IDS_AT_ONCE, {}))
    return [parsed(Links, item) for page in pages for item in page.items]


def awaited(bugs: Sequence[Links]) -> set[str]:
    """The ids of the bugs that the open tracking bugs among these depend on."""
    return {id_ for bug in bugs if tracking_aliases(bug.alias) and bug.is_open is not False for id_ in bug.depends_on}


def count_unseen(api: Api, ids: Sequence[str]) -> int:
    return len(set(ids) - {str(item["id"]) for item in by_id(api, {"include_fields": "id"}, ids)})


class TrackingBugs:
    """They are looked for only once a listed bug blocks another, or is one of them."""

    def __init__(self, api: Api, products: Sequence[str], cursor: Cursor) -> None:
        self._api, self._products = api, products
        self._may_ask_again = cursor.get("since") is not None
        state = cursor.get("tracking", {})
        self._asked: float | None = state.get("asked")
        self.aliases: Aliases = state.get("aliases", {})

    @property
    def cursor(self) -> Cursor:
        return {"tracking": {"asked": self._asked, "aliases": self.aliases}}

    def catch_up(self, listed: Sequence[Any], now: float) -> None:
        """Before the items of a page are read."""
        bugs = [parsed(Links, item) for item in listed]
        linked = [bug for bug in bugs if bug.blocks or tracking_aliases(bug.alias) or str(bug.id) in self.aliases]
        if not linked:
            return
        latest = max(possible(bug.last_change_time) or 0 for bug in linked)
        if self._asked is None or (self._may_ask_again and latest >= self._asked - OVERLAP):
            self._read()
            self._asked, self._may_ask_again = now, False

    def _read(self) -> None:
        bugs = candidates(self._api, self._products)
        aliases = aliases_among(bugs)
        if self._asked is not None and aliases != self.aliases:
            # Moving an alias does not touch the bugs that block its holder.
            raise OutdatedError(f"{self._api.label} has other tracking bugs than before: try again")
        self.aliases = aliases
