"""Since when, and until when, issues have held each release, as the change log tells it."""

from functools import cached_property

import numpy as np
import pandas as pd

from bugcast.common.clock import DAY
from bugcast.models.history import Ints, Marks
from bugcast.releases.backlog import Backlog
from bugcast.releases.places import Places
from bugcast.releases.stays import Stays


class Queues:
    """An issue's life is cut into steps at its changes. These are the steps in which it was open and `can_hold`."""

    def __init__(self, backlog: Backlog, can_hold: Marks | None = None) -> None:
        defects, past, lives = backlog.defects, backlog.defects.issues.past, Stays.of(backlog)
        self.lives = lives
        """One for each issue, from its report to its closing."""
        can_hold = backlog.can_hold if can_hold is None else can_hold
        # Today's table shows the changes that came after a file's last report, so they count as made at that moment.
        is_made = (past.times < defects.until) | (not defects.rewound)
        known = np.flatnonzero(is_made & (past.rows < len(backlog.open)))
        self.backlog, self.seen_open = backlog, np.zeros_like(backlog.open)
        """The issues of which a change is known from before their closing, or that closing itself."""
        self.seen_open[past.rows[known][~(past.closings[known] < past.times[known])]] = True
        latest = np.union1d(past.rows[known], np.flatnonzero(can_hold[backlog.triages]))
        rows = np.append(past.rows[known], latest)
        until = np.append(past.times[known] / DAY, np.full(len(latest), np.inf))
        order = np.lexsort((until, rows))
        until[: len(known)] = np.minimum(until[: len(known)], defects.today)
        # A log may lack the closing, and then the issue looks closed in steps that came before it.
        closings = np.where(defects.classified.closed[past.triages[known]], past.closings[known] / DAY, np.inf)
        rows, triages = rows[order], np.append(past.triages[known], backlog.triages[latest])[order]
        start = np.maximum(np.where(np.diff(rows, prepend=-1), -np.inf, np.roll(until[order], 1)), lives.start[rows])
        end = np.minimum(until, np.append(closings, lives.end[latest]))[order]
        # A sub-task's past is taken to have had its parent's target of today.
        plans = np.where(backlog.plans[rows] == backlog.triages[rows], triages, backlog.plans[rows])
        held = can_hold[triages] & (end > start)
        self._steps = Stays(start, end, lives.swept[rows] & (end == lives.end[rows]))[held]
        self._rows, self._triages, self._plans = rows[held], triages[held], plans[held]

    def targeted_at(self, release: str) -> Stays:
        steps = np.flatnonzero(self.backlog.releases.targeted_at(release, self._plans))
        return self._joined(steps, self._rows[steps])

    def holding(self, places: Places) -> Stays:
        """Of all that would hold the release, with the releases ordered as they are now."""
        pairs, kinds = self._kinds
        steps = np.flatnonzero(np.array([places.would_hold(*pair) for pair in pairs], bool)[kinds])
        return self._joined(steps, self._rows[steps])

    @cached_property
    def planned(self) -> tuple[Ints, Stays]:
        """The stays in any release, and the row of each."""
        steps = np.flatnonzero(self.backlog.releases.scheduled(self._plans))
        return self._rows[steps], self._steps[steps]

    @cached_property
    def spells(self) -> Stays:
        """The spans in which some release's queue was not empty."""
        steps = np.flatnonzero(self.backlog.releases.scheduled(self._plans))
        targets = np.fromiter(self.backlog.defects.classified.versions.plans, object)
        queues = pd.factorize(targets[self._plans[steps]])[0]
        order = np.lexsort((self._steps.start[steps], queues))
        return self._joined(steps[order], queues[order])

    @cached_property
    def _kinds(self) -> tuple[list[list[int]], Ints]:
        """The distinct pairs of triage and plan, and which of them each step has."""
        pairs, kinds = np.unique(np.stack([self._triages, self._plans], axis=1), axis=0, return_inverse=True)
        return pairs.tolist(), kinds.ravel()

    def _joined(self, steps: Ints, groups: Ints) -> Stays:
        """Steps of one group that touch become one stay. They come by group, then by start."""
        own = self._steps[steps]
        reach = pd.Series(own.end).groupby(groups).cummax().to_numpy()
        first = (np.diff(groups, prepend=-1) != 0) | (own.start > np.roll(reach, 1))
        last = np.roll(first, -1)
        return Stays(own.start[first], reach[last], own.swept[last])
