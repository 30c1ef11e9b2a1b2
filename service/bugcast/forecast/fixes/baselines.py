"""What teams do without a model, and what the forecasts of fixing have to beat."""

import numpy as np

from bugcast.forecast.fixes.stays import Stays
from bugcast.forecast.scoring import LEVELS

_DRAWS = 4000
_THROUGHPUT_DAYS = 84
_NET_CHANGE_WEEKS = 26


def throughput_chance(stays: Stays, today: float, horizon: int) -> float:
    """The chance that the last 12 weeks' daily closings, resampled, clear what is open."""
    daily = np.histogram(stays.end[~stays.open], today - np.arange(_THROUGHPUT_DAYS, -1, -1))[0]
    return float((np.random.default_rng(0).choice(daily, (_DRAWS, horizon)).sum(axis=1) >= stays.open.sum()).mean())


def net_change_quantiles(stays: Stays, today: float, horizon: float) -> tuple[int, ...]:
    """The open count at `LEVELS` if the last 26 weeks' net changes, resampled, go on."""
    weekly = stays.open_before(today - 7.0 * np.arange(_NET_CHANGE_WEEKS, -1, -1, dtype=float))
    changes = np.random.default_rng(0).choice(np.diff(weekly), (_DRAWS, max(round(horizon / 7), 1))).sum(axis=1)
    return tuple(np.quantile(np.maximum(weekly[-1] + changes, 0), LEVELS, method="inverted_cdf").tolist())
