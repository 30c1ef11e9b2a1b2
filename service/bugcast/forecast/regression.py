"""The adaptive member: log(count + 1) is logistic, rounded down, with its centre and spread linear in the features.

It starts from coefficients fitted to other projects and moves towards this project's past, so a young
version borrows from the versions before it.
"""

import json
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from bugcast.defects.table import Defects, count_between
from bugcast.forecast.features import COEFFICIENT_NAMES, SPAN, Features, features
from bugcast.models.history import Floats

Prior = Mapping[int, Floats]
"""Coefficients by horizon in days."""

_DAYS_BETWEEN_CASES = 30
_LEAST_REPORTS = 3
_ACTIVE_DAYS = 730
_MEMORY_DAYS = 1500.0
_PRIOR_PRECISION = 100.0
_LOG_SPREAD_RANGE = (-4, 1)
_LARGEST_LOG_COUNT = 16


@cache
def shipped_prior() -> Prior:
    """Written by `benchmarks/forecasts.py train`."""
    table = json.loads(files(__package__).joinpath("coefficients.json").read_text())
    return dict(zip(table["horizon_days"], np.array([table[name] for name in COEFFICIENT_NAMES]).T, strict=True))


def prior_at(prior: Prior, horizon: float) -> Floats:
    known = sorted(prior)
    return np.array([np.interp(np.log(horizon), np.log(known), row) for row in np.array([prior[h] for h in known]).T])


def centre_and_spread(found: Features, coefficients: Floats, horizon: float) -> tuple[Floats, Floats]:
    shifts, spreads = np.split(coefficients, [found.shift.shape[1]])
    return found.level + np.log(horizon / SPAN) + found.shift @ shifts, np.exp(
        np.clip(found.spread @ spreads, *_LOG_SPREAD_RANGE)
    )


def log_quantiles(found: Features, coefficients: Floats, horizon: float, levels: Floats) -> Floats:
    centre, spread = centre_and_spread(found, coefficients, horizon)
    return np.log1p(np.floor(np.exp(np.minimum(centre[:, None] + spread[:, None] * logit(levels), _LARGEST_LOG_COUNT))))


class Cases:
    """Every active stream, every 30 days."""

    def __init__(self, defects: Defects) -> None:
        self._streams = []
        for version in defects.versions:
            days = defects.days(version)
            if len(days) >= _LEAST_REPORTS:
                origins = np.arange(
                    (days[_LEAST_REPORTS - 1] // _DAYS_BETWEEN_CASES + 1) * _DAYS_BETWEEN_CASES,
                    defects.today,
                    _DAYS_BETWEEN_CASES,
                )
                origins = origins[count_between(days, origins - _ACTIVE_DAYS, origins) > 0]
                self._streams.append((days, origins, features(defects, version, origins)))

    def known(self, horizon: float, at: float) -> tuple[Features, Floats, Floats] | None:
        """The features, outcomes and origins of the cases that had fallen due by `at`."""
        parts = [
            (*(column[due] for column in found), count_between(days, origins, origins + horizon)[due], origins[due])
            for days, origins, found in self._streams
            if (due := origins + horizon <= at).any()
        ]
        if not parts:
            return None
        level, shift, spread, outcomes, origins = map(np.concatenate, zip(*parts, strict=True))
        return Features(level, shift, spread), outcomes, origins

    def adapt(self, prior: Floats, horizon: float, at: float) -> Floats:
        if (known := self.known(horizon, at)) is None:
            return prior
        found, outcomes, origins = known
        return estimate(found, outcomes, np.exp((origins - at) / _MEMORY_DAYS), horizon, prior, _PRIOR_PRECISION)


def estimate(found: Features, outcomes: Floats, weights: Floats, horizon: float, prior: Floats, pull: float) -> Floats:
    """The posterior mode under a normal prior whose precision is `pull`."""
    above, below = np.log(outcomes + 1), np.log(np.maximum(outcomes, 1e-30))

    def cost(coefficients: Floats) -> tuple[float, Floats]:
        centre, spread = centre_and_spread(found, coefficients, horizon)
        high, low = (above - centre) / spread, (below - centre) / spread
        chance = expit(high) * expit(-low) * -np.expm1(low - high) + 1e-300
        at_high, at_low = (weights * expit(z) * expit(-z) / chance for z in (high, low))
        slopes = found.shift.T @ ((at_high - at_low) / spread), found.spread.T @ (at_high * high - at_low * low)
        away = coefficients - prior
        return float(pull * away @ away / 2 - weights @ np.log(chance)), np.concatenate(slopes) + pull * away

    return minimize(cost, prior, jac=True, method="L-BFGS-B").x
