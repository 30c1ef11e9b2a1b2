"""An issue or pull request as GitHub's API or `gh` gives it."""

import re
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from pydantic import AliasChoices, BeforeValidator, Field

from bugcast_connectors.issue import Issue
from bugcast_connectors.trackers.forges.issue_forms import found_in
from bugcast_connectors.transport.custom_fields import CustomFields
from bugcast_connectors.transport.dates import DateFields, live_row
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import Id, Moment, Name, Names, Payload, parsed, texts_of
from bugcast_connectors.transport.titles import owners_in, titled

# `gh` is written in Go, whose unset time is in the year 1.
_Closing = Annotated[Moment | None, BeforeValidator(lambda at: None if str(at).startswith("0001-") else at or None)]

_DATES = DateFields("created_at", "updated_at", ("closed_at",), key="number")
CUSTOM = ("severity", "priority", "fix_versions")
_ADDRESS = re.compile(r"([^/]+/[^/]+)/issues/(\d+)$")
# The first is in a listing of issues, the second in one of pull requests, and the others come from `gh pr list`.
_PULL_SIGNS = ("pull_request", "head", "headRefName", "isDraft", "mergedAt")


class _FieldValue(Payload):
    issue_field_name: Name = ""
    single_select_option: Any = None
    multi_select_options: Any = None
    value: Any = None

    @property
    def texts(self) -> tuple[str, ...]:
        return texts_of(self.single_select_option or self.multi_select_options or self.value)


class _Parent(Payload):
    url: Name = ""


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
    parent_issue_url: Name = ""
    parent: _Parent | None = None


def parse_row(raw: Any, custom: CustomFields | None = None) -> Row:
    item = parsed(_Item, raw)
    state = "closed" if item.state.lower() == "merged" else item.state.lower()
    issue = Issue(
        id=item.id,
        key=f"#{item.number}" if item.number else "",
        created=item.created,
        updated=item.updated,
        labels=item.labels,
        fix_versions=(item.milestone,) if item.milestone else (),
        closed={"open": False, "closed": True}.get(state, item.closed),
        resolved=item.resolved,
        status=state,
        url=item.url,
    )
    issue = titled(issue, raw.get("title"), owners_in(raw.get("assignees") or raw.get("assignee"), "login"))
    if any(raw.get(sign) is not None for sign in _PULL_SIGNS) or re.search(r"/pull/\d+$", item.url):
        return Row.of_pull(issue)
    custom = custom or CustomFields.usual(CUSTOM)
    values = {field.issue_field_name: field.texts for field in item.issue_field_values or ()}
    found = custom.read(values)
    severity, priority = (next(iter(found[field]), "") for field in ("severity", "priority"))
    issue = replace(
        issue,
        kind=item.kind,
        severity=severity or priority,
        priority=priority if severity else "",
        versions=found_in(item.body, item.url),
        resolution=item.reason.lower(),
        parent=_parent_of(item),
    )
    return Row.of(_with_bpo_fields(custom.added_to(issue, values), item.body))


def listed_row(custom: CustomFields, raw: Any) -> Row:
    return live_row(raw, partial(parse_row, custom=custom), _DATES)


def _parent_of(item: _Item) -> str:
    """A parent in another repository has a number that means another issue here."""
    own, parent = _ADDRESS.search(item.url), _ADDRESS.search(item.parent.url if item.parent else item.parent_issue_url)
    return f"#{parent[2]}" if own and parent and own[1].lower() == parent[1].lower() else ""


def _with_bpo_fields(issue: Issue, body: str) -> Issue:
    """An issue copied from bugs.python.org has its resolution and old versions only in a frozen block."""
    _, copied, block = body.partition("bugs.python.org fields:")
    if not copied or not body.startswith("BPO |"):
        return issue
    frozen = dict(re.findall(r"^(resolution|versions) = (.*?)\r?$", block, re.MULTILINE))
    resolution = re.findall(r"'([^']*)'", frozen.get("resolution", "")) if issue.status == "closed" else []
    versions = tuple(re.findall(r"'([^']*)'", frozen.get("versions", "")))
    return replace(issue, versions=versions, resolution=next(iter(resolution), issue.resolution))
