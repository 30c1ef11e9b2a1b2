"""A GitLab project's present."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from urllib.parse import urlencode

from bugcast_connectors.present import Catalogue, Found, Known, Memo, Word
from bugcast_connectors.trackers.forges.conditional import RefusedError
from bugcast_connectors.trackers.forges.present import REFUSALS, Dated, ForgePresent, Parse, searchable_labels
from bugcast_connectors.trackers.gitlab import items
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.http import HttpClient


class GitLabPresent(ForgePresent):
    ids_at_once = 100

    def __init__(self, http: HttpClient, project: str, memo: Memo) -> None:
        super().__init__(http, http.get, memo)
        self._project = project

    def catalogue(self) -> Catalogue:
        return self._listings.catalogue(
            Dated(f"{self._project}/milestones?include_ancestors=true", items.MILESTONE_KEYS, items.parse_milestone),
            Dated(f"{self._project}/releases", items.RELEASE_KEYS, items.parse_release),
            f"{self._project}/labels",
        )

    def open_issues(self, marks: Sequence[Word], targets: Sequence[str]) -> Found:
        searches = [urlencode({"labels": label}) for label in searchable_labels(marks)]
        searches += (urlencode({"milestone": name}) for name in targets)
        ids: list[str] = []
        for _, path, parse, refusals in self._kinds():
            with suppress(RefusedError):
                ids += self._listings.open_items(f"{path}&state=opened", parse, searches, refusals)
        return self._listings.found(ids)

    def issues(self, wanted: Sequence[Known]) -> Found:
        ids: list[str] = []
        for pull, path, parse, refusals in self._kinds():
            if numbers := [("iids[]", one.key[1:]) for one in wanted if one.pull == pull]:
                with suppress(RefusedError):
                    search, keep = f"{path}&state=all&{urlencode(numbers)}", partial(self._listings.keep, parse)
                    ids += (id_ for id_, _ in self._listings.read(search, keep, len(numbers), refusals=refusals).items)
        return self._listings.found(ids)

    def _kinds(self) -> Iterator[tuple[bool, str, Parse, Collection[int]]]:
        """Issues, and then merge requests, which may be closed to an account that sees the issues."""
        for pull, name, parse in (
            (False, "issues", items.parse_row),
            (True, "merge_requests", items.parse_merge_request),
        ):
            listed = partial(live_row, parse=parse, fields=items.DATES)
            yield pull, f"{self._project}/{name}?scope=all", listed, REFUSALS if pull else ()
