"""Where a version stands in its life, which decides the question that people ask of it."""

from enum import StrEnum

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.backlog import Backlog
from bugcast.defects.table import Defects, count_between
from bugcast.defects.upcoming import upcoming
from bugcast.defects.versions import ALL, is_newer
from bugcast.models.history import Floats, Ints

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
    lines = {release.line for release in defects.releases.values() if release.shipped}
    overtaken = version in lines or any(is_newer(line, version) for line in lines)
    return not overtaken and any(is_newer(version, line) for line in lines)


class Phases:
    def __init__(self, backlog: Backlog) -> None:
        self._defects = backlog.defects
        self.upcoming = upcoming(backlog)
        self._shipped = [release for release in self._defects.releases.values() if release.shipped]

    def of(self, version: str) -> Phase | None:
        """The whole project has no phase."""
        if version == ALL:
            return None
        defects, own = self._defects, [release for release in self._shipped if release.line == version]
        overtaken = any(is_newer(release.line, version) for release in self._shipped)
        planned = any(release.line == version and release.name in defects.releases for release in self.upcoming)
        if not own and (planned or is_still_to_ship(defects, version)):
            return Phase.UPCOMING
        days = defects.days(version)
        began = [release.shipped_at / DAY for release in own if release.shipped_at]
        began = began or ([float(start_of_life(days, len(days)))] if len(days) else [])
        if began and defects.today - min(began) < _NEW_DAYS:
            return Phase.RELEASED
        followed = overtaken if self._shipped else any(is_newer(other, version) for other in defects.versions)
        unused = not len(days) or defects.today - days[-1] > _NEW_DAYS
        return Phase.SUPERSEDED if followed and (unused or moved_on(defects, version)) else Phase.SETTLING
