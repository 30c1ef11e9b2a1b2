"""Time to fix as a piecewise-exponential survival model, fitted as a Poisson regression (Holford 1980).

The daily chance of a fix is a rate for the issue's age, times a factor for its severity. Times are days.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bugcast.models.history import Floats, Ints

AGES = np.array([0, 2, 7, 21, 60, 150, 365, 900, 1e6])
"""The ends of the pieces."""
SEVERITIES = 3

_PRIOR_RATES = 0.25 / (AGES[:-1] + 4)
"""Fixing slows down about in proportion to age. This decides only where a project has next to no past."""
_PRIOR_FIXES = 0.3
_MOST_ROUNDS, _PRECISION = 1000, 1e-10


@dataclass(frozen=True, eq=False)
class TimeToFix:
    rates: Floats
    """Fixes a day, for each piece of `AGES`."""
    factors: Floats
    """For each severity."""

    def hazard(self, severity: Ints, since_age: Floats, until_age: Floats) -> Floats:
        """The cumulative hazard between two ages."""
        totals = np.append(0, np.cumsum(self.rates * np.diff(AGES)))
        return self.factors[severity] * (np.interp(until_age, AGES, totals) - np.interp(since_age, AGES, totals))


def fit(start: Floats, end: Floats, fixed: NDArray[np.bool_], severity: Ints, now: float, memory: float) -> TimeToFix:
    """Issues that are not `fixed` are censored at `end`. What happened `memory` days ago counts 1/e."""
    pieces, end = len(AGES) - 1, np.minimum(end, now)
    fixes, exposure = np.zeros((2, pieces, SEVERITIES))
    for piece in range(pieces):
        reached = end - start > AGES[piece]
        start, end, fixed, severity = start[reached], end[reached], fixed[reached], severity[reached]
        left = np.minimum(end, start + AGES[piece + 1])
        first, last = np.exp((start + AGES[piece] - now) / memory), np.exp((left - now) / memory)
        exposure[piece] += np.bincount(severity, memory * (last - first), SEVERITIES)
        fixes[piece] += np.bincount(severity, last * (fixed & (left == end)), SEVERITIES)
    # A severity that has had few issues goes by the others, and an age that none has reached by the prior.
    pooled = (fixes.sum(axis=1) + _PRIOR_FIXES) / (exposure.sum(axis=1) + _PRIOR_FIXES / _PRIOR_RATES)
    return _most_likely(fixes + _PRIOR_FIXES, exposure + _PRIOR_FIXES / pooled[:, None])


def _most_likely(fixes: Floats, exposure: Floats) -> TimeToFix:
    """By proportional fitting: given the factors, the best rates are a ratio of sums, and the other way round."""
    factors = np.ones(SEVERITIES)
    for _ in range(_MOST_ROUNDS):
        rates = fixes.sum(axis=1) / (exposure @ factors)
        factors, before = fixes.sum(axis=0) / (rates @ exposure), factors
        if np.abs(factors / before - 1).max() < _PRECISION:
            break
    return TimeToFix(rates * factors[0], factors / factors[0])
