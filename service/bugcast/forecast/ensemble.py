"""The headline forecast: the pooled model, and beside it any of the papers' models that the user adds.

Those are weighted by their record on this project, as it stood at the start of the calendar quarter.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects, count_between
from bugcast.forecast.model_members import model_quantiles
from bugcast.forecast.network import to_log_scale
from bugcast.forecast.pooled import Pooled, Trained
from bugcast.forecast.scoring import BASELINE_DAYS, GRID, SCORED, loss, persistence
from bugcast.models.history import Floats

HEADLINE, POOLED, BASELINE = "headline", "regression", "persistence"
LEAST_REPORTS = 5

_POOLED_ROW, _BASELINE_ROW, _FIRST_MODEL_ROW = range(3)
_FIRST_MODEL_WEIGHT = 0.02
_LEARNING_RATE = 4.0
# The record counts for half once the baseline's losses add up to this: about a dozen cases.
_HALF_TRUSTED_LOSS = 2.0
_RECORD_DAYS = 1100
_RECORD_MEMORY_DAYS = 730.0
_ACTIVE_DAYS = 366
_LONGEST_QUARTER = 93


def quarter_starts(first: float, last: float) -> Floats:
    months = np.arange(
        *(np.datetime64(int(day), "D").astype("datetime64[M]") + shift for day, shift in ((first, 0), (last, 1)))
    )
    days = months[months.astype(int) % 3 == 0].astype("datetime64[D]").astype(float)
    return days[(first <= days) & (days <= last)]


def is_active(days: Floats, origin: float) -> bool:
    return bool(np.searchsorted(days, origin) >= LEAST_REPORTS and count_between(days, origin - _ACTIVE_DAYS, origin))


def whole_counts(log_quantiles: Floats) -> Floats:
    return np.floor(np.maximum(np.expm1(log_quantiles), 0))


@dataclass(eq=False)
class Forecaster:
    """Nothing that it computes for an origin looks past that origin."""

    defects: Defects
    model_names: Sequence[str] = ()
    trained: Trained = field(default_factory=Trained)

    def __post_init__(self) -> None:
        self._weights = cache(self._learned_weights)

    def as_of(self, day: float) -> "Forecaster":
        """One that knows only the table of that day."""
        return replace(self, defects=self.defects.as_of(day * DAY))

    @cached_property
    def pooled(self) -> Pooled:
        return Pooled(self.defects, self.trained)

    @property
    def member_names(self) -> tuple[str, ...]:
        return (POOLED, BASELINE, *self.model_names)

    def forecast(self, version: str, origin: float, horizon: float, *, ships_now: bool = False) -> Floats:
        """Whole-number quantiles on `GRID`. With `ships_now`, the line's first release comes at the origin."""
        return self.forecasts(version, np.array([origin]), horizon, ships_now=ships_now)[0]

    def forecasts(self, version: str, origins: Floats, horizon: float, *, ships_now: bool = False) -> Floats:
        """A row for each origin."""
        if not self.model_names:
            return whole_counts(self.pooled.log_quantiles(version, origins, horizon, ships_now=ships_now))
        members = self.members(version, origins, horizon, ships_now=ships_now)
        quarters = (float(quarter_starts(origin - _LONGEST_QUARTER, origin)[-1]) for origin in origins)
        weights = np.array([self._weights(quarter, horizon) for quarter in quarters])[..., None] * ~np.isnan(members)
        return whole_counts((weights * np.nan_to_num(members)).sum(axis=1) / weights.sum(axis=1))

    def members(self, version: str, origins: Floats, horizon: float, *, ships_now: bool = False) -> Floats:
        """By origin, member and level, on the network's scale. A model without an answer gives NaN."""
        days = self.pooled.features.days(version)
        table = np.full((len(origins), len(self.member_names), len(GRID)), np.nan)
        table[:, _POOLED_ROW] = self.pooled.log_quantiles(version, origins, horizon, ships_now=ships_now)
        for row, origin in enumerate(origins.tolist()):
            recent = int(count_between(days, origin - BASELINE_DAYS, origin))
            table[row, _BASELINE_ROW] = to_log_scale(persistence(recent, horizon))
            counts = model_quantiles(self.model_names, self.defects, version, origin, horizon)
            table[row, _FIRST_MODEL_ROW:] = to_log_scale(counts)
        return table

    def _learned_weights(self, quarter: float, horizon: float) -> Floats:
        weights = np.array([1, 0, *[_FIRST_MODEL_WEIGHT] * len(self.model_names)], float)
        due, losses = quarter_starts(quarter - horizon - _RECORD_DAYS, quarter - horizon), np.zeros(len(weights))
        for version in self.defects.versions:
            days = self.defects.days(version)
            if len(origins := due[np.array([is_active(days, origin) for origin in due], bool)]):
                counts = whole_counts(self.members(version, origins, horizon)[..., SCORED])
                counts = np.where(np.isnan(counts), counts[:, [_BASELINE_ROW]], counts)
                actual = count_between(days, origins, origins + horizon)[:, None]
                losses += np.exp((origins - quarter) / _RECORD_MEMORY_DAYS) @ loss(counts, actual)
        excess = (losses - losses[_POOLED_ROW]) / (losses[_BASELINE_ROW] + _HALF_TRUSTED_LOSS)
        return weights * np.exp(-_LEARNING_RATE * excess)
