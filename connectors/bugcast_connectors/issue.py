"""What every source yields. Bodies, comments and reporters are left out on purpose."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal


@dataclass(frozen=True, slots=True, kw_only=True)
class Issue:
    """One tracker item, in the tracker's own words. Times carry a zone; an unset text field is empty."""

    id: str
    """Identity within the source, which outlives edits and moves."""
    created: datetime
    updated: datetime | None = None
    key: str = ""
    """What people call the issue (`ZOOKEEPER-12`), where that is not `id`."""
    kind: str = ""
    severity: str = ""
    """Its priority, in a tracker that has no severity."""
    labels: tuple[str, ...] = ()
    versions: tuple[str, ...] = ()
    """Those that it was found in."""
    status: str = ""
    resolution: str = ""
    url: str = ""
    same_as: str = ""
    """The `url` of this issue's copy in another tracker. A project that reads both counts the two once."""
    closed: bool | None = None
    """By the tracker's own category. None where there is only the word in `status` to go by."""
    resolved: datetime | None = None
    """When it was last closed. It may outlive a reopening."""
    fix_versions: tuple[str, ...] = ()
    """The releases or milestones that it is targeted at."""
    components: tuple[str, ...] = ()
    priority: str = ""
    """Only beside a severity."""
    flags: tuple[str, ...] = ()
    """Each with its sign, as in `blocker+`."""
    fields: tuple[str, ...] = ()
    """The custom fields that `marks.kept_fields` keeps, as `NAME=VALUE`."""
    parent: str = ""
    """The `id` or `key` of the issue that this is a sub-task of."""
    verifies: bool = False
    """Whether the status Resolved is fixed but not yet verified here, which leaves a blocker open."""
    title: str = ""
    owners: tuple[str, ...] = ()
    """Whom it is assigned to. Both are empty unless the source asks for `titles`, and for a restricted issue."""


ChangedField = Literal[
    "kind",
    "severity",
    "priority",
    "labels",
    "flags",
    "fields",
    "versions",
    "status",
    "resolution",
    "fix_versions",
    "components",
]


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    """One field of one issue lost the values `old` and gained the values `new`. An unset field has none."""

    issue: str
    """The issue's `id`, or its `key`."""
    time: datetime
    field: ChangedField
    old: tuple[str, ...] = ()
    new: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Release:
    """A version or milestone of the project."""

    name: str
    date: datetime | None = None
    """When it shipped, or else when it is planned to."""
    shipped: bool | None = None
    """None where only the date can tell."""
    archived: bool = False
    """Put away by the team, whether it shipped or not."""
    slips: bool = False
    """Its date is only a plan, so it has not shipped by then if a blocker is still open in it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class UnusedColumn:
    """A file's column, or a tracker's custom field, that looks as if it mattered, and was not read."""

    header: str
    field: str
    """What it may hold, as `--column` names it."""
    issues: int
    """How many rows have a value in it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class FailureLog:
    """Failures on a clock of their own that starts at 0: either exact `times`, or `counts` per period."""

    end: float
    unit: str = "time units"
    times: tuple[float, ...] = ()
    """Ascending, and possibly tied."""
    counts: tuple[int, ...] = ()
    edges: tuple[float, ...] = ()
    """The periods' bounds from 0 on, so one more than `counts`."""
    effort: tuple[tuple[str, tuple[float, ...]], ...] = ()
    """Each measure's name, and its amount in each period."""
    unread_effort: tuple[str, ...] = ()
    """Why a column that looks like effort was left out."""
