"""An issue in Jira's JSON."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator

from bugcast_connectors.issue import ChangedField, Issue
from bugcast_connectors.trackers.jira.changelog import logged_name
from bugcast_connectors.trackers.jira.english import Choice, Status
from bugcast_connectors.trackers.jira.site_fields import SiteFields
from bugcast_connectors.transport.custom_fields import CustomFields, target_names
from bugcast_connectors.transport.dates import DateFields
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import Id, Moment, Name, Names, Payload, parsed
from bugcast_connectors.transport.titles import owners_in, titled

DATES = DateFields("created", "updated", ("resolutiondate", "statuscategorychangedate"), key="key", within="fields")

_TITLE_FIELDS = ("summary", "assignee", "security")
# Cloud's team-managed projects have this in place of security levels.
_RESTRICTION = "issuerestriction"

_Choices = Annotated[
    tuple[Choice, ...], BeforeValidator(lambda value: [value] if isinstance(value, dict) else value or ())
]


class _Type(Choice):
    subtask: bool = False


class _Parent(Payload):
    id: Name = ""
    key: Name = ""


class _Fields(Payload):
    created: Moment
    updated: Moment | None = None
    resolutiondate: Moment | None = None
    statuscategorychangedate: Moment | None = None
    issuetype: _Type = _Type()
    priority: Choice = Choice()
    labels: Names = ()
    versions: _Choices = ()
    fixVersions: _Choices = ()
    components: _Choices = ()
    status: Status = Status()
    resolution: Choice = Choice()
    parent: _Parent | None = None


class _Item(Payload):
    id: Id
    key: Id
    fields: _Fields


class _Outcome(Payload):
    status: Status = Status()
    resolution: Choice = Choice()


class _Versions(Payload):
    versions: _Choices


def parse_row(
    raw: Any, site: str = "", own: SiteFields | None = None, names: dict[str, str] | None = None, *, cloud: bool = False
) -> Row:
    """Adds to `names` what each id in the issue is called, under `FIELD ID`."""
    own = own or SiteFields(CustomFields.usual())
    item = parsed(_Item, raw)
    fields, translated = item.fields, item.fields.status.translated
    # A resolution has no icon to confirm its id, but the log is not translated.
    logged = logged_name(raw.get("changelog"), "resolution", fields.resolution.id) if translated else ""

    def named(field: ChangedField, *choices: Choice) -> tuple[str, ...]:
        found = [(one.id, one.english(translated)) for one in choices]
        if names is not None:
            names.update({f"{field} {id_}": name for id_, name in found if id_})
        return tuple(dict.fromkeys(name for _, name in found))

    issue = Issue(
        id=item.id,
        key=item.key,
        created=fields.created,
        updated=fields.updated,
        kind=named("kind", fields.issuetype)[0],
        severity=named("severity", fields.priority)[0],
        labels=fields.labels,
        versions=named("versions", *fields.versions),
        status=named("status", fields.status)[0],
        resolution=named("resolution", Choice(id=fields.resolution.id, name=logged) if logged else fields.resolution)[
            0
        ],
        url=f"{site}/browse/{item.key}" if site else "",
        closed=fields.status.closed,
        resolved=fields.resolutiondate or (fields.statuscategorychangedate if fields.status.closed else None),
        fix_versions=named("fix_versions", *fields.fixVersions),
        components=named("components", *fields.components),
        # On Cloud a story's epic is its parent too.
        parent=(fields.parent.id or fields.parent.key) if fields.parent and fields.issuetype.subtask else "",
    )
    for id_ in own.of_versions:
        named("fix_versions", *parsed(_Versions, {"versions": raw["fields"].get(id_)}).versions)
    values = own.values(raw["fields"])
    if own.custom.is_chosen("severity"):
        # Only on request, as a selector such as `severity:Blocker` otherwise means the priority.
        severity = next(iter(own.custom.read(values)["severity"]), "")
        issue = replace(issue, severity=severity, priority=named("priority", fields.priority)[0])
    if not _is_restricted(raw["fields"], cloud=cloud):
        assignees = owners_in(raw["fields"].get("assignee"), "displayName", "name")
        issue = titled(issue, raw["fields"].get("summary"), assignees)
    return Row.of(own.custom.added_to(issue, values))


def _is_restricted(fields: Mapping[str, Any], *, cloud: bool) -> bool:
    """Where there is no security level, Cloud says null and Data Center leaves the field out."""
    if fields.get("security") is not None or (cloud and "security" not in fields):
        return True
    match fields.get(_RESTRICTION):
        case None:
            return False
        case {"issuerestrictions": dict(roles)}:
            return any(roles.values())
    return True


def field_list(own: SiteFields, *, titles: bool, cloud: bool) -> str:
    """What a search is to give of each issue."""
    for_titles = (*_TITLE_FIELDS, _RESTRICTION) if cloud else _TITLE_FIELDS
    return ",".join((*_Fields.model_fields, *own.names, *(for_titles if titles else ())))


def needs_log(raw: Any) -> bool:
    """Whether `parse_row` would take the name of its resolution from its log."""
    fields = parsed(_Outcome, raw["fields"])
    return fields.status.translated and bool(fields.resolution.id)


def targets(raw: Any, own: SiteFields) -> tuple[str, ...]:
    """Those in custom fields."""
    return target_names(own.custom.read(own.values(raw["fields"]))["fix_versions"])
