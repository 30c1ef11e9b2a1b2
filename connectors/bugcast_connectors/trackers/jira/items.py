"""An issue in Jira's JSON."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from bugcast_connectors.issue import ChangedField, Issue
from bugcast_connectors.trackers.jira.changelog import logged_name
from bugcast_connectors.trackers.jira.english import Choice, Status
from bugcast_connectors.transport.dates import DateFields
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import Id, Moment, Names, Payload, parsed

DATES = DateFields("created", "updated", ("resolutiondate", "statuscategorychangedate"), key="key", within="fields")

_Choices = Annotated[
    tuple[Choice, ...], BeforeValidator(lambda value: [value] if isinstance(value, dict) else value or ())
]


class _Fields(Payload):
    created: Moment
    updated: Moment | None = None
    resolutiondate: Moment | None = None
    statuscategorychangedate: Moment | None = None
    issuetype: Choice = Choice()
    priority: Choice = Choice()
    labels: Names = ()
    versions: _Choices = ()
    fixVersions: _Choices = ()
    components: _Choices = ()
    status: Status = Status()
    resolution: Choice = Choice()


FIELDS = tuple(_Fields.model_fields)


class _Item(Payload):
    id: Id
    key: Id
    fields: _Fields


class _Targets(Payload):
    versions: _Choices


def parse_row(raw: Any, site: str = "", target_field: str = "", names: dict[str, str] | None = None) -> Row:
    """Adds to `names` what each id in the issue is called, under `FIELD ID`."""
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
        fix_versions=named("fix_versions", *fields.fixVersions, *targets(raw, target_field)),
        components=named("components", *fields.components),
    )
    return Row.of(issue)


def targets(raw: Any, target_field: str) -> tuple[Choice, ...]:
    return parsed(_Targets, {"versions": raw["fields"].get(target_field)}).versions if target_field else ()
