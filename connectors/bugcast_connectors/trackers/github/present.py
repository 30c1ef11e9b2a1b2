"""A GitHub repository's present."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

from bugcast_connectors.present import Catalogue, Found, Known, Memo, Word
from bugcast_connectors.trackers.forges.conditional import PER_PAGE, RefusedError
from bugcast_connectors.trackers.forges.present import Dated, ForgePresent, searchable_labels
from bugcast_connectors.trackers.github.api import Api
from bugcast_connectors.trackers.github.issues import listed_row
from bugcast_connectors.trackers.github.releases import MILESTONE_KEYS, RELEASE_KEYS, parse_milestone, parse_release
from bugcast_connectors.transport.custom_fields import CustomFields
from bugcast_connectors.transport.payload import Name, Payload, parsed


class _Milestone(Payload):
    title: Name
    number: int = 0
    open_issues: int | None = None
    """Pull requests included, and what this account may not see."""


class GitHubPresent(ForgePresent):
    ids_at_once = 1

    def __init__(self, api: Api, custom: CustomFields, memo: Memo) -> None:
        http = api.client()
        super().__init__(http, partial(api.get, http), memo)
        self._repository, self._parse = api.repository, partial(listed_row, custom)
        path = f"{self._repository}/milestones?state=all&direction=desc"
        self._listing_of_milestones = Dated(path, MILESTONE_KEYS, parse_milestone)

    def catalogue(self) -> Catalogue:
        return self._listings.catalogue(
            self._listing_of_milestones,
            Dated(f"{self._repository}/releases", RELEASE_KEYS, parse_release),
            f"{self._repository}/labels",
        )

    def open_issues(self, marks: Sequence[Word], targets: Sequence[str]) -> Found:
        every = self._milestones()
        live = [one for one in every if one.title in targets and one.open_issues != 0]
        searches = [{"labels": label} for label in searchable_labels(marks)]
        # One search for all that have a milestone is often shorter than one for each.
        if math.ceil(sum(one.open_issues or 0 for one in every) / PER_PAGE) < _pages_for_each(live):
            searches.append({"milestone": "*"})
        else:
            searches += ({"milestone": str(one.number)} for one in live)
        path = f"{self._repository}/issues?state=open"
        milestones = self._listings.open_items(path, self._parse, map(urlencode, searches))
        hidden = None if self._listings.cut else self._hidden(live, Counter(milestones.values()))
        found = self._listings.found(milestones, hidden=hidden)
        # Issues and pull requests are numbered in one series.
        numbers = (int(one.key[1:]) for one in (*found.issues, *found.pulls) if one.key)
        return replace(found, total=max(numbers, default=None))

    def issues(self, wanted: Sequence[Known]) -> Found:
        ids = []
        for one in wanted:
            with suppress(RefusedError):
                path = f"{self._repository}/issues/{one.key.lstrip('#')}"
                ids.append(self._listings.one(path, partial(self._keep_if_same, one), refusals=(404, 410)))
        return self._listings.found(filter(None, ids))

    def _milestones(self) -> list[_Milestone]:
        return [parsed(_Milestone, raw, "a milestone") for raw in self._listings.milestones]

    def _hidden(self, live: Sequence[_Milestone], listed: Counter[str]) -> int:
        """What the milestones count beyond that. An edit since would look the same, so the counts are read again."""
        if not (short := [one for one in live if (one.open_issues or 0) > listed[one.title]]):
            return 0
        self._listings.read_milestones(self._listing_of_milestones, [])
        again = self._milestones()
        return sum((one.open_issues or 0) - listed[one.title] for one in short if one in again)

    def _keep_if_same(self, known: Known, raw: Any) -> str | None:
        """A transferred issue is found in its new repository, under another id."""
        id_, _ = self._listings.keep(self._parse, raw)
        return id_ if id_ == known.id else None


def _pages_for_each(milestones: Iterable[_Milestone]) -> int:
    return sum(math.ceil((one.open_issues or 1) / PER_PAGE) for one in milestones)
