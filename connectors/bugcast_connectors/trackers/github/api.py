"""Finding a repository's API, and asking it."""

import re
from collections.abc import Collection, Mapping
from typing import Any
from urllib.parse import urlsplit

from bugcast_connectors.errors import SourceError
from bugcast_connectors.spec import GITHUB_API, GITHUB_HOSTS, SourceSpec
from bugcast_connectors.transport.http import HttpClient, probe
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.reply import Reply, retry_after

_ACCEPT = {"Accept": "application/vnd.github+json"}
_API_VERSION = {"X-GitHub-Api-Version": "2022-11-28"}
_SECONDARY_PAUSE = 60.0
_GONE = 410


def _pause_for(reply: Reply) -> float | None:
    if reply.status not in (403, 429) or "Retry-After" in reply.headers:
        return retry_after(reply)
    if reply.quota and reply.quota.remaining == 0 and reply.quota.resets_at:
        return max(round(reply.quota.resets_at - reply.asked_at), 0) + 1
    return _SECONDARY_PAUSE if reply.status == 429 or b"rate limit" in reply.body.lower() else None


def looks_like_github(url: str) -> bool:
    return _hosted_api(url) is not None


def _hosted_api(url: str) -> str | None:
    host = urlsplit(url).hostname or ""
    if host in GITHUB_HOSTS:
        return GITHUB_API
    return f"https://api.{host.removeprefix('api.')}" if host.endswith(".ghe.com") else None


def _locate(spec: SourceSpec) -> tuple[str, str]:
    """The API's base, and `owner/repository`."""
    parts = urlsplit(spec.url or "")
    names = re.sub(r"^(/api/v3)?/repos/", "/", parts.path).strip("/").split("/")
    own = f"{parts.scheme}://{parts.netloc}/api/v3"
    api = spec.api_url or _hosted_api(spec.url or "") or own
    return api, spec.project or "/".join(names[:2]).removesuffix(".git")


def is_github(spec: SourceSpec) -> bool:
    api, repository = _locate(spec)
    reply = probe(spec, api, f"repos/{repository}/issues?per_page=1")
    return "X-GitHub-Request-Id" in reply.headers or (reply.status == 200 and isinstance(reply.json, list))


class Api:
    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._api_version = spec, _API_VERSION
        self._base, repository = _locate(spec)
        if "/" not in repository:
            raise SourceError(f"{spec.label} names no repository: a URL looks like https://github.com/OWNER/NAME")
        self.repository = f"repos/{repository}"

    def client(self) -> HttpClient:
        """With the token as it is now."""
        token = self._spec.token() or self._spec.unasked_token()
        login = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        return HttpClient(self._spec, self._base, headers=_ACCEPT | login, pause_for=_pause_for)

    def get(
        self,
        http: HttpClient,
        path: str,
        query: Mapping[str, Any] | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        allow: Collection[int] = (),
        size: PageSize | None = None,
    ) -> Reply:
        reply = http.get(
            path, query, headers={**self._api_version, **(headers or {})}, allow=(*allow, _GONE), size=size
        )
        if reply.status != _GONE or _GONE in allow:
            return reply
        if not self._api_version:
            raise SourceError(f"{http.label} has its issues turned off (HTTP 410): give the tracker that it uses")
        # GitHub retires API versions. Without the header it answers in the oldest one that it still has.
        self._api_version = {}
        return self.get(http, path, query, headers=headers, allow=allow, size=size)
