"""Finding a Redmine project, and asking its REST API."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.redmine.items import Lists, Placed
from bugcast_connectors.transport.http import HttpClient, probe
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Numbered, items_of, parsed
from bugcast_connectors.transport.reply import Reply

_PROJECT_PAGE = re.compile(r"(.*?)/projects/(?!projects/)([a-z0-9_-]+)(?:[/.].*)?")
_OTHER_PAGE = re.compile(r"(.*?)(?:/(issues|versions)/(\d+)(?:[/.].*)?|/issues|/projects)?")
_OWN_TABS = re.compile(r"/projects/[a-z0-9_-]+/(issues|roadmap|activity|issues/gantt|issues/calendar)/?$")
NO_SUBPROJECTS = "!*"
PER_PAGE = 100


def site_of(url: str) -> str:
    parts = urlsplit(url)
    page = _PROJECT_PAGE.fullmatch(path := parts.path.rstrip("/")) or _OTHER_PAGE.fullmatch(path)
    return f"{parts.scheme}://{parts.netloc}{page[1] if page else ''}"


def looks_like_redmine(url: str) -> bool:
    return bool(_OWN_TABS.search(urlsplit(url).path))


def is_redmine(spec: SourceSpec) -> bool:
    reply = probe(spec, spec.api_url or site_of(spec.url or ""), "issue_statuses.json")
    lists_statuses = isinstance(reply.json, dict) and "issue_statuses" in reply.json
    return lists_statuses or "Redmine" in reply.headers.get("WWW-Authenticate", "")


class FilterRefusedError(SourceError):
    pass


class Batch(NamedTuple):
    listed: list[Any]
    ids: list[int]
    total: int
    """These, and those still to come."""
    reply: Reply

    @property
    def is_last(self) -> bool:
        return len(self.listed) >= self.total


class Api:
    """One project's part of the REST API."""

    def __init__(self, spec: SourceSpec, project: str | None = None) -> None:
        token, base = spec.token(), spec.api_url or site_of(spec.url or "")
        login = (spec.user, token) if spec.user and token else None
        self.http = HttpClient(
            spec, base, headers={"X-Redmine-API-Key": token} if token and not login else None, login=login
        )
        self.label, self.anonymous = spec.label, not token
        self.query = parse_qs(urlsplit(spec.url or "").query)
        self.with_subprojects = self.query.get("subproject_id") != [NO_SUBPROJECTS]
        self.project = project or spec.project or self._project_in(urlsplit(spec.url or "").path.rstrip("/"))

    def issues(self, query: Mapping[str, Any], size: PageSize) -> Batch:
        """Without `check_login` after it, this may be only the public part of the project."""
        # Unless told, Redmine lists open issues only, and leaves subprojects to a setting.
        subprojects = "*" if self.with_subprojects else NO_SUBPROJECTS
        scope = {"project_id": self.project, "status_id": "*", "subproject_id": subprojects, "sort": "id"}
        while True:
            with suppress(PageShrunkError):
                reply = self.http.get("issues.json", {**scope, "limit": size.rows, **query}, allow=(422,), size=size)
                break
        if reply.status == 422:
            raise FilterRefusedError(f"{self.label} refused the request (HTTP 422)")
        listed, total = items_of(reply.json, "issues"), reply.json.get("total_count")
        if not isinstance(total, int) or (total and not listed):
            raise SourceError(f"{self.label} stopped listing short of its total")
        return Batch(listed, [parsed(Numbered, one).id for one in listed], total, reply)

    def batches(self, query: Mapping[str, Any], size: PageSize, after: int = 0) -> Iterator[Batch]:
        """By id, since an offset would skip issues when earlier ones go meanwhile."""
        while True:
            batch = self.issues({**query, "issue_id": f">={after + 1}"}, size)
            if batch.ids != sorted(batch.ids) or (batch.ids and batch.ids[0] <= after):
                raise SourceError(f"{self.label} ignores the paging by id, as Redmine does before 3.3")
            yield batch
            if batch.is_last:
                return
            after = batch.ids[-1]

    def lists(self, path: str, key: str, query: Mapping[str, Any] | None = None) -> Lists:
        if not isinstance(answer := self.http.get(path, query).json, dict) or key not in answer:
            raise SourceError(f"{self.label} gives no {key.replace('_', ' ')}: check the URL and `kind`")
        return parsed(Lists, answer, f"the list of {key.replace('_', ' ')}")

    def one(self, path: str, key: str, query: Mapping[str, Any] | None = None) -> Any:
        answer = self.http.get(path, query).json
        return answer.get(key) if isinstance(answer, dict) else None

    def check_login(self) -> None:
        """A wrong key gets a 200 elsewhere. One can be reset at any time, so this comes after the answers."""
        if self.anonymous:
            return
        reply = self.http.get("users/current.json", allow=(401, 403))
        if reply.status != 200 or not isinstance(reply.json, dict) or "user" not in reply.json:
            raise LoginError(
                f"{self.label} did not accept the key: check `token_env`, and that the REST web service is enabled "
                "under Administration, Settings, API"
            )

    def _project_in(self, path: str) -> str:
        if page := _PROJECT_PAGE.fullmatch(path):
            return page[2]
        if (page := _OTHER_PAGE.fullmatch(path)) and page[2]:
            found = self.one(f"{page[2]}/{page[3]}.json", page[2].removesuffix("s"))
            return parsed(Placed, found, "the page's project").project.id
        if len(set(self.query.get("project_id", ()))) > 1:
            raise SourceError(f"{self.label} names several projects: give each as a source of its own")
        if "project_id" in self.query:
            return self.query["project_id"][0]
        raise SourceError(f"{self.label} names no project: give …/projects/IDENTIFIER, or `project`")
