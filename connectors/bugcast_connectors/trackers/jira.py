"""Jira Cloud and Jira Data Center."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any
from urllib.parse import parse_qs, urlsplit

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.issue import Issue
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.dates import DateFields, live_row
from bugcast_connectors.transport.http import HttpClient, Reply, probe, retry_after
from bugcast_connectors.transport.listing import COARSEST_STEP, Row
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.paging import Batch, walk
from bugcast_connectors.transport.payload import Id, Moment, Name, Names, Payload, items_of, parsed

_FIELDS = "created,updated,issuetype,labels,priority,versions,status,resolution"
_PAGE = 1000
_DATES = DateFields("created", "updated", key="key", within="fields")
_BROWSER_PATH = re.compile(r"/(jira/(software|core|servicedesk)|browse|projects|issues|secure|rest)(/|$)")
_PROJECT_KEY = re.compile(r"/(?:browse|projects)/([A-Za-z][A-Za-z0-9_]*)")


class _Fields(Payload):
    created: Moment
    updated: Moment | None = None
    issuetype: Name = ""
    priority: Name = ""
    labels: Names = ()
    versions: Names = ()
    status: Name = ""
    resolution: Name = ""


class _Item(Payload):
    id: Id
    key: Id
    fields: _Fields


def parse_row(raw: Any, site: str = "") -> Row:
    item = parsed(_Item, raw)
    return Row.of(
        Issue(
            id=item.id,
            key=item.key,
            created=item.fields.created,
            updated=item.fields.updated,
            kind=item.fields.issuetype,
            severity=item.fields.priority,
            labels=item.fields.labels,
            versions=item.fields.versions,
            status=item.fields.status,
            resolution=item.fields.resolution,
            url=f"{site}/browse/{item.key}" if site else "",
        )
    )


def _site(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}{_BROWSER_PATH.split(parts.path)[0].rstrip('/')}"


def _is_atlassians(url: str) -> bool:
    return (urlsplit(url).hostname or "").endswith((".atlassian.net", "api.atlassian.com"))


def looks_like_jira(url: str) -> bool:
    return _is_atlassians(url) or bool(re.search(r"/(browse|projects)/[A-Z][A-Z0-9_]+(-\d+|/|$)", urlsplit(url).path))


def is_jira(spec: SourceSpec) -> bool:
    reply = probe(spec, spec.api_url or _site(spec.url or ""), "rest/api/2/serverInfo")
    return "X-AREQUESTID" in reply.headers or (isinstance(reply.json, dict) and "deploymentType" in reply.json)


def _pause_for(reply: Reply) -> float | None:
    if reply.status == 429 and "Retry-After" not in reply.headers:
        with suppress(KeyError, ValueError):
            return max(datetime.fromisoformat(reply.headers["X-RateLimit-Reset"]).timestamp() - reply.tracker_time, 0)
    return retry_after(reply)


def _scope(spec: SourceSpec) -> str:
    parts = urlsplit(spec.url or "")
    query = parse_qs(parts.query)
    in_path = _PROJECT_KEY.search(parts.path)
    project = spec.project or (in_path[1] if in_path else query.get("projectKey", [""])[0])
    # On a project's page the query is that of a passing view, such as its open issues.
    jql = spec.jql or ("" if project else query.get("jql", [""])[0])
    jql = re.sub(r"(?is)(^|\s)order\s+by\s[^\"']*$", "", jql).strip()
    quoted = project.replace("\\", "\\\\").replace('"', '\\"')
    if clauses := [clause for clause in (project and f'project = "{quoted}"', jql and f"({jql})") if clause]:
        return " AND ".join(clauses)
    raise SourceError(f"{spec.label} names no Jira project: give a URL such as …/browse/KEY, or `project` or `jql`")


class JiraConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._site, self._scope = spec, _site(spec.url or ""), _scope(spec)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        spec, token = self._spec, self._spec.token()
        http = HttpClient(
            spec,
            spec.api_url or self._site,
            headers={"Accept": "application/json"}
            | ({"Authorization": f"Bearer {token}"} if token and not spec.user else {}),
            login=(spec.user, token) if spec.user and token else None,
            pause_for=_pause_for,
        )
        cloud = cursor["cloud"] if "cloud" in cursor else self._is_cloud(http)
        if token and cloud and not spec.user:
            raise LoginError(f"{spec.label} is Jira Cloud, whose tokens also need the account's e-mail as `user`")
        if token and http.get(f"rest/api/{3 if cloud else 2}/myself", allow=(401, 403)).status != 200:
            raise self._refused(cloud)
        size = PageSize(_PAGE, cursor)
        yield from walk(partial(self._fetch, http, cloud, bool(token), size), cursor, size, cloud=cloud)

    def _is_cloud(self, http: HttpClient) -> bool:
        if _is_atlassians(http.base):
            return True
        about = http.get("rest/api/2/serverInfo").json
        return isinstance(about, dict) and about.get("deploymentType") == "Cloud"

    def _refused(self, cloud: bool) -> LoginError:
        scoped = ". A token with scopes needs `api_url: https://api.atlassian.com/ex/jira/CLOUD_ID`" if cloud else ""
        return LoginError(f"{self._spec.label} refused the token: it is wrong or has expired{scoped}")

    def _fetch(
        self, http: HttpClient, cloud: bool, logged_in: bool, size: PageSize, floor: float | None, position: str | None
    ) -> Batch:
        # A number is milliseconds since 1970. A quoted date would be read in the account's time zone.
        # Whole minutes, as it is not documented how finely Jira compares.
        recent = "" if floor is None else f" AND updated >= {(floor - floor % COARSEST_STEP) * 1000:.0f}"
        query = {
            "jql": f"{self._scope}{recent} ORDER BY updated ASC, key ASC",
            "fields": _FIELDS,
            "maxResults": size.rows,
        }
        if position:
            query["nextPageToken" if cloud else "startAt"] = position
        reply = http.get("rest/api/3/search/jql" if cloud else "rest/api/2/search", query, allow=(400,), size=size)
        # With a token that has just expired, Jira answers 200 with whatever an anonymous user may see.
        anonymous = reply.headers.get("X-AUSERNAME") == "anonymous"
        if logged_in and (anonymous or re.search("FAILED|DENIED", reply.headers.get("X-Seraph-LoginReason", ""))):
            raise self._refused(cloud)
        if reply.status == 400:
            said = reply.json.get("errorMessages") if isinstance(reply.json, dict) else None
            raise SourceError(f"{self._spec.label} refused the search; check `project` and `jql`: {str(said)[:300]}")
        rows = [live_row(item, partial(parse_row, site=self._site), _DATES) for item in items_of(reply.json, "issues")]
        if cloud:
            token = reply.json.get("nextPageToken")
            return Batch(rows=rows, reply=reply, following=str(token) if token else None)
        total, end = reply.json.get("total"), int(position or 0) + len(rows)
        if not isinstance(total, int) or (not rows and end < total):
            raise SourceError(f"{self._spec.label} stopped listing short of its total: narrow the source with `jql`")
        return Batch(rows=rows, reply=reply, following=str(end) if end < total else None, total=total)


TRACKER = Tracker(JiraConnector, looks_like_jira, is_jira)
