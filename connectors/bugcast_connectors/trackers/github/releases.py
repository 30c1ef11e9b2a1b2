"""GitHub's milestones and releases."""

from typing import Any

from bugcast_connectors.issue import Release
from bugcast_connectors.trackers.forges.releases import MomentIfPossible, is_pre_release
from bugcast_connectors.transport.payload import Name, Payload, parsed


class _Milestone(Payload):
    title: Name
    state: Name = ""
    due_on: MomentIfPossible = None
    closed_at: MomentIfPossible = None


class _Release(Payload):
    tag_name: Name
    draft: bool = False
    prerelease: bool = False
    published_at: MomentIfPossible = None


MILESTONE_KEYS = ("id", "number", "open_issues", *_Milestone.model_fields)
RELEASE_KEYS = tuple(_Release.model_fields)


def parse_milestone(raw: Any) -> Release:
    item = parsed(_Milestone, raw, "a milestone")
    if item.state == "closed":
        return Release(name=item.title, date=item.closed_at or item.due_on, shipped=True)
    return Release(name=item.title, date=item.due_on, shipped=False)


def parse_release(raw: Any) -> Release | None:
    item = parsed(_Release, raw, "a release")
    if item.draft or item.prerelease or is_pre_release(item.tag_name):
        return None
    return Release(name=item.tag_name, date=item.published_at, shipped=True)
