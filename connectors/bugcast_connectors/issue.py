"""What every source yields. Titles, bodies and people are left out on purpose."""

from dataclasses import dataclass
from datetime import datetime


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
    labels: tuple[str, ...] = ()
    versions: tuple[str, ...] = ()
    status: str = ""
    resolution: str = ""
    url: str = ""
    same_as: str = ""
    """The `url` of this issue's copy in another tracker. A project that reads both counts the two once."""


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
