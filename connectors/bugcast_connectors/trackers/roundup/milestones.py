"""The milestones of Roundup's devel template, each of which lists its bugs."""

from collections import defaultdict

from bugcast_connectors.issue import Release
from bugcast_connectors.trackers.roundup.export import Schema, export_if_offered, ids_in, read_export
from bugcast_connectors.transport.dates import possible_day
from bugcast_connectors.transport.http import HttpClient

_COLUMNS = ("id", "title", "bugs", "release_date")


def read_milestones(http: HttpClient, schema: Schema) -> tuple[tuple[Release, ...], dict[str, list[str]]]:
    """The milestones, and for each bug's id the names of those that list it."""
    if (schema.item, schema.id_action) != ("bug", "export_csv_id"):
        return (), {}
    reply = export_if_offered(http, "milestone", schema.id_action, _COLUMNS)
    if reply is None or not (
        rows := [cells for cells in read_export(reply.body, _COLUMNS) if cells["title"] != "None"]
    ):
        return (), {}
    reply = export_if_offered(http, "milestone", "export_csv", ("id", "status"))
    statuses = {cells["id"]: cells["status"] for cells in read_export(reply.body, ("id", "status"))} if reply else {}
    releases, targets = [], defaultdict(list)
    for cells in rows:
        name = cells["title"].replace("\0", "")
        # The date is free text, so only one that cannot be misread is taken.
        date = possible_day(cells["release_date"].strip())
        shipped = {"closed": True, "new": False, "open": False, "pending": False}.get(statuses.get(cells["id"], ""))
        releases.append(Release(name=name, date=date, shipped=shipped))
        for bug in ids_in(cells["bugs"]):
            targets[bug].append(name)
    return tuple(releases), dict(targets)
