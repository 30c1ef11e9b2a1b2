"""A stream's reports by the week, and beside its predecessors' by age."""

import math
from dataclasses import dataclass

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects, count_between
from bugcast.releases.calendar import Release
from bugcast.releases.lines import predecessor
from bugcast.releases.phases import start_of_life
from bugcast.releases.same_age import Subject, shipped_at
from bugcast.releases.version import ALL

_FEWEST_WEEKS, _USUAL_WEEKS, _MOST_WEEKS = 13, 52, 260
# Shown before the start of a young stream.
_LEAD_WEEKS = 4
_FEWEST_REPORTS = 15
_EARLIER_LIVES = 3


@dataclass(frozen=True)
class Life:
    version: str
    totals: tuple[int, ...]
    """The reports by the age of 0, 1, 2… weeks."""


@dataclass(frozen=True, kw_only=True)
class Timeline:
    today: float
    weekly: tuple[int, ...]
    """The last week ends `today`."""
    weekly_severe: tuple[int, ...]
    releases: tuple[Release, ...]
    """Those that shipped in these weeks: the line's own, and the first of each other line."""
    lives: tuple[Life, ...] = ()
    """Its own, and then its predecessors'."""
    since_release: bool = False
    """Otherwise age counts from the start of life."""


def timeline(defects: Defects, version: str) -> Timeline | None:
    """Spans the last year, or less for a young stream and more for a quiet one."""
    days, today = defects.days(version), defects.today
    if defects.issues.log or not len(days):
        return None
    young = (today - start_of_life(days, len(days))) / 7 + _LEAD_WEEKS
    quiet = (today - days[-_FEWEST_REPORTS:][0]) / 7
    weeks = math.ceil(min(max(min(young, _USUAL_WEEKS), quiet, _FEWEST_WEEKS), _MOST_WEEKS))
    edges = today - 7.0 * np.arange(weeks, -1, -1)
    weekly, severe = (count_between(some, edges[:-1], edges[1:]) for some in (days, days[defects.types(version) > 0]))
    lives, since_release = _lives(defects, version)
    return Timeline(
        today=defects.until,
        weekly=tuple(weekly.tolist()),
        weekly_severe=tuple(severe.tolist()),
        releases=tuple(
            one
            for one in defects.releases.shipped
            if (one.shipped_at or 0) > max(edges[0] * DAY, 0)
            and (version in (ALL, one.line) or one == defects.releases.first_of(one.line))
        ),
        lives=lives,
        since_release=since_release,
    )


def _lives(defects: Defects, version: str) -> tuple[tuple[Life, ...], bool]:
    names = [version]
    while len(names) <= _EARLIER_LIVES and (earlier := predecessor(defects, names[-1])):
        names.append(earlier)
    if len(names) == 1:
        return (), False
    starts = {name: moment / DAY for name in names if (moment := shipped_at(defects, Subject(name, name)))}
    # One clock serves all, or one version's testing would be set against another's use.
    if not (since_release := {*names[:2]} <= starts.keys()):
        starts = {name: float(start_of_life(defects.days(name), len(defects.days(name)))) for name in names}
    weeks = min(max((defects.today - starts[version]) // 7 + _FEWEST_WEEKS, 2 * _FEWEST_WEEKS), _MOST_WEEKS)

    def life(name: str, start: float) -> Life:
        ends = start + 7.0 * np.arange(min(weeks, (defects.open_until(name) / DAY - start) // 7) + 1)
        return Life(name, tuple(count_between(defects.days(name), start, ends).tolist()))

    return tuple(life(name, start) for name, start in starts.items()), since_release
