"""A stream or a failure log in the form that the models take."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bugcast.common.clock import DAY, iso_date
from bugcast.defects import timing
from bugcast.defects.effort import WEEK, daily_effort
from bugcast.defects.table import Defects
from bugcast.models.history import Effort, History
from bugcast.releases.calendar import opens_line
from bugcast_connectors.issue import FailureLog


class Clocked(NamedTuple):
    history: History
    start: float | None = None
    """The moment at which the history's clock reads 0. None without a calendar, or without reports."""
    notes: tuple[str, ...] = ()
    """On the reports that have no place on that clock."""


def clocked(defects: Defects, version: str) -> Clocked:
    if log := defects.issues.log:
        return Clocked(history_of_log(log, defects.until if defects.rewound else None))
    created, imported = defects.column("created", version), defects.column("imported", version)
    types, names = defects.column("type", version).astype(np.int64), defects.rules.type_names
    if not len(created):
        return Clocked(History(times=created, end=0.0, types=types, type_times=created, type_names=names))

    released, first = _release_day(defects, version), int(np.argmin(imported))
    start = created[first] if released is None else min(released, defects.until)
    times = timing.spread_ties(created - start, defects.time_step) / DAY
    if released is None:
        times -= times[first]
    end = float(max((defects.open_until(version) - start) / DAY, times[-1], 0.0))
    notes = [
        _untimed_note(size, f"of {iso_date(day * DAY)} {'looks' if size == 1 else 'look'} like a bulk import")
        for day, size in zip(*np.unique(created[imported] // DAY, return_counts=True), strict=True)
    ]
    if defects.is_from_milestones(version) and not defects.naming.reads_milestones:
        notes.append(f"No report was found in {version}, so these are the ones targeted at it.")
    if (superseded := defects.superseded_at(version)) is not None:
        notes.append(f"{version} was the newest until {iso_date(superseded)}, so its reports and fits end there.")
    if released is not None and (early := int((times <= 0).sum())):
        notes.append(_untimed_note(early, f"{'precedes' if early == 1 else 'precede'} the release"))
    # The times rise, so where nothing was imported, a large stream need not hold them twice.
    times = np.maximum(times, 0.0)
    timed = times[~imported & (times > 0)] if imported.any() else times[np.searchsorted(times, 0, "right") :]
    effort = _weekly_effort(defects, version, float(start) / DAY, end)
    history = History(times=timed, end=end, types=types, type_times=times, type_names=names, effort=effort)
    return Clocked(history, float(start), tuple(notes))


def _weekly_effort(defects: Defects, version: str, origin: float, end: float) -> Effort | None:
    """Over the latest run of days on which every measure is known. The clock reads 0 on the day `origin`."""
    if not (measures := daily_effort(defects, version)):
        return None
    days = np.arange(int(origin), max(daily.stop for daily in measures.values()))
    known = days[~np.isnan([daily.on(days) for daily in measures.values()]).any(axis=0)]
    if not len(known):
        return None
    run = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)[-1]
    bounds = np.clip(np.append(run, run[-1] + 1) - origin, 0, end)
    edges = np.unique(np.append(bounds[::WEEK], bounds[-1]))
    if len(edges) < 2:
        return None
    # The whole of a day's effort goes to the part of it that is on the clock, as the whole of its reports do.
    periods = np.minimum(np.arange(len(run)) // WEEK, len(edges) - 2)
    return Effort(edges, {name: np.bincount(periods, daily.on(run)).astype(float) for name, daily in measures.items()})


def _release_day(defects: Defects, version: str) -> float | None:
    given = defects.rules.versions.released
    names = [version] if version in given else [name for name in given if opens_line(name, version, defects.naming)]
    if names:
        return given[names[0]]
    first = defects.releases.first_of(version)
    # The time before the tracker's first issue was not observed, and must not pass for quiet time.
    if first and first.shipped_at and first.shipped_at + DAY > defects.every_issue["created"].iloc[0]:
        return first.shipped_at
    return None


def _untimed_note(count: int, why: str) -> str:
    reports, they = ("report", "It is") if count == 1 else ("reports", "They are")
    return f"{count:,} {reports} {why}. {they} counted, but kept out of the fits over time."


def history_of_log(log: FailureLog, until: float | None = None) -> History:
    """`until` is a reading of the log's own clock."""
    if log.edges:
        history = History.from_counts(log.counts, log.edges, log.unit)
    else:
        history = History.from_times(log.times, log.end, log.unit)
    effort = _effort_of_log(log, log.end if until is None else until)
    if until is None:
        return replace(history, effort=effort)
    times = history.times[history.times <= until]
    edges = None if history.edges is None else np.append(history.edges[history.edges < until], until)
    types = np.zeros(len(times), np.int64)
    return History(times=times, end=until, types=types, type_times=times, edges=edges, unit=log.unit, effort=effort)


def _effort_of_log(log: FailureLog, until: float) -> Effort | None:
    """Whole periods only, since a period's effort is not known before its end."""
    edges = np.array([edge for edge in log.edges if edge <= until], float)
    if not log.effort or len(edges) < 2:
        return None
    return Effort(edges, {name: np.array(amounts[: len(edges) - 1], float) for name, amounts in log.effort})
