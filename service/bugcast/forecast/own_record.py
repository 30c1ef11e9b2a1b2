"""How the network would have done on this project's past, and the corrections that follow from it."""

from typing import NamedTuple, Self

import numpy as np

from bugcast.defects.table import count_between
from bugcast.forecast.features import QUARTER, YEAR, Features, Regressors
from bugcast.forecast.network import Network, plain_forecast, to_log_scale
from bugcast.forecast.scoring import SCORED
from bugcast.models.history import Floats
from bugcast.releases.version import ALL

_DAYS_BETWEEN_CASES = 23
# The first year of an export shows where it was cut, more than how the project behaves.
_WARM_UP_DAYS = 365
_MEMORY_DAYS, _REMEMBERED_DAYS = 1200, 2400
_LEAST_SCALE = 0.15
# Little more than an error's sign counts, so that one wild quarter cannot decide. The gain makes up for that.
_LARGEST_ERROR, _BIAS_GAIN = 0.3, 2.0
# How many cases it takes for a bias, and for a share of misses, to be half believed.
_BIAS_PRECISION, _MISS_PRECISION = 12, 20
_USUAL_MISSES = 0.1
# Both on the log of the ranges' width.
_WIDENING_BY_MISSES, _WIDENING_WITHOUT_RECORD = 0.5, 0.1
_LOWEST, _LOWER_QUARTILE, MEDIAN, _UPPER_QUARTILE, _HIGHEST = SCORED


class OwnRecord(NamedTuple):
    """Forecasts of a quarter, made every few weeks for each stream. Each array has a row for each."""

    origins: Floats
    traits: Floats
    errors: Floats
    """In the network's own spreads, and cut off where they are large."""
    misses: Floats
    """How much of the outcome lay outside the 90% range."""

    @classmethod
    def of(cls, features: Features, network: Network) -> Self:
        defects, parts = features.defects, []
        first = max(defects.today - _REMEMBERED_DAYS, defects.days(ALL).min(initial=defects.today) + _WARM_UP_DAYS)
        grid = _DAYS_BETWEEN_CASES * np.arange(
            np.ceil(first / _DAYS_BETWEEN_CASES), (defects.today - QUARTER) / _DAYS_BETWEEN_CASES
        )
        for version in defects.versions:
            days = defects.days(version)
            # The whole project gives the arrays their shape even if it has no case.
            if len(origins := grid[count_between(days, grid - YEAR, grid) > 0]) or version == ALL:
                rates, regressors = features.of(version, origins)
                [rows] = network.log_quantiles(rates, regressors, [QUARTER])
                actual = count_between(days, origins, origins + QUARTER)
                in_spreads = (to_log_scale(actual) - rows[:, MEDIAN]) / _scale(rows)
                errors = _BIAS_GAIN * np.clip(in_spreads, -_LARGEST_ERROR, _LARGEST_ERROR)
                below, within = np.clip(np.expm1(rows[:, [_LOWEST, _HIGHEST]]).T - actual, 0, 1)
                parts.append((origins, traits_of(rates, regressors, rows), errors, below + 1 - within))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def corrected(self, table: Floats, origins: Floats, traits: Floats) -> Floats:
        """`table` has the network's quantiles by horizon and origin. Only the cases that were over by then count."""
        ages = origins[:, None] - self.origins
        weights = np.exp(-np.maximum(ages, 0) / _MEMORY_DAYS) * (ages >= QUARTER)
        shifts = np.array([own @ self._bias(row) for own, row in zip(traits, weights, strict=True)])
        widening = _WIDENING_BY_MISSES * weights @ (self.misses - _USUAL_MISSES)
        widening = (widening + _WIDENING_WITHOUT_RECORD * _MISS_PRECISION) / (weights.sum(axis=1) + _MISS_PRECISION)
        medians = table[..., [MEDIAN]]
        return medians + (shifts * _scale(table))[..., None] + (table - medians) * np.exp(widening)[:, None]

    def _bias(self, weights: Floats) -> Floats:
        """For each trait, by a ridge regression."""
        precision = (self.traits.T * weights) @ self.traits + _BIAS_PRECISION * np.eye(self.traits.shape[1])
        return np.asarray(np.linalg.solve(precision, self.traits.T @ (weights * self.errors)), float)


def traits_of(rates: Floats, regressors: Regressors, quarter: Floats) -> Floats:
    """The ways in which a project's streams may differ from those of other projects, each on a like scale.

    `quarter` is the network's forecast for a quarter.
    """
    project, version = regressors["is_project"], 1 - regressors["is_project"]
    # The shifts put each at about 0 for a usual version.
    of_version = (
        1,
        regressors["newer_share_90d"] - 0.5,
        (regressors["level"] - 1) * 0.3,
        regressors["is_released"] - 0.5,
        regressors["share_90d"] - 0.3,
        np.minimum(regressors["newer_lines_shipped"], 1) - 0.5,
    )
    trends = (regressors[name] for name in ("last_365d_over_level", "last_30d_over_level", "predecessors_change"))
    # With this one, a project in which the rate simply goes on can undo what the network expects.
    unforeseen = np.clip((plain_forecast(rates, QUARTER) - quarter[:, MEDIAN]) / _scale(quarter), -2, 2)
    return np.column_stack(
        [project / 2, *(version * one for one in of_version), *(one / 2 for one in trends), unforeseen]
    )


def _scale(rows: Floats) -> Floats:
    return rows[..., _UPPER_QUARTILE] - rows[..., _LOWER_QUARTILE] + _LEAST_SCALE
