"""The stays of blockers. With a change log they also come by promotion, and go by demotion or retargeting."""

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.backlog import Backlog
from bugcast.defects.table import Marks
from bugcast.forecast.fixes.stays import BLOCKER, Stays
from bugcast.models.history import Ints

_OUTSIDE = -1


def release_stays(backlog: Backlog, stays: Stays, release: str, members: Marks) -> Stays:
    """`stays` and `members` have an entry for each issue."""
    defects = backlog.defects
    codes = np.arange(len(defects.issues.triages))
    belongs = defects.targeted_at(release, codes)
    if (members & ~backlog.targeted_at(release)).any():
        belongs |= defects.found_in(release, codes) & ~defects.scheduled(codes, lines=True)
    belongs &= defects.classified.blocker
    belongs[backlog.triages[members]] = True
    return _by_the_log(backlog, stays, np.where(belongs, 0, _OUTSIDE), np.where(members, 0, _OUTSIDE))


def project_stays(backlog: Backlog, stays: Stays) -> Stays:
    """Every blocker's stays, of which each has one target."""
    targets: dict[tuple[str, ...], int] = {}
    triages, blocker = backlog.defects.issues.triages, backlog.defects.classified.blocker
    queues = np.full(len(triages), _OUTSIDE)
    queues[blocker] = [
        targets.setdefault(triages[code].fix_versions, len(targets)) for code in np.flatnonzero(blocker).tolist()
    ]
    return _by_the_log(backlog, stays, queues, queues[backlog.triages])


def _by_the_log(backlog: Backlog, stays: Stays, queue_of_triage: Ints, queue_now: Ints) -> Stays:
    """A stay lasts while an issue is open and in one queue."""
    defects = backlog.defects
    past, closed = defects.issues.past, defects.classified.closed
    known = np.flatnonzero((past.times < defects.until) & (past.rows < len(queue_now)))
    logged = past.rows[known]
    latest = np.union1d(logged, np.flatnonzero(queue_now != _OUTSIDE))
    # An issue's life is cut into steps, each of which ends at a change or, if it is the latest, at the closing.
    rows = np.concatenate([logged, latest])
    order = np.lexsort((np.append(past.times[known], np.full(len(latest), np.inf)), rows))
    queue = np.append(np.where(closed, _OUTSIDE, queue_of_triage)[past.triages[known]], queue_now[latest])[order]
    rows, end = rows[order], np.append(past.times[known] / DAY, stays.end[latest])[order]
    opens_life = np.diff(rows, prepend=-1) != 0
    start = np.where(opens_life, stays.start[rows], np.maximum(np.roll(end, 1), stays.start[rows]))
    inside = (queue != _OUTSIDE) & (end > start)
    rows, queue, start, end = rows[inside], queue[inside], start[inside], end[inside]
    first = (np.diff(rows, prepend=-1) != 0) | (queue != np.roll(queue, 1)) | (start != np.roll(end, 1))
    rows, start, end = rows[first], start[first], end[np.roll(first, -1)]
    return Stays(start, end, stays.swept[rows] & (end == stays.end[rows]), np.full(len(rows), BLOCKER))
