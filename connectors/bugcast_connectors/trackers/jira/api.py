"""Finding a Jira's REST API, and asking it as one account."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from bugcast_connectors.errors import LoginError, RateLimitedError, SourceError
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.jira import address
from bugcast_connectors.transport.http import HttpClient, probe
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.reply import Reply, retry_after

_HEADERS = {"Accept": "application/json", "Accept-Language": "en", "X-Force-Accept-Language": "true"}
_ABOUT = "rest/api/2/serverInfo"
# A token with too few scopes gets 401, and a listing that Cloud has retired gives 410.
_REFUSALS = (401, 403, 404, 410)


def is_jira(spec: SourceSpec) -> bool:
    bases = [spec.api_url] if spec.api_url else address.possible_sites(spec.url or "")
    replies = (probe(spec, base, _ABOUT) for base in bases)
    return any("X-AREQUESTID" in reply.headers or _describes_jira(reply) for reply in replies)


class Api:
    """`known` is a cursor or a memo, which keeps what `found` gives."""

    def __init__(self, spec: SourceSpec, known: Mapping[str, Any]) -> None:
        token = spec.token()
        self.label, self._logged_in = spec.label, bool(token)
        self.site: str = known.get("site") or _find_site(spec)
        self.http = HttpClient(
            spec,
            spec.api_url or self.site,
            headers=_HEADERS | ({"Authorization": f"Bearer {token}"} if token and not spec.user else {}),
            login=(spec.user, token) if spec.user and token else None,
            pause_for=_pause_for,
        )
        self.cloud: bool = known["cloud"] if "cloud" in known else _is_cloud(self.http)
        if token and self.cloud and not spec.user:
            raise LoginError(f"{spec.label} is Jira Cloud, whose tokens also need the account's e-mail as `user`")
        self._root = f"rest/api/{3 if self.cloud else 2}"

    @property
    def found(self) -> dict[str, Any]:
        return {"site": self.site, "cloud": self.cloud}

    def check_login(self) -> None:
        if self._logged_in and self.http.get(f"{self._root}/myself", allow=(401, 403)).status != 200:
            raise self._refused()

    def listed(self, path: str) -> list[Any] | None:
        """None if the list is closed to this account."""
        reply = self._as_account(self.http.get(f"{self._root}/{path}", allow=_REFUSALS))
        if reply.status != 200:
            return None
        if not isinstance(reply.json, list):
            raise SourceError(f"{self.label} answered `{path}` with no list: check the URL")
        return reply.json

    def search(self, query: Mapping[str, Any], position: str | None, size: PageSize, *, logs: bool) -> Reply:
        """Its status is 400 if Jira refuses the JQL."""
        path = "search/jql" if self.cloud else "search"
        own = {
            # Cloud would cut the log short here.
            "expand": "changelog" if logs and not self.cloud else None,
            "nextPageToken" if self.cloud else "startAt": position,
        }
        return self._as_account(self.http.get(f"{self._root}/{path}", {**query, **own}, allow=(400,), size=size))

    def following(self, reply: Reply, position: str | None) -> str | None:
        """The position after a page of a search, or None after the last."""
        if self.cloud:
            token = reply.json.get("nextPageToken")
            return str(token) if token else None
        total, rows = reply.json.get("total"), len(reply.json["issues"])
        end = int(position or 0) + rows
        if not isinstance(total, int) or (not rows and end < total):
            raise SourceError(f"{self.label} stopped listing short of its total: narrow the source with `jql`")
        return str(end) if end < total else None

    def refusal(self, reply: Reply) -> str:
        return f"{self.label} refused the search; check `project` and `jql`: {str(complaints(reply))[:300]}"

    def count(self, jql: str) -> int | None:
        """Cloud's estimate. It only shows progress, so no poll fails for want of it."""
        try:
            answer = self.http.post_json(f"{self._root}/search/approximate-count", {"jql": jql}).json
        except RateLimitedError:
            raise
        except SourceError:
            return None
        count = answer.get("count") if isinstance(answer, dict) else None
        return count if isinstance(count, int) and count > 0 else None

    def _as_account(self, reply: Reply) -> Reply:
        """With a token that has just expired, Jira answers as it would to an anonymous user."""
        anonymous = reply.headers.get("X-AUSERNAME") == "anonymous"
        if self._logged_in and (anonymous or re.search("FAILED|DENIED", reply.headers.get("X-Seraph-LoginReason", ""))):
            raise self._refused()
        return reply

    def _refused(self) -> LoginError:
        scoped = ". A token with scopes needs `api_url: https://api.atlassian.com/ex/jira/CLOUD_ID`"
        return LoginError(f"{self.label} refused the token: it is wrong or has expired{scoped if self.cloud else ''}")


def complaints(reply: Reply) -> list[str]:
    said = reply.json.get("errorMessages") if isinstance(reply.json, dict) else None
    return list(map(str, said)) if isinstance(said, list) else []


def _describes_jira(reply: Reply) -> bool:
    return isinstance(reply.json, dict) and "deploymentType" in reply.json


def _find_site(spec: SourceSpec) -> str:
    inner, *outer = address.possible_sites(spec.url or "")
    if not outer or spec.api_url:
        return inner if not outer or (spec.api_url or "").rstrip("/").endswith("/issues") else outer[0]
    reply = probe(spec, inner, _ABOUT)
    return inner if reply.status in (401, 403) or _describes_jira(reply) else outer[0]


def _is_cloud(http: HttpClient) -> bool:
    if address.is_atlassians(http.base):
        return True
    about = http.get(_ABOUT).json
    return isinstance(about, dict) and about.get("deploymentType") == "Cloud"


def _pause_for(reply: Reply) -> float | None:
    if reply.status == 429 and "Retry-After" not in reply.headers:
        with suppress(KeyError, ValueError):
            return max(datetime.fromisoformat(reply.headers["X-RateLimit-Reset"]).timestamp() - reply.tracker_time, 0)
    return retry_after(reply)
