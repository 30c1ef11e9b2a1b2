"""Listing a GitLab project's issues and merge requests."""

from collections.abc import Iterator
from urllib.parse import quote, urlsplit

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import SourceError
from bugcast_connectors.present import Memo, Present
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.gitlab.items import parse_row
from bugcast_connectors.trackers.gitlab.listing import list_by_update
from bugcast_connectors.trackers.gitlab.merge_requests import with_merge_requests
from bugcast_connectors.trackers.gitlab.present import GitLabPresent
from bugcast_connectors.transport.http import HttpClient, probe


def looks_like_gitlab(url: str) -> bool:
    return urlsplit(url).hostname == "gitlab.com" or "/-/" in url


def _locate(spec: SourceSpec) -> tuple[str, str]:
    """The API's base, and the project's path as one URL segment."""
    parts = urlsplit(spec.url or "")
    project = spec.project or parts.path.partition("/-/")[0].strip("/").removesuffix("/issues").removesuffix(".git")
    return spec.api_url or f"{parts.scheme}://{parts.netloc}/api/v4", quote(project, safe="")


def is_gitlab(spec: SourceSpec) -> bool:
    api, project = _locate(spec)
    reply = probe(spec, api, f"projects/{project}/issues?per_page=1")
    hidden = reply.json == {"message": "404 Project Not Found"}
    return hidden or "X-Gitlab-Meta" in reply.headers or (reply.status == 200 and isinstance(reply.json, list))


class GitLabConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self._api, self._project = _locate(spec)
        if not self._project:
            raise SourceError(f"{spec.label} names no project: a URL looks like https://gitlab.com/GROUP/NAME")

    def present(self, memo: Memo) -> Present:
        return GitLabPresent(self._client(), f"projects/{self._project}", memo)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        http, project = self._client(), f"projects/{self._project}"
        return with_merge_requests(list_by_update(http, f"{project}/issues", parse_row, cursor), http, project, cursor)

    def _client(self) -> HttpClient:
        token = self._spec.token()
        return HttpClient(self._spec, self._api, headers={"PRIVATE-TOKEN": token} if token else None)


TRACKER = Tracker(GitLabConnector, looks_like_gitlab, is_gitlab)
