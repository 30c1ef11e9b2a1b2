"""GitLab, hosted or self-managed."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import quote, urlsplit

from pydantic import Field

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Issue, Release
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.forges.issue_forms import found_in
from bugcast_connectors.trackers.forges.side_listings import (
    MomentIfPossible,
    ReleaseParser,
    SideListings,
    is_pre_release,
)
from bugcast_connectors.transport.dates import DateFields, live_row, possible_day
from bugcast_connectors.transport.http import HttpClient, probe
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.paging import Batch, walk
from bugcast_connectors.transport.payload import Id, Moment, Name, Names, Payload, items_of, parsed, utc_text

_DATES = DateFields("created_at", "updated_at", ("closed_at",), key="iid")
# These say how an item came in, not what it is, which is left to its labels.
_GENERIC_TYPES = ("issue", "ticket")


class _Links(Payload):
    closed_as_duplicate_of: Name = ""


class _Item(Payload):
    id: Id
    iid: int
    created_at: Moment
    updated_at: Moment | None
    closed_at: Moment | None = None
    description: Name = ""
    type: Name = ""
    issue_type: Name = ""
    severity: Name = ""
    labels: Names = ()
    milestone: Name = ""
    state: Name = ""
    moved_to_id: Name = ""
    web_url: Name = ""
    links: _Links = Field(_Links(), alias="_links")


class _Milestone(Payload):
    title: Name
    state: Name = ""
    due_date: Name = ""


class _Release(Payload):
    tag_name: Name
    released_at: MomentIfPossible = None
    upcoming_release: bool = False


def parse_row(raw: Any) -> Row:
    item = parsed(_Item, raw)
    # A move leaves the original behind, closed, and makes a copy in the other project.
    ending = "moved" if item.moved_to_id else "duplicate" if item.links.closed_as_duplicate_of else ""
    kind = (item.type or item.issue_type).lower().replace("_", " ")
    return Row.of(
        Issue(
            id=item.id,
            key=f"#{item.iid}",
            created=item.created_at,
            updated=item.updated_at,
            kind="" if kind in _GENERIC_TYPES else kind,
            severity="" if item.severity == "UNKNOWN" else item.severity.lower(),
            labels=item.labels,
            versions=found_in(item.description, item.web_url),
            fix_versions=(item.milestone,) if item.milestone else (),
            closed={"opened": False, "reopened": False, "closed": True}.get(item.state),
            resolved=item.closed_at,
            status=item.state,
            resolution=ending if item.state == "closed" else "",
            url=item.web_url,
        )
    )


def _parse_milestone(raw: Any) -> Release:
    item = parsed(_Milestone, raw, "a milestone")
    return Release(name=item.title, date=possible_day(item.due_date), shipped=item.state == "closed")


def _parse_release(raw: Any) -> Release | None:
    item = parsed(_Release, raw, "a release")
    if is_pre_release(item.tag_name):
        return None
    return Release(name=item.tag_name, date=item.released_at, shipped=not item.upcoming_release)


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

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        token = self._spec.token()
        http = HttpClient(self._spec, self._api, headers={"PRIVATE-TOKEN": token} if token else None)
        size = PageSize(100, cursor)

        def fetch(floor: float | None, link: str | None) -> Batch:
            query = {"scope": "all", "state": "all", "order_by": "updated_at", "sort": "asc", "per_page": size.rows}
            if floor is not None:
                query["updated_after"] = utc_text(floor, "milliseconds")
            reply = http.get(link or f"projects/{self._project}/issues", None if link else query, size=size)
            total = reply.headers.get("X-Total", "")
            rows = [live_row(item, parse_row, _DATES) for item in items_of(reply.json)]
            return Batch(
                rows=rows, reply=reply, following=reply.next_url, total=int(total) if total.isdecimal() else None
            )

        listings: dict[str, ReleaseParser] = {
            f"projects/{self._project}/milestones?include_ancestors=true&per_page=100": _parse_milestone,
            f"projects/{self._project}/releases?per_page=100": _parse_release,
        }
        return SideListings(http, cursor).with_releases(walk(fetch, cursor, size), listings)


TRACKER = Tracker(GitLabConnector, looks_like_gitlab, is_gitlab)
