"""Issues, merge requests, milestones and releases in GitLab's JSON."""

import re
from typing import Any

from pydantic import Field

from bugcast_connectors.issue import Issue, Release
from bugcast_connectors.trackers.forges.issue_forms import found_in
from bugcast_connectors.trackers.forges.releases import MomentIfPossible, is_pre_release
from bugcast_connectors.transport.dates import DateFields, possible_day
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import Id, Moment, Name, Names, Payload, parsed
from bugcast_connectors.transport.titles import owners_in, titled

DATES = DateFields("created_at", "updated_at", ("closed_at", "merged_at"), key="iid")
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
    merged_at: Moment | None = None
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


MILESTONE_KEYS = ("id", *_Milestone.model_fields)
RELEASE_KEYS = tuple(_Release.model_fields)


def parse_row(raw: Any) -> Row:
    item = parsed(_Item, raw)
    if "source_branch" in raw or re.search(r"/merge_requests/\d+$", item.web_url):
        return parse_merge_request(raw)
    # A move leaves the original behind, closed, and makes a copy in the other project.
    ending = "moved" if item.moved_to_id else "duplicate" if item.links.closed_as_duplicate_of else ""
    kind = (item.type or item.issue_type).lower().replace("_", " ")
    issue = Issue(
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
    return Row.of(_titled(issue, raw) if raw.get("confidential") is False else issue)


def parse_merge_request(raw: Any) -> Row:
    item = parsed(_Item, raw, "a merge request")
    # One is `locked` while it is being merged, which may still fail.
    closed = item.state in ("closed", "merged")
    pull = Issue(
        # Merge requests and issues are numbered apart.
        id=f"!{item.id}",
        key=f"!{item.iid}",
        created=item.created_at,
        updated=item.updated_at,
        labels=item.labels,
        fix_versions=(item.milestone,) if item.milestone else (),
        closed=closed,
        resolved=item.merged_at or item.closed_at,
        status="closed" if closed else "opened",
        url=item.web_url,
    )
    return Row.of_pull(_titled(pull, raw))


def _titled(issue: Issue, raw: Any) -> Issue:
    return titled(issue, raw.get("title"), owners_in(raw.get("assignees") or raw.get("assignee"), "username", "name"))


def parse_milestone(raw: Any) -> Release:
    item = parsed(_Milestone, raw, "a milestone")
    return Release(name=item.title, date=possible_day(item.due_date), shipped=item.state == "closed")


def parse_release(raw: Any) -> Release | None:
    item = parsed(_Release, raw, "a release")
    if is_pre_release(item.tag_name):
        return None
    return Release(name=item.tag_name, date=item.released_at, shipped=not item.upcoming_release)
