"""Listing a Jira project's issues, their changes and its versions."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any
from urllib.parse import quote

from pydantic import Field

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.issue import Release
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.jira import address, changelog, items
from bugcast_connectors.trackers.jira.site_fields import SiteFields
from bugcast_connectors.transport.changes import Log, with_changes
from bugcast_connectors.transport.custom_fields import SEVERITY_AND_TARGET, CustomFields
from bugcast_connectors.transport.dates import live_row, possible_day
from bugcast_connectors.transport.http import HttpClient, Reply, probe, retry_after
from bugcast_connectors.transport.listing import COARSEST_STEP
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.paging import Batch, walk
from bugcast_connectors.transport.payload import Name, Payload, items_of, parsed
from bugcast_connectors.transport.releases import with_releases

_PAGE = 1000
_HEADERS = {"Accept": "application/json", "Accept-Language": "en", "X-Force-Accept-Language": "true"}
_ABOUT = "rest/api/2/serverInfo"
_NO_FIELDS = "Jira does not list its fields to this account, so no blocker or target is read from a custom field."


class _Version(Payload):
    name: Name
    released: bool | None = None
    archived: bool = False
    day: Name = Field("", alias="releaseDate")


def is_jira(spec: SourceSpec) -> bool:
    bases = [spec.api_url] if spec.api_url else address.possible_sites(spec.url or "")
    replies = (probe(spec, base, _ABOUT) for base in bases)
    return any("X-AREQUESTID" in reply.headers or _describes_jira(reply) for reply in replies)


def _describes_jira(reply: Reply) -> bool:
    return isinstance(reply.json, dict) and "deploymentType" in reply.json


def _find_site(spec: SourceSpec) -> str:
    inner, *outer = address.possible_sites(spec.url or "")
    if not outer or spec.api_url:
        return inner if not outer or (spec.api_url or "").rstrip("/").endswith("/issues") else outer[0]
    reply = probe(spec, inner, _ABOUT)
    return inner if reply.status in (401, 403) or _describes_jira(reply) else outer[0]


def _pause_for(reply: Reply) -> float | None:
    if reply.status == 429 and "Retry-After" not in reply.headers:
        with suppress(KeyError, ValueError):
            return max(datetime.fromisoformat(reply.headers["X-RateLimit-Reset"]).timestamp() - reply.tracker_time, 0)
    return retry_after(reply)


def _refused(label: str, cloud: bool) -> LoginError:
    scoped = ". A token with scopes needs `api_url: https://api.atlassian.com/ex/jira/CLOUD_ID`" if cloud else ""
    return LoginError(f"{label} refused the token: it is wrong or has expired{scoped}")


class JiraConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._scope = spec, address.scope(spec)

    def present(self, memo: Memo) -> None:
        return None

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        spec, token = self._spec, self._spec.token()
        site = cursor.get("site") or _find_site(spec)
        http = HttpClient(
            spec,
            spec.api_url or site,
            headers=_HEADERS | ({"Authorization": f"Bearer {token}"} if token and not spec.user else {}),
            login=(spec.user, token) if spec.user and token else None,
            pause_for=_pause_for,
        )
        cloud = cursor["cloud"] if "cloud" in cursor else _is_cloud(http)
        if token and cloud and not spec.user:
            raise LoginError(f"{spec.label} is Jira Cloud, whose tokens also need the account's e-mail as `user`")
        api = f"rest/api/{3 if cloud else 2}"
        if token and http.get(f"{api}/myself", allow=(401, 403)).status != 200:
            raise _refused(spec.label, cloud)
        custom = CustomFields(spec, SEVERITY_AND_TARGET, cursor)
        found = cursor.get("site_fields") or _find_fields(http, custom)
        own = SiteFields(custom, found["names"], tuple(found["of_versions"]))
        size, names = PageSize(_PAGE, cursor), dict(cursor.get("names", {}))
        search = _Search(http, site, self._scope, cloud, bool(token), own, size, names)
        pages = custom.tallied(walk(search.fetch, cursor, size, cloud=cloud, site=site, site_fields=found, names=names))
        pages = with_changes(pages, cursor, search.log, changelog.IDS_AT_ONCE if cloud else 1)
        if project := address.only_project(spec):
            pages = with_releases(pages, cursor, partial(_releases, http, f"{api}/project/{quote(project, safe='')}"))
        for page in pages:
            yield replace(page, notes=(*page.notes, _NO_FIELDS)) if page.last and found["refused"] else page


def _is_cloud(http: HttpClient) -> bool:
    if address.is_atlassians(http.base):
        return True
    about = http.get(_ABOUT).json
    return isinstance(about, dict) and about.get("deploymentType") == "Cloud"


def _find_fields(http: HttpClient, custom: CustomFields) -> Cursor:
    """The custom fields to ask for, as the cursor keeps them until the next full pass."""
    reply = http.get("rest/api/2/field", allow=(401, 403, 404))
    refused = not isinstance(reply.json, list)
    own = SiteFields.among(() if refused else reply.json, custom)
    return {"names": own.names, "of_versions": list(own.of_versions), "refused": refused}


def _releases(http: HttpClient, project: str) -> Iterator[Release]:
    if not isinstance(listed := http.get(f"{project}/versions").json, list):
        raise SourceError("the answer holds no list of versions")
    for item in listed:
        version = parsed(_Version, item, "a version")
        yield Release(
            name=version.name, date=possible_day(version.day[:10]), shipped=version.released, archived=version.archived
        )


@dataclass
class _Search:
    http: HttpClient
    site: str
    scope: str
    cloud: bool
    logged_in: bool
    own: SiteFields
    size: PageSize
    names: dict[str, str]
    _unlogged: dict[str, Any] = field(default_factory=dict)
    """Data Center's items by id, until their logs are read."""
    _targets: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def fetch(self, floor: float | None, position: str | None) -> Batch:
        reply = self._ask(floor, position)
        listed = items_of(reply.json, "issues")
        parse = partial(items.parse_row, site=self.site, own=self.own, names=self.names)
        rows = [live_row(item, parse, items.DATES) for item in listed]
        self._targets |= {row.id: items.targets(item, self.own) for row, item in zip(rows, listed, strict=True)}
        if self.cloud:
            token = reply.json.get("nextPageToken")
            return Batch(rows=rows, reply=reply, following=str(token) if token else None)
        self._unlogged |= {row.id: item for row, item in zip(rows, listed, strict=True)}
        total, end = reply.json.get("total"), int(position or 0) + len(rows)
        if not isinstance(total, int) or (not rows and end < total):
            raise SourceError(f"{self.http.label} stopped listing short of its total: narrow the source with `jql`")
        return Batch(rows=rows, reply=reply, following=str(end) if end < total else None, total=total)

    def log(self, ids: Sequence[str]) -> Log:
        listed, self._unlogged = self._unlogged, {}
        targets, self._targets = self._targets, {}
        meanings = changelog.Meanings(self.own, self.names, targets)
        if self.cloud:
            return changelog.bulk_log(self.http, ids, meanings)
        logs = [changelog.expanded_log(id_, listed[id_].get("changelog"), meanings) for id_ in ids]
        return Log([change for log in logs for change in log.changes], max(log.gap for log in logs))

    def _ask(self, floor: float | None, position: str | None) -> Reply:
        # A number is milliseconds since 1970. A quoted date would be read in the account's time zone.
        # Whole minutes, as it is not documented how finely Jira compares.
        recent = "" if floor is None else f" AND updated >= {(floor - floor % COARSEST_STEP) * 1000:.0f}"
        query = {
            "jql": f"{self.scope}{recent} ORDER BY updated ASC, key ASC",
            "fields": ",".join((*items.FIELDS, *self.own.names)),
            "maxResults": self.size.rows,
            # Cloud would cut the log short here.
            "expand": None if self.cloud else "changelog",
            "nextPageToken" if self.cloud else "startAt": position,
        }
        path = "rest/api/3/search/jql" if self.cloud else "rest/api/2/search"
        reply = self.http.get(path, query, allow=(400,), size=self.size)
        # With a token that has just expired, Jira answers 200 with whatever an anonymous user may see.
        anonymous = reply.headers.get("X-AUSERNAME") == "anonymous"
        if self.logged_in and (anonymous or re.search("FAILED|DENIED", reply.headers.get("X-Seraph-LoginReason", ""))):
            raise _refused(self.http.label, self.cloud)
        if reply.status == 400:
            said = reply.json.get("errorMessages") if isinstance(reply.json, dict) else None
            raise SourceError(f"{self.http.label} refused the search; check `project` and `jql`: {str(said)[:300]}")
        return reply


TRACKER = Tracker(JiraConnector, address.looks_like_jira, is_jira)
