"""A bug in Bugzilla's JSON."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from bugcast_connectors.issue import Issue
from bugcast_connectors.trackers.bugzilla.flags import Aliases, tracking_flags, whiteboard_flags
from bugcast_connectors.trackers.bugzilla.history import changes_of, closings, if_set
from bugcast_connectors.transport.custom_fields import CustomFields
from bugcast_connectors.transport.dates import DateFields
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import Moment, Name, Names, OneOrMore, Payload, parsed, texts_of
from bugcast_connectors.transport.titles import owner, titled

DATES = DateFields("creation_time", "last_change_time", ("cf_last_resolved", "cf_last_closed"))

_Closing = Annotated[Moment | None, BeforeValidator(lambda value: value or None)]


class _Flag(Payload):
    name: Name = ""
    status: Name = ""


class _Item(Payload):
    id: int
    creation_time: Moment
    last_change_time: Moment | None = None
    type: Name = ""
    severity: Name = ""
    priority: Name = ""
    flags: tuple[_Flag, ...] | None = None
    whiteboard: Name = ""
    blocks: Names = ()
    keywords: Names = ()
    version: OneOrMore = ()
    status: Name = ""
    resolution: Name = ""
    is_open: bool | None = None
    component: OneOrMore = ()
    target_milestone: Name = ""
    # Mozilla's fork has the first of these, and Red Hat's the others.
    cf_last_resolved: _Closing = None
    cf_last_closed: _Closing = None
    target_release: OneOrMore = ()


# Mozilla adds fields with every release, so the custom ones are asked for as a group.
_FIELDS = (*_Item.model_fields, "alias", "depends_on", "_custom")
_TITLE_FIELDS = ("summary", "assigned_to", "assigned_to_detail", "groups")


def field_list(*, titles: bool) -> str:
    """What a search is to give of each bug."""
    return ",".join((*_FIELDS, *_TITLE_FIELDS) if titles else _FIELDS)


def parse_row(raw: Any, site: str = "", custom: CustomFields | None = None, tracking: Aliases | None = None) -> Row:
    item, custom, tracking = parsed(_Item, raw), custom or CustomFields.usual(), tracking or {}
    resolved = item.cf_last_resolved or item.cf_last_closed
    if not resolved and raw.get("history"):
        resolved = closings(list(changes_of(raw, custom, tracking))).get(str(item.id))
    flags = (
        *(flag.name + flag.status for flag in item.flags or ()),
        *whiteboard_flags(item.whiteboard),
        *tracking_flags(str(item.id), item.blocks, tracking),
    )
    issue = Issue(
        id=str(item.id),
        created=item.creation_time,
        updated=item.last_change_time,
        kind=item.type.strip("-"),
        severity=item.severity.strip("-"),
        labels=item.keywords,
        versions=if_set(*item.version),
        status=item.status,
        resolution=item.resolution,
        url=f"{site}/show_bug.cgi?id={item.id}" if site else "",
        closed=None if item.is_open is None else not item.is_open,
        resolved=resolved,
        fix_versions=if_set(item.target_milestone, *item.target_release),
        components=if_set(*item.component),
        priority=item.priority.strip("-"),
        flags=if_set(*flags),
    )
    # Any group restricts a bug, and without the list there is no telling.
    if raw.get("groups") == []:
        detail = raw.get("assigned_to_detail")
        real_name = detail.get("real_name") if isinstance(detail, dict) else None
        issue = titled(issue, raw.get("summary"), [owner(real_name, raw.get("assigned_to"))])
    values = {name: texts_of(value) for name, value in raw.items() if name.startswith("cf_")}
    return Row.of(custom.added_to(issue, values))
