"""Where a version stands in its life, which decides the question that people ask of it."""

from enum import StrEnum

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects, count_between
from bugcast.models.history import Floats, Ints
from bugcast.releases.backlog import Backlog
from bugcast.releases.upcoming import upcoming
from bugcast.releases.version import ALL, is_newer

_NEW_DAYS = 180
_MOVED_SHARE, _LEAST_MOVED = 0.75, 5
_EARLY_REPORTS_ONE_IN = 20


class Phase(StrEnum):
    UPCOMING = "upcoming"
    RELEASED = "released"
    SETTLING = "settling"
    SUPERSEDED = "superseded"


def start_of_life(days: Floats, known: Ints | int) -> Floats:
    """A version is named now and then long before anyone uses it, so its life starts with its first twentieth."""
    return np.asarray(days[known // _EARLY_REPORTS_ONE_IN])


def moved_on(defects: Defects, version: str) -> str | None:
    newer, named = (
        int(count_between(days, defects.today - _NEW_DAYS, defects.today))
        for days in (defects.newer_days(version), defects.versioned_days)
    )
    if newer < _LEAST_MOVED or newer < _MOVED_SHARE * named:
        return None
    return (
        f"It may be quiet only because users have moved on: {newer:,} of the {named:,} reports that named a version "
        "in the last six months name a newer one."
    )


def is_still_to_ship(defects: Defects, version: str) -> bool:
    """Older lines have shipped, and neither this one nor a newer one has."""
    lines = {release.line for release in defects.releases.shipped}
    overtaken = version in lines or any(is_newer(line, version) for line in lines)
    return not overtaken and any(is_newer(version, line) for line in lines)


class Phases:
    def __init__(self, backlog: Backlog) -> None:
        self._defects = backlog.streams
        self.upcoming = upcoming(backlog)

    def of(self, version: str) -> Phase | None:
        """The whole project has no phase."""
        if version == ALL:
            return None
        defects, own = self._defects, self._defects.releases.shipped_in(version)
        planned = any(release.line == version and release.name in defects.releases.listed for release in self.upcoming)
        if not own and (planned or is_still_to_ship(defects, version)):
            return Phase.UPCOMING
        days = defects.days(version)
        began = [release.shipped_at / DAY for release in own if release.shipped_at]
        began = began or ([float(start_of_life(days, len(days)))] if len(days) else [])
        if began and defects.today - min(began) < _NEW_DAYS:
            return Phase.RELEASED
        lines = [release.line for release in defects.releases.shipped] or defects.versions
        followed = any(is_newer(line, version) for line in lines)
        unused = not len(days) or defects.today - days[-1] > _NEW_DAYS
        has_lost_users = unused or moved_on(defects, version) or defects.superseded_at(version)
        return Phase.SUPERSEDED if followed and has_lost_users else Phase.SETTLING
