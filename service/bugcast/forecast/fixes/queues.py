"""A set of issues as a queue: what is open, how fast that gets fixed, and how fast more comes."""

import numpy as np

from bugcast.forecast.fixes.stays import Stays
from bugcast.models import time_to_fix
from bugcast.models.history import Floats
from bugcast.models.time_to_fix import TimeToFix

_MEMORY_DAYS = 365
_WINDOW_DAYS = 90
_PRIOR_FIXES = 3
_SPEEDS = np.exp(np.linspace(-1.2, 1.2, 9))


def project_fit(stays: Stays, today: float) -> TimeToFix:
    return time_to_fix.fit(stays.start, stays.end, ~stays.open & ~stays.swept, stays.severity, today, _MEMORY_DAYS)


def simulated_counts(stays: Stays, fit: TimeToFix, today: float, days: Floats) -> Floats:
    """Draws of the open count, a column for each of the days ahead."""
    rng, recent = np.random.default_rng(0), stays[stays.end >= today - _WINDOW_DAYS]
    since = np.maximum(today - _WINDOW_DAYS - recent.start, 0)
    expected = fit.hazard(recent.severity, since, np.minimum(recent.end, today) - recent.start).sum()
    speeds = _SPEEDS * ((~recent.open & ~recent.swept).sum() + _PRIOR_FIXES) / (expected + _PRIOR_FIXES)
    left, arrivals = stays[stays.open], (stays.start >= today - _WINDOW_DAYS).sum() / _WINDOW_DAYS
    picked = left[np.linspace(0, len(left.start) - 1, min(len(left.start), 200)).astype(np.int64)]
    ages = today - picked.start[:, None]
    ahead = fit.hazard(picked.severity[:, None], ages, ages + days)
    staying = np.exp(-speeds[:, None, None] * ahead).sum(axis=1) / max(len(ages), 1)
    fresh = np.exp(-speeds[:, None] * fit.hazard(stays.severity[-1:], np.zeros(1), np.arange(0.5, 365.0, dtype=float)))
    coming = arrivals * fresh.cumsum(axis=1)[:, np.ceil(days).astype(int) - 1]
    size = (100, *staying.shape)
    draws = rng.binomial(len(left.start), staying, size) + rng.poisson(coming * rng.lognormal(0, 0.5, (*size[:2], 1)))
    return draws.reshape(-1, len(days)).astype(float)
