"""The milestones of Roundup's devel template, each of which lists its bugs."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from bugcast_connectors.issue import Release
from bugcast_connectors.trackers.roundup.export import NotOfferedError, ids_in
from bugcast_connectors.trackers.roundup.names import Namer
from bugcast_connectors.trackers.roundup.schema import Schema
from bugcast_connectors.trackers.roundup.table import Table
from bugcast_connectors.trackers.roundup.unsearchable import NAMED
from bugcast_connectors.transport.dates import possible_day
from bugcast_connectors.transport.http import HttpClient

_COLUMNS = ("id", "title", "bugs", "release_date", "status")
_SHIPPED = {"closed": True, "new": False, "open": False, "pending": False}

Targets = Mapping[str, Sequence[str]]
"""For each bug's id, the names of the milestones that list it."""


class Milestones(NamedTuple):
    releases: tuple[Release, ...]
    names: dict[str, str]
    targets: Targets

    def bugs_of(self, names: Collection[str]) -> set[int]:
        return {int(bug) for bug, own in self.targets.items() if any(name in names for name in own)}


def read_milestones(http: HttpClient, schema: Schema, namer: Namer) -> Milestones | None:
    """None if the tracker has no such class, or hides it."""
    if schema.item != "bug":
        return None
    try:
        rows = Table(http, "milestone", schema.id_action, _COLUMNS).search({})
    except NotOfferedError:
        return None
    releases, names, targets = [], {}, dict[str, list[str]]()
    for cells in (cells for cells in rows if cells["title"] not in ("None", "")):
        name = names[cells["id"]] = cells["title"]
        links = ids_in(cells["status"])
        status = namer.name_of("status", links[0]) if links and NAMED not in cells else cells["status"]
        # The date is free text, so only one that cannot be misread is taken.
        date = possible_day(cells["release_date"].strip())
        releases.append(Release(name=name, date=date, shipped=_SHIPPED.get(status or "")))
        for bug in ids_in(cells["bugs"]):
            targets.setdefault(bug, []).append(name)
    return Milestones(tuple(releases), names, targets)


def retargeted(before: Targets, now: Targets) -> set[int]:
    return {int(bug) for bug in before.keys() | now.keys() if list(before.get(bug, ())) != list(now.get(bug, ()))}
