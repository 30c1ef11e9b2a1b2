"""What has happened to the issues that hold a release."""

from enum import IntEnum, StrEnum
from functools import cache

import numpy as np

from bugcast.releases.places import Place, Places


class Event(StrEnum):
    NEW = "new"
    RAISED = "raised"
    MOVED_IN = "moved_in"
    REOPENED = "reopened"
    CLOSED = "closed"
    LOWERED = "lowered"
    MOVED_OUT = "moved_out"

    @property
    def words(self) -> str:
        return self.replace("_", " ")


class _Standing(IntEnum):
    APART = 0
    UNDECIDED = 1
    HOLDS = 2


def events_since(earlier: Places, places: Places) -> dict[int, Event]:
    """By row: how each issue differs from `earlier`, which is of the same release at an earlier moment."""
    then, now, holds = earlier.backlog, places.backlog, cache(places.would_hold)
    old, past = len(then.open), now.defects.issues.past
    was_closed = np.append(~then.open, np.zeros(len(now.open) - old, bool))
    meanwhile = (past.times >= then.defects.until) & (past.times < now.defects.until) & (past.rows < old)
    was_closed[past.rows[meanwhile & (past.closings <= past.times)]] = True

    def standing(at: Places, row: int) -> _Standing:
        if holds(at.backlog.triages[row], at.backlog.plans[row]):
            return _Standing.HOLDS
        return _Standing.UNDECIDED if at[Place.UNDECIDED][row] and at.backlog.blocker[row] else _Standing.APART

    def event(row: int) -> Event | None:
        after = standing(places, row)
        if row >= old:
            return (Event.NEW if now.open[row] else Event.CLOSED) if after else None
        before = standing(earlier, row) if then.open[row] else _Standing.APART
        if not now.open[row]:
            return Event.CLOSED if then.open[row] and (after or before) else None
        if after and was_closed[row]:
            return Event.REOPENED
        if after > before:
            return Event.MOVED_IN if now.can_hold[then.triages[row]] else Event.RAISED
        if after < before:
            return Event.MOVED_OUT if now.can_hold[now.triages[row]] else Event.LOWERED
        return None

    differs = (now.triages[:old] != then.triages) | (now.plans[:old] != then.plans) | (was_closed & now.open)[:old]
    rows = [*np.flatnonzero(differs).tolist(), *range(old, len(now.open))]
    return {row: found for row in rows if (found := event(row))}
