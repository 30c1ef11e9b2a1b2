"""The present of a project on GitHub or GitLab: its milestones, releases and labels, and its open items."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from bugcast_connectors.errors import LoginError, RateLimitedError, SourceError
from bugcast_connectors.issue import ChangedField, Release
from bugcast_connectors.present import Catalogue, Found, Memo, Word
from bugcast_connectors.quota import Quota
from bugcast_connectors.trackers.forges.conditional import ConditionalListings, Get, RefusedError
from bugcast_connectors.trackers.forges.releases import truest_last
from bugcast_connectors.transport.http import HttpClient, TransientError
from bugcast_connectors.transport.listing import Row, issues_and_pulls
from bugcast_connectors.transport.payload import Name, Payload, parsed

REFUSALS = (403, 404)
_MOST_PAGES = 10
_MOST_LABEL_PAGES = 20

Parse = Callable[[Any], Row]


class _Named(Payload):
    id: Name = ""
    title: Name = ""
    name: Name = ""


class Dated(NamedTuple):
    """A listing of milestones or of releases."""

    path: str
    keys: Collection[str]
    """Those of its JSON that are of use."""
    parse: Callable[[Any], Release | None]


class ForgeListings(ConditionalListings):
    def __init__(self, get: Get, memo: Memo) -> None:
        super().__init__(get, memo)
        self._long: list[str] = list(memo.get("long", ()))
        self._sent: dict[str, Row] = {}
        self.milestones: list[Any] = []
        """Their JSON, as it was last read."""
        self.cut = False

    @property
    def memo(self) -> Memo:
        return {**super().memo, "long": self._long}

    def catalogue(self, milestones: Dated, releases: Dated, labels: str) -> Catalogue:
        notes: list[str] = []
        has_all = self.read_milestones(milestones, notes)
        published, _ = self._dated("releases", releases, notes, newest_first=True)
        names: dict[ChangedField, dict[str, str]] = {"fix_versions": _by_id(self.milestones)} if has_all else {}
        try:
            listed = self.read(labels, partial(_only, ("id", "name")), _MOST_LABEL_PAGES, refusals=REFUSALS)
            names |= {"labels": _by_id(listed.items)} if listed.whole else {}
        except RefusedError:
            # The labels that stored issues have are searched for all the same.
            pass
        dated = truest_last([*map(milestones.parse, self.milestones), *map(releases.parse, published)])
        return Catalogue(releases=dated, names=names, merges=False, notes=tuple(dict.fromkeys(notes)))

    def read_milestones(self, listing: Dated, notes: list[str]) -> bool:
        """Says whether that is all of them."""
        self.milestones, has_all = self._dated("milestones", listing, notes, newest_first=False)
        return has_all

    def open_items(
        self, path: str, parse: Parse, searches: Iterable[str], refusals: Collection[int] = ()
    ) -> dict[str, str]:
        """Each id with its milestone: of all that `path` lists if one page holds them, or else of the `searches`."""
        keep, items = partial(self.keep, parse), list[Any]()
        if path not in self._long:
            items, whole = self.read(path, keep, 1, refusals=refusals)
            if whole:
                return dict(items)
            self._long.append(path)
        for search in searches:
            listed = self.read(f"{path}&{search}", keep, _MOST_PAGES, refusals=refusals)
            items, self.cut = [*items, *listed.items], self.cut or not listed.whole
        return dict(items)

    def keep(self, parse: Parse, raw: Any) -> tuple[str, str]:
        row = parse(raw)
        self._sent[row.id] = row
        item = row.issue or row.pull
        return row.id, next(iter(item.fix_versions), "") if item else ""

    def found(self, ids: Iterable[str], hidden: int | None = None) -> Found:
        listed = list(dict.fromkeys(ids))
        issues, pulls = issues_and_pulls([self._sent[id_] for id_ in listed if id_ in self._sent])
        unchanged = tuple(id_ for id_ in listed if id_ not in self._sent)
        return Found(issues=issues, pulls=pulls, unchanged=unchanged, cut=self.cut, hidden=hidden)

    def _dated(self, what: str, listing: Dated, notes: list[str], *, newest_first: bool) -> tuple[list[Any], bool]:
        """A listing that will not be had on a later try either is done without."""

        def keep(raw: Any) -> Any:
            listing.parse(raw)
            return _only(listing.keys, raw)

        try:
            items, whole = self.read(listing.path, keep, _MOST_PAGES, refusals=REFUSALS, newest_first=newest_first)
        except (TransientError, RateLimitedError, LoginError):
            raise
        except SourceError as error:
            why = "are closed to this account" if isinstance(error, RefusedError) else "cannot be read"
            notes.append(f"Some release dates may be missing, as the project's {what} {why} ({error}).")
            return [], False
        if not whole:
            notes.append("The project has more releases or milestones than were read, so some lack their dates.")
        return items, whole


class ForgePresent:
    def __init__(self, http: HttpClient, get: Get, memo: Memo) -> None:
        self._http, self._listings = http, ForgeListings(get, memo)

    @property
    def memo(self) -> Memo:
        return self._listings.memo

    @property
    def quota(self) -> Quota | None:
        return self._http.quota


def searchable_labels(marks: Sequence[Word]) -> list[str]:
    """Each takes a request, as a search for several finds only what has them all. A comma would make one several."""
    return [one.value for one in marks if one.field == "labels" and "," not in one.value]


def _only(keys: Collection[str], raw: Any) -> Any:
    return {key: raw[key] for key in keys if key in raw} if isinstance(raw, dict) else raw


def _by_id(items: Iterable[Any]) -> dict[str, str]:
    named = (parsed(_Named, item, "a label or milestone") for item in items)
    return {one.id or one.title or one.name: one.title or one.name for one in named}
