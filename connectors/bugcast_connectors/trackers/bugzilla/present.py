"""The present of Bugzilla products."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any
from urllib.parse import urlencode

from bugcast_connectors.errors import RateLimitedError, SourceError
from bugcast_connectors.issue import Issue
from bugcast_connectors.present import Catalogue, Found, Known, Memo, Word
from bugcast_connectors.quota import Quota
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.bugzilla import tracking
from bugcast_connectors.trackers.bugzilla.api import QUERY_LENGTH, Api, RefusedError, site_of
from bugcast_connectors.trackers.bugzilla.catalogue import read_catalogue
from bugcast_connectors.trackers.bugzilla.chart import chart, terms_for
from bugcast_connectors.trackers.bugzilla.flags import Aliases
from bugcast_connectors.trackers.bugzilla.history import read_log
from bugcast_connectors.trackers.bugzilla.items import DATES, field_list, parse_row
from bugcast_connectors.trackers.bugzilla.scope import scope_of
from bugcast_connectors.trackers.bugzilla.search import IDS_AT_ONCE, by_id, search
from bugcast_connectors.transport.changes import closed_at, log_or_gap
from bugcast_connectors.transport.custom_fields import SEVERITY_AND_TARGET, CustomFields
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.open_search import Extent, Hits, OpenSearch, RefusedSearchError, unless_old
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.payload import items_of, parsed
from bugcast_connectors.transport.terms import EVERY, Term, Terms

_PAGE = 500
_MOST_COUNTED = 10_000
_MOST_ROUNDS = 3
_OF_FORKS = ("type", "target_release")


class BugzillaPresent:
    ids_at_once = IDS_AT_ONCE

    def __init__(self, spec: SourceSpec, memo: Memo) -> None:
        self._api, self._site = Api(spec, memo), site_of(spec.url or "")
        self._scope, self._custom = scope_of(spec, self._api, memo), CustomFields(spec, SEVERITY_AND_TARGET, {})
        self._is_first, self._kept = not memo, dict(unless_old(memo))
        self._kept["products"] = self._scope.products
        self._size, self._open = PageSize(_PAGE, self._kept), OpenSearch(self._find, self._kept)
        self._asked = {"include_fields": field_list(titles=bool(spec.titles))}
        self._knows_severities = False

    @property
    def memo(self) -> Memo:
        return {**self._kept, **self._api.cursor, **self._size.cursor, **self._open.memo}

    @property
    def quota(self) -> Quota | None:
        return self._api.quota

    def catalogue(self) -> Catalogue:
        catalogue = read_catalogue(self._api, self._scope.products)
        self._knows_severities = "severity" in catalogue.names
        return catalogue

    def open_issues(self, marks: Sequence[Word], targets: Sequence[str]) -> Found:
        # Only the bugs show which custom fields and tracking bugs there are, and with those more may be found.
        for _ in range(_MOST_ROUNDS):
            terms = self._terms(marks, targets)
            hits = self._open.run(terms)
            trackers = self._learn(hits)
            if self._open.would_repeat(terms, self._terms(marks, targets)):
                break
        issues = self._read([item for item in hits.items if self._is_wanted(item)])
        hidden = self._hidden(trackers, hits)
        return Found(issues=issues, cut=not hits.whole, hidden=hidden, total=self._count() if self._is_first else None)

    def issues(self, wanted: Sequence[Known]) -> Found:
        items = list(by_id(self._api, self._scope.query | self._asked, [one.id for one in wanted]))
        if "aliases" not in self._kept and any(item.get("blocks") for item in items):
            self._kept["aliases"] = tracking.aliases_among(tracking.candidates(self._api, self._scope.products))
        return Found(issues=self._read(items))

    @property
    def _aliases(self) -> Aliases:
        aliases: Aliases = self._kept.get("aliases", {})
        return aliases

    def _terms(self, marks: Sequence[Word], targets: Sequence[str]) -> Terms:
        terms = terms_for(marks, targets, self._custom, self._kept.get("fields", ()), self._aliases)
        return terms if self._knows_severities else terms._replace(hints=[*terms.hints, EVERY])

    def _find(self, terms: Sequence[Term], extent: Extent) -> Hits:
        query = {"product": self._scope.products, **chart(terms, self._scope.components), **self._asked}
        if len(urlencode(query, doseq=True)) > QUERY_LENGTH and (half := len(terms) // 2):
            first, second = self._find(terms[:half], extent), self._find(terms[half:], extent)
            return Hits([*first.items, *second.items], first.whole and second.whole)
        size = self._size if extent.issues > self._size.rows else PageSize(extent.issues, {})
        items: list[Any] = []
        try:
            for pages, bugs in enumerate(search(self._api, query, size)):
                is_spent = pages >= extent.pages or len(items) >= extent.issues
                items += bugs.items
                if bugs.items and is_spent:
                    return Hits(items, whole=False)
        except RefusedError as error:
            raise RefusedSearchError(str(error)) from None
        return Hits(items)

    def _learn(self, hits: Hits) -> list[tracking.Links]:
        """Gives the bugs among which the tracking bugs are."""
        names = {name for item in hits.items for name in item}
        own = (name for name in names if name in _OF_FORKS or (name.startswith("cf_") and self._custom.is_read(name)))
        self._kept["fields"] = sorted({*self._kept.get("fields", ()), *own})
        if hits.whole:
            bugs = [parsed(tracking.Links, item) for item in hits.items]
        else:
            bugs = tracking.candidates(self._api, self._scope.products)
        self._kept["aliases"] = tracking.aliases_among(sorted(bugs, key=lambda bug: bug.id))
        return bugs

    def _is_wanted(self, item: Mapping[str, Any]) -> bool:
        """A tracking bug comes even if it is closed, or in another component."""
        issue = self._parse(item)
        if issue is None or (issue.closed and not any(one.endswith("=blocking") for one in issue.fields)):
            return False
        wanted = {name.casefold() for name in self._scope.components}
        return not wanted or any(name.casefold() in wanted for name in issue.components)

    def _parse(self, item: Any) -> Issue | None:
        parse = partial(parse_row, site=self._site, custom=self._custom, tracking=self._aliases)
        return live_row(item, parse, DATES).issue

    def _read(self, items: Sequence[Any]) -> tuple[Issue, ...]:
        """With the closing times that only the histories have, as on a page."""
        by_number = {str(item["id"]): item for item in items}
        issues = list(filter(None, map(self._parse, by_number.values())))
        undated = [one.id for one in issues if one.resolution and not one.resolved]
        log = log_or_gap(lambda: read_log(self._api, by_number, undated, self._custom, self._aliases))
        return tuple(closed_at(one, log) for one in issues)

    def _hidden(self, trackers: Sequence[tracking.Links], hits: Hits) -> int:
        """They are counted again only when others are missing from the listing."""
        unlisted = sorted(tracking.awaited(trackers) - {str(item["id"]) for item in hits.items})
        if self._kept.get("unlisted") != unlisted:
            self._kept |= {"unlisted": unlisted, "hidden": tracking.count_unseen(self._api, unlisted)}
        return int(self._kept["hidden"])

    def _count(self) -> int | None:
        """Mozilla's fork and Red Hat's count, and others list ids. It only shows progress, so it fails no poll."""
        query = {**self._scope.query, "count_only": 1, "include_fields": "id", "limit": _MOST_COUNTED}
        try:
            answer = self._api.get("bug", query, PageSize(_MOST_COUNTED, {})).json
            counts = (answer.get(key) for key in ("bug_count", "total_matches") if isinstance(answer, dict))
            return next((one for one in counts if isinstance(one, int) and one > 0), 0) or len(items_of(answer, "bugs"))
        except RateLimitedError:
            raise
        except SourceError:
            return None
