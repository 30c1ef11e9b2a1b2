"""What has happened to the issues that hold a release."""

from enum import StrEnum
from functools import cache

import numpy as np

from bugcast.releases.backlog import Backlog
from bugcast.releases.places import Places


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


def events_since(then: Backlog, places: Places) -> dict[int, Event]:
    """By row: how each issue differs from `then`, which is the same table at an earlier moment."""
    now, old, holds = places.backlog, len(then.open), cache(places.would_hold)
    was_closed = np.append(~then.open, np.zeros(len(now.open) - old, bool))
    past = now.defects.issues.past
    meanwhile = (past.times >= then.defects.until) & (past.times < now.defects.until) & (past.rows < old)
    was_closed[past.rows[meanwhile & (past.closings <= past.times)]] = True

    def event(row: int) -> Event | None:
        belongs = holds(now.triages[row], now.plans[row])
        if row >= old:
            return (Event.NEW if now.open[row] else Event.CLOSED) if belongs else None
        held = then.open[row] and holds(then.triages[row], then.plans[row])
        if not now.open[row]:
            return Event.CLOSED if then.open[row] and (belongs or held) else None
        if belongs and was_closed[row]:
            return Event.REOPENED
        if belongs and not held:
            return Event.MOVED_IN if now.can_hold[then.triages[row]] else Event.RAISED
        if held and not belongs:
            return Event.MOVED_OUT if now.can_hold[now.triages[row]] else Event.LOWERED
        return None

    differs = (now.triages[:old] != then.triages) | (now.plans[:old] != then.plans) | (was_closed & now.open)[:old]
    rows = [*np.flatnonzero(differs).tolist(), *range(old, len(now.open))]
    return {row: found for row in rows if (found := event(row))}
