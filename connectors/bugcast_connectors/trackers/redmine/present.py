"""A Redmine project's present."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice

from bugcast_connectors.present import Catalogue, Found, Known, Memo, Word
from bugcast_connectors.quota import Quota
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.redmine.api import PER_PAGE, Api, Batch, FilterRefusedError
from bugcast_connectors.trackers.redmine.items import Customised
from bugcast_connectors.trackers.redmine.meanings import Meanings
from bugcast_connectors.trackers.redmine.rows import Reader
from bugcast_connectors.trackers.redmine.searches import searches
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.payload import parsed

_MOST_PAGES = 10
_OPEN = {"status_id": "o"}


class RedminePresent:
    ids_at_once = PER_PAGE

    def __init__(self, spec: SourceSpec, api: Api, meanings: Meanings, memo: Memo, *, is_fresh: bool) -> None:
        """`is_fresh` is whether the meanings were read for this poll."""
        self._is_fresh = is_fresh
        self._api, self._meanings, self._reader = api, meanings, Reader(spec, api, meanings, memo)
        self._size = PageSize(PER_PAGE, memo)
        self._is_long: bool = memo.get("long", False)
        """Whether there are more open issues than one request gives."""
        self._ignored: list[str] = list(memo.get("ignored", ()))
        """The filters on custom fields that are not set up to be used as one, or that hold dates or numbers."""
        self._total: int | None = None

    @property
    def memo(self) -> Memo:
        return {"long": self._is_long, "ignored": self._ignored, **self._reader.state, **self._size.cursor}

    @property
    def quota(self) -> Quota | None:
        return self._api.http.quota

    def catalogue(self) -> Catalogue:
        meanings = self._meanings
        if not self._is_fresh:
            meanings.read_again(self._api)
        self._is_fresh = False
        if meanings.reported is None:
            # Only issues show which custom fields there are.
            newest = self._api.issues({"sort": "id:desc"}, self._size)
            self._reader.rows(newest)
            self._total = newest.total
        own_severity = "severity" in map(self._reader.custom.field_of, meanings.custom_fields.values())
        catalogue = Catalogue(releases=meanings.releases, names=meanings.names(own_severity=own_severity))
        if catalogue != meanings.reported:
            # What the public may not see must not pass for deleted.
            self._api.check_login()
        meanings.reported = catalogue
        return catalogue

    def open_issues(self, marks: Sequence[Word], targets: Sequence[str]) -> Found:
        if not self._is_long:
            first = self._api.issues(_OPEN, self._size)
            if first.is_last:
                return self._found([first])
            self._is_long = True
            # For the custom fields of open issues.
            self._reader.rows(first)
        batches, cut = list[Batch](), False
        for name, values in searches(marks, targets, self._meanings, self._reader.custom).items():
            if own := [] if name in self._ignored else self._search(name, values):
                batches, cut = batches + own, cut or not own[-1].is_last
        return self._found(batches, cut=cut)

    def issues(self, wanted: Sequence[Known]) -> Found:
        batches: list[Batch] = []
        left = {one.id for one in wanted if one.id.isdecimal()}
        while left:
            batches.append(batch := self._api.issues({"issue_id": ",".join(sorted(left))}, self._size))
            came = left & set(map(str, batch.ids))
            left = left - came if came and not batch.is_last else set()
        return self._found(batches)

    def _search(self, name: str, values: Sequence[str]) -> list[Batch]:
        batches = self._api.batches(_OPEN | {name: "|".join(values)}, self._size)
        with suppress(FilterRefusedError):
            first = next(batches)
            if not name.startswith("cf_") or all(_has_one(raw, name[3:], values) for raw in first.listed):
                return [first, *islice(batches, _MOST_PAGES - 1)]
        self._ignored.append(name)
        return []

    def _found(self, batches: Iterable[Batch], *, cut: bool = False) -> Found:
        issues = {row.id: row.issue for batch in batches for row in self._reader.rows(batch) if row.issue}
        self._api.check_login()
        return Found(issues=tuple(issues.values()), cut=cut, total=self._total)


def _has_one(raw: object, field: str, values: Sequence[str]) -> bool:
    own = (text for one in parsed(Customised, raw).custom_fields if one.id == field for text in one.value)
    return not {one.casefold() for one in values}.isdisjoint(one.casefold() for one in own)
