"""When each release was the newest, which is what `versions.by: date` gives reports to."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from bugcast.models.history import Floats, Marks
from bugcast.releases.calendar import Release
from bugcast.releases.version import Version


class Period(NamedTuple):
    release: Release
    start: float
    end: float
    """Infinite for the newest."""


class Periods:
    """The newest is the highest of the project's own, so neither a side product nor an older line's patch has a period.

    A name is that of a line or of a release.
    """

    def __init__(self, shipped: Sequence[Release], planned: Sequence[Release]) -> None:
        """Of the `planned` ones, one that lies between two shipped ones has most likely shipped too."""
        own = [one for one in shipped if not one.version.is_of_side_product]
        self._undated = [one for one in own if one.shipped_at is None]
        if numbered := [one.version for one in own if one.version.number]:
            first, last = min(numbered), max(numbered)
            self._undated += [one for one in planned if not one.shipped and first < one.version < last]
        newest: dict[float, Release] = {}
        highest: tuple[int, ...] = ()
        for start, version, release in sorted((one.shipped_at, one.version, one) for one in own if one.shipped_at):
            # Code names have no numbers, so each follows the one before.
            if version.number >= highest:
                newest[start], highest = release, version.number
        self.all = list(map(Period, newest.values(), newest, [*list(newest)[1:], math.inf]))
        self._starts = np.array(list(newest), float)

    @property
    def lines(self) -> list[str]:
        return list(dict.fromkeys(one.release.line for one in self.all))

    def of(self, name: str) -> Period | None:
        """A line's runs from its first release to the end of its last."""
        own = [one for one in self.all if name in (one.release.name, one.release.line)]
        return own[0]._replace(end=own[-1].end) if own else None

    def holding(self, names: Collection[str], moments: Floats) -> Marks:
        """Which of the moments lie in the period of one of the names."""
        wanted = [False, *(one.release.name in names or one.release.line in names for one in self.all)]
        return np.array(wanted).take(np.searchsorted(self._starts, moments, side="right"))

    def at(self, moment: float) -> Period | None:
        return next((one for one in self.all if one.start <= moment < one.end), None)

    def undated_within(self, name: str) -> list[Release]:
        """The releases that have shipped on an unknown day, and whose reports it may have been given."""
        if (own := self.of(name)) is None:
            return []
        following = next((one.release.version for one in self.all if one.start >= own.end), None)
        later = (one for one in self._undated if one.line != name and one.version > Version.of(name))
        return [one for one in later if following is None or one.version < following]
