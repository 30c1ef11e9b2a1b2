"""A stream's reports per unit of effort, overall, lately and by the week."""

from dataclasses import dataclass

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.effort import WEEK, Daily, daily_effort, is_by_version, report_days, usual_effort
from bugcast.defects.table import Defects
from bugcast.defects.versions import ALL
from bugcast.models.history import Ints

RECENT_DAYS = 28
_SHOWN_WEEKS = 260


@dataclass(frozen=True)
class EffortWeek:
    end: float
    effort: float | None
    """None if that of a day is not known."""
    reports: int


@dataclass(frozen=True, kw_only=True)
class EffortRate:
    """Of one measure. Only days with known effort count, and only their reports."""

    measure: str
    project_wide: bool
    """Whether the project's effort stands in for the version's."""
    known_until: float
    total: float
    reports: int
    per_unit: float | None
    recent_per_unit: float | None
    """In the last `RECENT_DAYS` up to `known_until`."""
    recent_level: float | None
    """The effort per day in those days, as a share of that under which the reports came."""
    weeks: tuple[EffortWeek, ...]


def effort_rates(defects: Defects, version: str) -> tuple[EffortRate, ...]:
    if not (measures := daily_effort(defects, version)) or not len(reports := report_days(defects, version)):
        return ()
    project_wide = version != ALL and not is_by_version(defects)
    return tuple(
        _rate(measure, daily, reports, project_wide) for measure, daily in measures.items() if daily.stop > reports[0]
    )


def _rate(measure: str, daily: Daily, reports: Ints, project_wide: bool) -> EffortRate:
    # The project's effort from before a version's first report went into other versions.
    start = max(daily.first, int(reports[0])) if project_wide else daily.first
    recent_start = max(start, daily.stop - RECENT_DAYS)
    known = reports[~np.isnan(daily.on(reports))]
    total, recent = float(np.nansum(daily.between(start, daily.stop))), daily.between(recent_start, daily.stop)
    recent_total, usual = float(np.nansum(recent)), usual_effort(daily, reports)
    ends = np.arange(daily.stop, start + WEEK - 1, -WEEK)[:_SHOWN_WEEKS][::-1]
    sums = daily.on(ends[:, None] - np.arange(WEEK) - 1).sum(axis=1)
    counts = np.searchsorted(reports, ends) - np.searchsorted(reports, ends - WEEK)
    return EffortRate(
        measure=measure,
        project_wide=project_wide,
        known_until=daily.stop * DAY,
        total=total,
        reports=len(known),
        per_unit=len(known) / total if total else None,
        recent_per_unit=int((known >= recent_start).sum()) / recent_total if recent_total else None,
        recent_level=float(np.nanmean(recent)) / usual if usual else None,
        weeks=tuple(
            EffortWeek(float(end * DAY), None if np.isnan(amount) else float(amount), int(count))
            for end, amount, count in zip(ends, sums, counts, strict=True)
        ),
    )
