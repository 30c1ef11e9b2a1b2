"""GitHub and GitHub Enterprise Server."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AliasChoices, BeforeValidator, Field

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Issue
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.issue_forms import found_in
from bugcast_connectors.transport.http import HttpClient, Reply, probe, retry_after
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.paging import Batch, walk
from bugcast_connectors.transport.payload import Id, Moment, Name, Names, Payload, items_of, parsed, utc_text

_PUBLIC_API = "https://api.github.com"
_ACCEPT = {"Accept": "application/vnd.github+json"}
_API_VERSION = {"X-GitHub-Api-Version": "2022-11-28"}
_SECONDARY_PAUSE = 60.0


# Some releases of `gh` write the year 1 for an issue that is open.
_Closing = Annotated[Moment | None, BeforeValidator(lambda at: None if str(at).startswith("0001-") else at or None)]


class _FieldValue(Payload):
    issue_field_name: Name = ""
    single_select_option: Name = ""
    value: Name | list[Any] | bool = ""

    @property
    def text(self) -> str:
        return self.single_select_option or (self.value if isinstance(self.value, str) else "")


class _Item(Payload):
    """The REST form, and that of `gh issue list --json`."""

    id: Id = Field(validation_alias=AliasChoices("id", "number"))
    number: int | None = None
    created: Moment = Field(validation_alias=AliasChoices("created_at", "createdAt"))
    updated: Moment | None = Field(None, validation_alias=AliasChoices("updated_at", "updatedAt"))
    resolved: _Closing = Field(None, validation_alias=AliasChoices("closed_at", "closedAt"))
    kind: Name = Field("", validation_alias=AliasChoices("type", "issueType"))
    labels: Names = ()
    milestone: Name = ""
    state: Name = ""
    closed: bool | None = None
    reason: Name = Field("", validation_alias=AliasChoices("state_reason", "stateReason"))
    url: Name = Field("", validation_alias=AliasChoices("html_url", "url"))
    body: Name = ""
    issue_field_values: list[_FieldValue] | None = None


def parse_row(raw: Any) -> Row:
    item = parsed(_Item, raw)
    if raw.get("pull_request") is not None or re.search(r"/pull/\d+$", item.url):
        return Row(item.id, (item.updated or item.created).timestamp(), None)
    fields = {field.issue_field_name.lower(): field.text for field in item.issue_field_values or ()}
    issue = Issue(
        id=item.id,
        key=f"#{item.number}" if item.number else "",
        created=item.created,
        updated=item.updated,
        kind=item.kind,
        severity=fields.get("severity") or fields.get("priority", ""),
        labels=item.labels,
        versions=found_in(item.body, item.url),
        fix_versions=(item.milestone,) if item.milestone else (),
        closed={"open": False, "closed": True}.get(item.state.lower(), item.closed),
        resolved=item.resolved,
        status=item.state.lower(),
        resolution=item.reason.lower(),
        url=item.url,
    )
    return Row.of(_with_bpo_fields(issue, item.body))


def _with_bpo_fields(issue: Issue, body: str) -> Issue:
    """An issue copied from bugs.python.org has its resolution and old versions only in a frozen block."""
    _, copied, block = body.partition("bugs.python.org fields:")
    if not copied or not body.startswith("BPO |"):
        return issue
    frozen = dict(re.findall(r"^(resolution|versions) = (.*?)\r?$", block, re.MULTILINE))
    resolution = re.findall(r"'([^']*)'", frozen.get("resolution", "")) if issue.status == "closed" else []
    versions = tuple(re.findall(r"'([^']*)'", frozen.get("versions", "")))
    return replace(issue, versions=versions, resolution=next(iter(resolution), issue.resolution))


def _pause_for(reply: Reply) -> float | None:
    if reply.status not in (403, 429) or "Retry-After" in reply.headers:
        return retry_after(reply)
    reset = reply.headers.get("X-RateLimit-Reset", "")
    if reply.rate_limit_remaining == 0 and reset.isdecimal():
        return max(int(reset) - reply.tracker_time, 0) + 1
    return _SECONDARY_PAUSE if reply.status == 429 or b"rate limit" in reply.body.lower() else None


def looks_like_github(url: str) -> bool:
    return urlsplit(url).hostname in ("github.com", "www.github.com", "api.github.com")


def _locate(spec: SourceSpec) -> tuple[str, str]:
    """The API's base, and `owner/repository`."""
    parts = urlsplit(spec.url or "")
    names = re.sub(r"^(/api/v3)?/repos/", "/", parts.path).strip("/").split("/")
    own = f"{parts.scheme}://{parts.netloc}/api/v3"
    api = spec.api_url or (_PUBLIC_API if looks_like_github(spec.url or "") else own)
    return api, spec.project or "/".join(names[:2]).removesuffix(".git")


def is_github(spec: SourceSpec) -> bool:
    api, repository = _locate(spec)
    reply = probe(spec, api, f"repos/{repository}/issues?per_page=1")
    return "X-GitHub-Request-Id" in reply.headers or (reply.status == 200 and isinstance(reply.json, list))


class GitHubConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self._api, self._repository = _locate(spec)
        self._api_version = _API_VERSION
        if "/" not in self._repository:
            raise SourceError(f"{spec.label} names no repository: a URL looks like https://github.com/OWNER/NAME")

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        token = self._spec.token() or (os.environ.get("GITHUB_TOKEN") if self._api == _PUBLIC_API else None)
        login = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        http = HttpClient(self._spec, self._api, headers=_ACCEPT | login, pause_for=_pause_for)
        replies: list[Reply] = []

        def fetch(floor: float | None, link: str | None) -> Batch:
            query = {"state": "all", "sort": "updated", "direction": "asc", "per_page": "100"}
            if floor is not None:
                # Whether `since` includes its own second is not documented.
                query["since"] = utc_text(math.ceil(floor) - 1)
            known = {"If-None-Match": cursor["etag"]} if "etag" in cursor and not replies else {}
            path = link or f"repos/{self._repository}/issues"
            reply = self._get(http, path, None if link else query, known)
            replies[1:] = [reply]
            if reply.status == 304:
                return Batch(rows=(), reply=reply, following=None)
            rows = [parse_row(item) for item in items_of(reply.json)]
            return Batch(rows=rows, reply=reply, following=reply.next_url, stable="after=" in (reply.next_url or ""))

        for page in walk(fetch, cursor):
            if replies[0].status == 304:
                yield replace(page, cursor=cursor, unchanged=True)
            # An ETag stands for one URL, and for no more than one page.
            elif page.last and len(replies) == 1 and page.cursor["since"] == cursor.get("since") is not None:
                etag = replies[0].headers.get("ETag")
                yield replace(page, cursor={**page.cursor, **({"etag": etag} if etag else {})})
            else:
                yield page

    def _get(self, http: HttpClient, path: str, query: dict[str, str] | None, known: dict[str, str]) -> Reply:
        reply = http.get(path, query, headers=self._api_version | known, allow=(304, 410) if known else (410,))
        if reply.status != 410:
            return reply
        if not self._api_version:
            raise SourceError(f"{http.label} has its issues turned off (HTTP 410): give the tracker that it uses")
        # GitHub retires API versions. Without the header it answers in the oldest one that it still has.
        self._api_version = {}
        return self._get(http, path, query, known)


TRACKER = Tracker(GitHubConnector, looks_like_github, is_github)
