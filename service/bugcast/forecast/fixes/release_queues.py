"""A release's blockers as a queue, and what else is known of how near the release is."""

from dataclasses import dataclass

import numpy as np

from bugcast.defects.backlog import Backlog
from bugcast.defects.table import Defects, Marks
from bugcast.defects.versions import order
from bugcast.forecast.fixes.blockers import project_stays, release_stays
from bugcast.forecast.fixes.own_record import OwnRecord
from bugcast.forecast.fixes.queues import Queue, project_fit
from bugcast.forecast.fixes.stays import Stays, defects_while_open

_FLOW_DAYS = (14, 28, 84)
_SETTLED_DAYS = 84
_FIXING_DAYS, _LEAST_FIXES = 180, 3
_UNKNOWN_TURN = 0.5
_NEXT_TO_NOTHING = 1e-3


@dataclass(frozen=True, eq=False)
class ReleaseQueue:
    queue: Queue
    open_work: int
    """Its open blockers, and the other open defects that are targeted at it."""
    idle_days: float
    """Since the last of its blockers or defects was fixed, or else since the first came."""
    in_turn: float
    """1 if the release before it has shipped, and 0 if not."""
    project_is_fixing: bool
    record: OwnRecord

    def surprise_at_none_left(self, horizon: float) -> float:
        """Minus the log of the chance that none is open at the horizon, by the survival model alone."""
        all_fixed = np.log(np.maximum(self.queue.fix_chances(horizon), _NEXT_TO_NOTHING**2)).sum()
        return float(self.queue.newcomers(horizon) - all_fixed + _NEXT_TO_NOTHING)

    def regressors(self, horizon: float) -> dict[str, float]:
        """Of the log odds that the blockers touch zero within the horizon."""
        return {
            "constant": 1.0,
            "none_left": np.log(1 / self.surprise_at_none_left(horizon)),
            "in_turn": self.in_turn,
            "log_open_work": np.log(self.open_work),
            "log_idle_days": np.log1p(self.idle_days),
        }

    @property
    def stalled(self) -> bool:
        """Whether it has not shrunk lately, and either grows beyond chance or has not been empty for 12 weeks."""
        stays, today = self.queue.stays, self.queue.today
        flows = [
            ((stays.start >= today - days).sum(), (stays.end[stays.fixed] >= today - days).sum()) for days in _FLOW_DAYS
        ]
        if any(fixes - finds > np.sqrt(finds) for finds, fixes in flows):
            return False
        finds, fixes = flows[-1]
        return bool(finds - fixes > 2 * np.sqrt(finds + fixes) or np.isinf(stays.days_to_zero(today - _SETTLED_DAYS)))


class ReleaseQueues:
    """The releases share one fit of the time to fix."""

    def __init__(self, backlog: Backlog) -> None:
        self._backlog, self._stays = backlog, Stays.of(backlog)
        others = defects_while_open(backlog) & ~backlog.blocker
        blockers = project_stays(backlog, self._stays)
        stays = self._stays[others] + blockers
        self._record = OwnRecord(blockers, backlog.defects.today)
        self._fit = project_fit(stays, backlog.defects.today)
        self._fixing = bool((stays.end[stays.fixed] >= backlog.defects.today - _FIXING_DAYS).sum() >= _LEAST_FIXES)

    def of(self, release: str, members: Marks) -> ReleaseQueue:
        backlog, today = self._backlog, self._backlog.defects.today
        queue = Queue(release_stays(backlog, self._stays, release, members), self._fit, today)
        work = queue.stays + self._stays[backlog.defect & backlog.targeted_at(release) & ~members]
        active = work.end[work.fixed].max(initial=work.start.min())
        return ReleaseQueue(
            queue, int(work.open.sum()), today - active, _in_turn(backlog.defects, release), self._fixing, self._record
        )


def _in_turn(defects: Defects, release: str) -> float:
    """What comes before a line's first release is any release of the line before."""
    shipped = [one for one in defects.releases.values() if one.shipped]
    place = order(release)
    earlier = [name for name in defects.release_names if order(name) < place and order(name)[1] == place[1]]
    if not shipped or not earlier:
        return _UNKNOWN_TURN
    line = defects.naming.line_name(earlier[-1])
    if line == defects.naming.line_name(release):
        return float(any(one.name == earlier[-1] for one in shipped))
    return float(any(one.line == line for one in shipped))
