"""A work item as an issue."""

import re
from collections.abc import Mapping

from pydantic import ConfigDict, Field

from bugcast_connectors.azure_marks import is_test, priority_labels
from bugcast_connectors.issue import Issue
from bugcast_connectors.trackers.azure.iterations import targets_of
from bugcast_connectors.transport.custom_fields import CustomFields
from bugcast_connectors.transport.dates import DateFields
from bugcast_connectors.transport.payload import Id, Moment, Name, Payload, texts_of
from bugcast_connectors.transport.titles import owners_in, titled

DATES = DateFields(
    "System.CreatedDate",
    "System.ChangedDate",
    ("Microsoft.VSTS.Common.ClosedDate", "Microsoft.VSTS.Common.StateChangeDate"),
    within="fields",
)
PARENT = "System.Parent"
PRIORITY = "Microsoft.VSTS.Common.Priority"
SEVERITY = "Microsoft.VSTS.Common.Severity"
BLOCKED = "Microsoft.VSTS.CMMI.Blocked"
TITLE, ASSIGNEE = "System.Title", "System.AssignedTo"
# A story or feature is planned on its own, whatever it belongs to.
_SUB_TASKS = ("Task", "Bug")
# Resolved is fixed but not yet verified, which still holds up a release.
CLOSED = {"Proposed": False, "InProgress": False, "Resolved": False, "Completed": True, "Removed": True}
# These reasons outweigh a Resolved Reason that was left at Fixed.
_OUTCOME = re.compile(
    "duplicate|as designed|cannot reproduce|deferred|obsolete|copied to backlog|not a bug|rejected|w(ill not|on't) fix",
    re.I,
)


class Fields(Payload):
    """The extra ones are custom fields, the title and the assignee."""

    model_config = ConfigDict(extra="allow")

    created: Moment = Field(alias=DATES.created)
    updated: Moment | None = Field(alias=DATES.updated)
    closed: Moment | None = Field(None, alias=DATES.others[0])
    state_changed: Moment | None = Field(None, alias=DATES.others[1])
    kind: Id = Field(alias="System.WorkItemType")
    state: Id = Field(alias="System.State")
    reason: Name = Field("", alias="System.Reason")
    area: Name = Field("", alias="System.AreaPath")
    iteration: Name = Field("", alias="System.IterationPath")
    tags: Name = Field("", alias="System.Tags")
    resolved_reason: Name = Field("", alias="Microsoft.VSTS.Common.ResolvedReason")
    severity: Name = Field("", alias=SEVERITY)
    priority: Name = Field("", alias=PRIORITY)
    found_in: Name = Field("", alias="Microsoft.VSTS.Build.FoundIn")
    blocked: Name = Field("", alias=BLOCKED)
    parent: Name = Field("", alias=PARENT)


class Item(Payload):
    id: int
    rev: int = 0
    fields: Fields


def _split(text: str, separators: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for part in re.split(separators, text) if (name := part.strip())))


def _labels(fields: Fields) -> tuple[str, ...]:
    labels = (*_split(fields.tags, ";"), *priority_labels(fields.kind, fields.priority))
    return (*labels, "blocked") if fields.blocked == "Yes" else labels


def _resolution(fields: Fields, category: str) -> str:
    if _OUTCOME.fullmatch(fields.reason):
        return fields.reason
    if category == "Removed":
        return "Removed"
    return fields.resolved_reason or ("" if fields.reason.startswith("Moved ") else fields.reason)


def issue_of(
    item: Item, category: str, custom_names: Mapping[str, str], custom: CustomFields, project_url: str
) -> Issue:
    """`category` is that of its state, and `custom_names` go by the fields' reference names."""
    fields = item.fields
    closed = CLOSED.get(category or fields.state)
    area = fields.area.partition("\\")[2]
    issue = Issue(
        id=str(item.id),
        created=fields.created,
        updated=fields.updated,
        kind=fields.kind,
        severity=fields.severity,
        labels=_labels(fields),
        versions=_split(fields.found_in, "[;,]"),
        status=fields.state,
        resolution="" if closed is False else _resolution(fields, category),
        url=f"{project_url}/_workitems/edit/{item.id}",
        closed=closed,
        resolved=fields.closed or (fields.state_changed if closed else None),
        fix_versions=targets_of(fields.iteration),
        components=(area,) if area else (),
        priority="" if is_test(fields.kind) else fields.priority,
        parent=fields.parent if fields.kind in _SUB_TASKS else "",
    )
    extra = fields.model_extra or {}
    # Before API 5.0, a person is the text `NAME <ACCOUNT>`.
    issue = titled(issue, extra.get(TITLE), owners_in(extra.get(ASSIGNEE), "displayName", "uniqueName"))
    return custom.added_to(issue, {name: texts_of(extra.get(key)) for key, name in custom_names.items()})
