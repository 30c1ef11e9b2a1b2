"""The present of a Jira project, or of a search."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from bugcast_connectors.issue import Issue
from bugcast_connectors.present import Catalogue, Found, Known, Memo, Word
from bugcast_connectors.quota import Quota
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.jira import address, items, jql
from bugcast_connectors.trackers.jira.api import Api, complaints
from bugcast_connectors.trackers.jira.catalogue import Ids, read_lists
from bugcast_connectors.trackers.jira.site_fields import SiteFields, described
from bugcast_connectors.transport.custom_fields import SEVERITY_AND_TARGET, CustomFields
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.open_search import (
    Extent,
    Hits,
    OpenSearch,
    RefusedSearchError,
    despite_refusals,
    unless_old,
)
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import items_of
from bugcast_connectors.transport.terms import Term

_PAGE = 500


@dataclass
class Latest:
    """What the present and the pages share, so that both read an issue alike."""

    site_fields: Memo = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    """Under `FIELD ID`."""
    has_logged_in: bool = False
    """Whether the poll that is under way has checked the login."""


class JiraPresent:
    ids_at_once = 100

    def __init__(self, spec: SourceSpec, memo: Memo, latest: Latest) -> None:
        self._spec, self._scope, self._latest = spec, address.scope(spec), latest
        self._api, self._is_first, self._kept = Api(spec, memo), not memo, dict(unless_old(memo))
        self._api.check_login()
        latest.has_logged_in = True
        custom = CustomFields(spec, SEVERITY_AND_TARGET, {})
        found = self._kept.get("site_fields") or described(self._api.listed("field"), custom)
        # A full pass lists them too.
        latest.site_fields = max(found, latest.site_fields, key=lambda one: one.get("asked", 0))
        self._kept["site_fields"] = latest.site_fields
        self._own = SiteFields.of(latest.site_fields, custom)
        self._fields = items.field_list(self._own, titles=bool(spec.titles), cloud=self._api.cloud)
        self._size, self._open = PageSize(_PAGE, self._kept), OpenSearch(partial(self._find, jql.OPEN), self._kept)
        self._ids: Ids = {}

    @property
    def memo(self) -> Memo:
        return {**self._kept, **self._api.found, **self._size.cursor, **self._open.memo}

    @property
    def quota(self) -> Quota | None:
        return self._api.http.quota

    def catalogue(self) -> Catalogue:
        project, is_all = address.only_project(self._spec), address.is_within_project(self._spec)
        lists = read_lists(self._api, project, self._own.priority, self._kept.get("workflow", {}), is_all=is_all)
        self._ids, self._kept["workflow"] = lists.ids, lists.workflow
        self._latest.names = {f"{one} {id_}": name for one, own in lists.current.items() for id_, name in own.items()}
        return lists.catalogue

    def open_issues(self, marks: Sequence[Word], targets: Sequence[str]) -> Found:
        hits = self._open.run(jql.terms_for(marks, targets, self._own, self._ids))
        issues = self._read(hits.items)
        if not self._api.cloud:
            # A log would make every poll heavy, and only these need theirs.
            ids = list(dict.fromkeys(str(raw["id"]) for raw in hits.items if items.needs_log(raw)))
            for at in range(0, len(ids), self.ids_at_once):
                issues |= self._by_id(ids[at : at + self.ids_at_once])
        found = Found(issues=tuple(issues.values()), cut=not hits.whole)
        # Data Center gives its total with the first page of a pass.
        return replace(found, total=self._api.count(self._scope)) if self._api.cloud and self._is_first else found

    def issues(self, wanted: Sequence[Known]) -> Found:
        return Found(issues=tuple(self._by_id([one.id for one in wanted]).values()))

    def _by_id(self, ids: Sequence[str]) -> dict[str, Issue]:
        """Jira refuses a search that names a deleted or hidden issue."""
        terms, whole = [jql.id_term("id", id_) for id_ in ids], Extent(len(ids) + 1, len(ids) + 1)
        hits, _ = despite_refusals(partial(self._find, "", logs=True), terms, whole)
        return self._read(hits.items)

    def _read(self, listed: Sequence[Any]) -> dict[str, Issue]:
        parse = partial(items.parse_row, site=self._api.site, own=self._own, cloud=self._api.cloud)
        rows = (live_row(raw, parse, items.DATES) for raw in listed)
        return {row.id: row.issue for row in rows if row.issue}

    def _find(self, state: str, terms: Sequence[Term], extent: Extent, *, logs: bool = False) -> Hits:
        clauses = " AND ".join(filter(None, (self._scope, state, jql.any_of(terms))))
        query = {"jql": f"{clauses} ORDER BY created DESC, key DESC", "fields": self._fields}
        listed, position, pages = list[Any](), None, 0
        while len(listed) < extent.issues and pages < extent.pages:
            rows = {"maxResults": min(self._size.rows, extent.issues)}
            try:
                reply = self._api.search(query | rows, position, self._size, logs=logs)
            except PageShrunkError:
                continue
            if reply.status == 400:
                raise RefusedSearchError(self._api.refusal(reply), jql.blamed(terms, complaints(reply)))
            listed, pages = [*listed, *items_of(reply.json, "issues")], pages + 1
            if (position := self._api.following(reply, position)) is None:
                return Hits(listed)
        return Hits(listed, whole=False)
