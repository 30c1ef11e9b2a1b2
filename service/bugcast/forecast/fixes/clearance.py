"""When a release's open blockers, with those still to come, will touch zero."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from bugcast.defects.backlog import Backlog
from bugcast.defects.table import Marks
from bugcast.forecast.fixes.baselines import throughput_chance
from bugcast.forecast.fixes.queues import project_fit, simulated_counts
from bugcast.forecast.fixes.stays import Stays, knows_closings
from bugcast.forecast.scoring import LEVELS

DAYS = 365
SCORED_DAYS = 30
"""The horizon of `baseline_chance`."""


@dataclass(frozen=True)
class Clearance:
    chances: tuple[float, ...]
    """For each of the next `DAYS` days, the chance that the open blockers have touched zero by its end."""
    draining: bool
    baseline_chance: float
    """Within `SCORED_DAYS`, if the last 12 weeks' fixes repeat and no blocker comes."""
    fan: tuple[tuple[int, ...], ...]
    """The open count at `LEVELS`: now, and at the end of each week to come."""

    def days_until(self, level: float) -> int | None:
        """None if the queue is not draining, or the chance stays below `level` for a year."""
        day = bisect_left(self.chances, level) + 1
        return day if self.draining and day <= len(self.chances) else None

    def chance_within(self, days: float) -> float:
        """Beyond a year, it is the chance within a year."""
        return float(np.interp(days, np.arange(len(self.chances) + 1), [0, *self.chances]))


def clearance(backlog: Backlog, release: str, members: Marks) -> Clearance | None:
    """`members` marks the release's blockers, open or not. None if none is open, or closing times are unknown."""
    if not (members & backlog.open).any() or not knows_closings(backlog.defects):
        return None
    everything, today = Stays.of(backlog), backlog.defects.today
    own, weeks = everything[members], np.arange(7.0, DAYS, 7)
    counts = simulated_counts(own, project_fit(everything[backlog.defect | backlog.blocker], today), today, weeks)
    chances = np.interp(np.arange(DAYS) + 1, [0, *weeks], [0, *np.maximum.accumulate((counts == 0).mean(axis=0))])
    fan = [[int(own.open.sum())] * len(LEVELS), *np.quantile(counts[:, :26], LEVELS, axis=0).T.astype(int).tolist()]
    baseline = throughput_chance(own, today, SCORED_DAYS)
    return Clearance(tuple(chances.round(4).tolist()), bool(chances[-1] >= 0.5), baseline, tuple(map(tuple, fan)))
