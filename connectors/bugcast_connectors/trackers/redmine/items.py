"""The shapes of Redmine's JSON."""

from bugcast_connectors.transport.payload import Id, Moment, Name, OneOrMore, Payload


class Named(Payload):
    id: Id
    name: Name = ""


class Status(Named):
    is_closed: bool | None = None


class Version(Named):
    status: Name = ""
    due_date: Name = ""
    project: Named | None = None


class _Custom(Named):
    value: OneOrMore = ()


class Placed(Payload):
    project: Named


class Customised(Payload):
    custom_fields: tuple[_Custom, ...] = ()


class Item(Placed, Customised):
    id: int
    created_on: Moment
    updated_on: Moment | None
    closed_on: Moment | None = None
    tracker: Named
    status: Status
    priority: Named | None = None
    category: Named | None = None
    fixed_version: Named | None = None
    parent: Named | None = None


class Project(Named):
    parent: Named | None = None
    trackers: tuple[Named, ...] = ()
    issue_categories: tuple[Named, ...] = ()


class Lists(Payload):
    issue_statuses: tuple[Status, ...] = ()
    issue_priorities: tuple[Named, ...] = ()
    versions: tuple[Version, ...] = ()
    projects: tuple[Project, ...] = ()
    total_count: int = 0
