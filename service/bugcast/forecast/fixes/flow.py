"""Finds against fixes, week by week."""

from typing import NamedTuple

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.backlog import Backlog
from bugcast.defects.table import Marks
from bugcast.forecast.fixes.stays import Stays, knows_closings

_SHOWN_WEEKS = 26


class Week(NamedTuple):
    end: float
    """A moment, in seconds."""
    finds: int
    fixes: int
    mass_closings: int
    open: int


def weekly_flow(backlog: Backlog, members: Marks, weeks: int = _SHOWN_WEEKS) -> tuple[Week, ...]:
    """The oldest week first; the last ends now. Empty if closing times are unknown.

    An issue that was closed at an unknown time counts as fixed when it was found.
    """
    if not knows_closings(backlog.defects):
        return ()
    stays, ends = Stays.of(backlog)[members], backlog.defects.today - 7.0 * np.arange(weeks, -1, -1, dtype=float)
    events = stays.start, stays.end[~stays.swept], stays.end[stays.swept]
    counts = (np.diff(np.searchsorted(np.sort(times), ends)).tolist() for times in events)
    return tuple(map(Week, (ends[1:] * DAY).tolist(), *counts, stays.open_before(ends[1:]).tolist()))
