"""What a project's own past blockers say of clearing, with nothing borrowed from other projects."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np

from bugcast.forecast.fixes.stays import Stays
from bugcast.models.history import Floats

_RECORD_DAYS = 730
_HALF_TRUSTED_FIXES = 6
_FEW_FIXED, _MOST_FIXED = 0.6, 0.8
_EVEN_SPREAD, _RAGGED_SPREAD = 1.2, 1.5
"""The stays' standard deviation over their mean. It is 1 if every open blocker is as likely to be fixed next."""
_DOUBTS = np.array([-1.22, 0, 1.22])
"""Three equally likely values with the normal distribution's variance."""
_DRIFT = 0.2
"""How far the log of a rate may stray from its past."""
_ARRIVAL_DAYS, _LEAST_ARRIVAL_DAYS = 120, 28
_FADINGS = {0: 0.5, 1 / 90: 0.2, 1 / 40: 0.2, 1 / 15: 0.1}
"""The daily falls that the rate of new blockers may have, with their prior chances."""


class OwnRecord:
    def __init__(self, blockers: Stays, today: float) -> None:
        self._blockers, self._today = blockers[blockers.end >= today - _RECORD_DAYS], today
        self._days = np.minimum(self._blockers.end, today) - self._blockers.start

    @cached_property
    def weight(self) -> float:
        """From 0 to 1. It takes many fixes, few blockers left open, and times to fix that no stragglers rule."""
        stays, days = self._blockers, self._days
        if not (fixes := int(stays.fixed.sum())):
            return 0
        evenness = np.interp(days.std() / days.mean(), (_EVEN_SPREAD, _RAGGED_SPREAD), (1, 0))
        finished = np.interp(stays.fixed.mean(), (_FEW_FIXED, _MOST_FIXED), (0, 1))
        return float(evenness * finished * fixes**2 / (fixes**2 + _HALF_TRUSTED_FIXES**2))

    def chances(self, stays: Stays, days: int) -> Floats:
        """For each day, the chance that a release's blockers have touched zero.

        An empty queue starts afresh. So the chance that it is empty on a day is the sum, over the days on which it
        may first have been, of the chance that it is empty again. This solves that for the first time.
        """
        fixes = self._blockers.fixed.sum()
        # Where the record has weight, a blocker's age says little of when it will be fixed.
        paces = fixes / self._days.sum() * np.exp(np.hypot(_DRIFT, fixes**-0.5) * _DOUBTS)
        futures = [(pace, *rest) for pace, rest in product(paces, _arrivals(self._today - stays.start))]
        speeds, rates, fadings, shares = np.array(futures).T[:, :, None]
        ahead = np.arange(days) + 1.0
        all_fixed = (-np.expm1(-speeds * ahead)) ** stays.open.sum()
        # How many of the last so many days' newcomers are still open, for each one a day that comes by then.
        staying = np.exp((fadings - speeds) * (ahead - 0.5))
        left, rates = staying.cumsum(axis=1), rates * np.exp(-fadings * ahead)
        empty, since_noon = all_fixed * np.exp(-rates * left), left - staying / 2
        first = np.zeros_like(empty)
        for day in range(days):
            again = np.exp(-rates[:, day, None] * since_noon[:, day::-1])
            first[:, day] = (empty[:, day] - (first[:, : day + 1] * again).sum(axis=1)).clip(0)
            first[:, day] /= again[:, -1].clip(np.finfo(float).eps)
        return np.asarray((shares * first.cumsum(axis=1).clip(0, 1)).sum(axis=0) / shares.sum())


def _arrivals(days_ago: Floats) -> Iterator[tuple[float, float, float]]:
    """Today's rate of new blockers, its daily fall, and the posterior chance of the two up to a factor."""
    seen = days_ago[days_ago < _ARRIVAL_DAYS]
    span = seen.max(initial=_LEAST_ARRIVAL_DAYS) if len(seen) else _ARRIVAL_DAYS
    exposures = {fading: np.expm1(fading * span) / fading if fading else span for fading in _FADINGS}
    fits = np.array([fading * seen.sum() - len(seen) * np.log(days) for fading, days in exposures.items()])
    count = len(seen) + 0.5
    for (fading, prior), likelihood in zip(_FADINGS.items(), np.exp(fits - fits.max()), strict=True):
        for factor in np.exp(np.hypot(_DRIFT, count**-0.5) * _DOUBTS):
            yield factor * count / exposures[fading], fading, prior * likelihood
