"""An issue as GitHub's API or `gh` gives it."""

import re
from dataclasses import replace
from typing import Annotated, Any

from pydantic import AliasChoices, BeforeValidator, Field

from bugcast_connectors.issue import Issue
from bugcast_connectors.trackers.forges.issue_forms import found_in
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import Id, Moment, Name, Names, Payload, parsed

# `gh` is written in Go, whose unset time is in the year 1.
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
