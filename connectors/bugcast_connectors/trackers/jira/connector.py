"""Listing a Jira project's issues and their changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import SourceError
from bugcast_connectors.present import Memo, Present
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.jira import address, changelog, items
from bugcast_connectors.trackers.jira.api import Api, is_jira
from bugcast_connectors.trackers.jira.present import JiraPresent, Latest
from bugcast_connectors.trackers.jira.site_fields import SiteFields, described
from bugcast_connectors.transport.changes import Log, with_changes
from bugcast_connectors.transport.custom_fields import SEVERITY_AND_TARGET, CustomFields
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.listing import COARSEST_STEP
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.paging import Batch, walk
from bugcast_connectors.transport.payload import items_of

_PAGE = 1000
_NO_FIELDS = "Jira does not list its fields to this account, so no blocker or target is read from a custom field."


class JiraConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._scope, self._latest = spec, address.scope(spec), Latest()

    def present(self, memo: Memo) -> Present:
        return JiraPresent(self._spec, memo, self._latest)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        api, latest = Api(self._spec, cursor), self._latest
        if not (latest.has_logged_in and cursor.get("since") is not None):
            api.check_login()
        latest.has_logged_in = False
        custom = CustomFields(self._spec, SEVERITY_AND_TARGET, cursor)
        if "site_fields" not in cursor:
            latest.site_fields = described(api.listed("field"), custom)
        found = latest.site_fields or cursor["site_fields"]
        # The cursor may be older than a rename.
        size, names = PageSize(_PAGE, cursor), {**cursor.get("names", {}), **latest.names}
        own = SiteFields.of(found, custom)
        fields = items.field_list(own, titles=bool(self._spec.titles), cloud=api.cloud)
        search = _Search(api, self._scope, own, fields, size, names, dict(cursor.get("targets", {})))
        pages = custom.tallied(walk(search.fetch, cursor, size, **api.found, site_fields=found, names=names))
        pages = with_changes(pages, cursor, search.log, changelog.IDS_AT_ONCE if api.cloud else 1)
        for page in pages:
            if page.last:
                yield replace(page, notes=(*page.notes, _NO_FIELDS)) if found["refused"] else page
            else:
                yield replace(page, cursor={**page.cursor, "targets": dict(search.targets)})


@dataclass
class _Search:
    api: Api
    scope: str
    own: SiteFields
    fields: str
    size: PageSize
    names: dict[str, str]
    targets: dict[str, Sequence[str]]
    """By id, those in custom fields of the issues whose logs are yet to be read."""
    _unlogged: dict[str, Any] = field(default_factory=dict)
    """Data Center's items by id, until their logs are read."""

    def fetch(self, floor: float | None, position: str | None) -> Batch:
        # A number is milliseconds since 1970. A quoted date would be read in the account's time zone.
        # Whole minutes, as it is not documented how finely Jira compares.
        recent = "" if floor is None else f" AND updated >= {(floor - floor % COARSEST_STEP) * 1000:.0f}"
        query = {
            "jql": f"{self.scope}{recent} ORDER BY updated ASC, key ASC",
            "fields": self.fields,
            "maxResults": self.size.rows,
        }
        reply = self.api.search(query, position, self.size, logs=True)
        if reply.status == 400:
            raise SourceError(self.api.refusal(reply))
        listed = items_of(reply.json, "issues")
        parse = partial(items.parse_row, site=self.api.site, own=self.own, names=self.names, cloud=self.api.cloud)
        rows = [live_row(item, parse, items.DATES) for item in listed]
        by_id = {row.id: item for row, item in zip(rows, listed, strict=True)}
        targets = self.targets | {id_: items.targets(item, self.own) for id_, item in by_id.items()}
        self.targets = {id_: names for id_, names in targets.items() if names}
        following = self.api.following(reply, position)
        if self.api.cloud:
            return Batch(rows=rows, reply=reply, following=following)
        self._unlogged |= by_id
        return Batch(rows=rows, reply=reply, following=following, total=reply.json["total"])

    def log(self, ids: Sequence[str]) -> Log:
        listed, self._unlogged = self._unlogged, {}
        targets, self.targets = self.targets, {}
        meanings = changelog.Meanings(self.own, self.names, targets)
        if self.api.cloud:
            return changelog.bulk_log(self.api.http, ids, meanings)
        logs = [changelog.expanded_log(id_, listed[id_].get("changelog"), meanings) for id_ in ids]
        return Log([change for log in logs for change in log.changes], max(log.gap for log in logs))


TRACKER = Tracker(JiraConnector, address.looks_like_jira, is_jira)
