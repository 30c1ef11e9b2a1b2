"""Turning a row of an export into an issue."""

from collections.abc import Mapping, Sequence

from bugcast_connectors.issue import Issue
from bugcast_connectors.trackers.roundup.export import Cells, ids_in
from bugcast_connectors.transport.dates import DateFields, live_row
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import Moment, Payload, parsed

_CPYTHON = "https://github.com/python/cpython/issues/"


class _Dates(Payload):
    creation: Moment
    activity: Moment | None


def _parse_zoned(cells: Cells, names: Mapping[str, Sequence[str]], url: str, targets: Sequence[str]) -> Issue:
    """`cells` is a row of ids; `names` has the names behind its links."""
    dates = parsed(_Dates, cells)
    kind, severity, priority, status, resolution = (
        next(iter(names.get(column, ())), "") for column in ("type", "severity", "priority", "status", "resolution")
    )
    if "type" not in cells and priority in ("bug", "feature", "wish"):
        kind, priority = priority, ""
    if "resolution" not in cells and ids_in(cells.get("superseder", "")):
        resolution = "duplicate"
    # Some trackers set every severity to normal and triage by priority.
    if priority and severity in ("", "normal"):
        severity, priority = priority, ""
    return Issue(
        id=cells["id"],
        created=dates.creation,
        updated=dates.activity,
        kind=kind,
        severity=severity,
        priority=priority,
        labels=(*names.get("keywords", ()), *names.get("keyword", ())),
        versions=tuple(names.get("versions", ())),
        fix_versions=tuple(targets),
        components=tuple(names.get("components", ())),
        status=status,
        resolution=resolution,
        url=url,
        same_as=next((_CPYTHON + number for number in ids_in(cells.get("github", ""))), ""),
    )


def _with_zone(cells: Cells) -> dict[str, str]:
    return {**cells, **{name: cells[name].replace(".", "T", 1) + "Z" for name in ("creation", "activity")}}


def parse_row(cells: Cells, names: Mapping[str, Sequence[str]], url: str, targets: Sequence[str]) -> Row:
    def parse(zoned: Cells) -> Row:
        return Row.of(_parse_zoned(zoned, names, url, targets))

    return live_row(_with_zone(cells), parse, DateFields("creation", "activity"))
