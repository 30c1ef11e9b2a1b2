"""The spans for which issues were open, and their finds and fixes by the week. Times are days since 1970."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects
from bugcast.models.history import Floats, Ints, Marks
from bugcast.releases.backlog import Backlog

_OLD_DAYS = 90
_LEAST_MASS_CLOSING = 25
_TIMES_THE_USUAL_DAY = 10
_LEAST_TIMED_SHARE = 0.5
_SHOWN_WEEKS = 26


@dataclass(frozen=True, eq=False)
class Stays:
    start: Floats
    end: Floats
    """Infinite while the issue is open."""
    swept: Marks
    """Whether it ended in a mass closing."""

    @classmethod
    def of(cls, backlog: Backlog) -> Self:
        """One for each row of `backlog.issues`. An issue closed at an unknown time was never seen open."""
        # Counts stop short of their end, and the last report or fix of a file lies right on it.
        latest = np.nextafter(backlog.defects.today, 0)
        start = np.minimum(backlog.issues["created"].to_numpy() / DAY, latest)
        resolved = np.minimum(backlog.issues["resolved"].to_numpy() / DAY, latest)
        end = np.where(backlog.open, np.inf, np.fmax(resolved, start))
        return cls(start, end, _mass_closings(start, end))

    def __getitem__(self, rows: Marks | Ints) -> Self:
        return type(self)(self.start[rows], self.end[rows], self.swept[rows])

    @property
    def open(self) -> Marks:
        return np.isinf(self.end)

    @property
    def fixed(self) -> Marks:
        """Those whose end tells of the speed of fixing."""
        return ~self.open & ~self.swept

    def days_to_zero(self, day: float) -> float:
        """From `day` to the first moment with none open. Infinite if there has been none."""
        moments = np.append(day, np.sort(self.end[~self.open & (self.end >= day)]))
        return float(moments[self.open_before(np.nextafter(moments, np.inf)) == 0].min(initial=np.inf) - day)

    def open_before(self, days: ArrayLike) -> Ints:
        """How many were open just before each of these days."""
        began, ended = (np.searchsorted(np.sort(times), np.asarray(days)) for times in (self.start, self.end))
        return np.asarray(began - ended)


def knows_closings(defects: Defects) -> bool:
    """Whether open and closed can be told apart, and most closings have a time."""
    issues = defects.every_issue
    timed = issues["resolved"].notna().to_numpy()[~issues["open"].to_numpy()]
    return defects.knows_open and bool(timed.sum() >= _LEAST_TIMED_SHARE * len(timed))


def _mass_closings(start: Floats, end: Floats) -> Marks:
    """The old issues of those days on which far more of them were closed than is usual."""
    old = np.isfinite(end) & (end - start > _OLD_DAYS)
    swept = np.zeros(len(start), bool)
    if old.any():
        _, day, counts = np.unique(np.floor(end[old]), return_inverse=True, return_counts=True)
        usual = np.median(counts) if len(counts) > _TIMES_THE_USUAL_DAY else 1
        swept[old] = counts[day] >= max(_LEAST_MASS_CLOSING, _TIMES_THE_USUAL_DAY * usual)
    return swept


class Week(NamedTuple):
    end: float
    """A moment, in seconds."""
    finds: int
    fixes: int
    mass_closings: int
    open: int


def weekly_flow(stays: Stays, today: float) -> tuple[Week, ...]:
    """The oldest week first; the last ends now."""
    ends = today - 7.0 * np.arange(_SHOWN_WEEKS, -1, -1, dtype=float)
    events = stays.start, stays.end[~stays.swept], stays.end[stays.swept]
    counts = (np.diff(np.searchsorted(np.sort(times), ends)).tolist() for times in events)
    return tuple(map(Week, (ends[1:] * DAY).tolist(), *counts, stays.open_before(ends[1:]).tolist()))
