"""The headline forecast: members averaged by their record on this project, with the spread calibrated.

Coefficients, weights and spread are set at the start of each calendar quarter, from what was known by then.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects, count_between
from bugcast.forecast import regression
from bugcast.forecast.features import features
from bugcast.forecast.model_members import model_quantiles
from bugcast.forecast.scoring import BASELINE_DAYS, GRID, SCORED, loss, persistence
from bugcast.models import History
from bugcast.models.history import Floats
from bugcast.models.model import MIN_REPORTS

HEADLINE, BASELINE = "headline", "persistence"
LEAST_REPORTS = 5

_FIRST_WEIGHTS = {"regression": 0.42, BASELINE: 0.565}
_REGRESSION_ROW, _BASELINE_ROW = range(2)
_FIRST_MODEL_WEIGHT = 0.005
_LEARNING_RATE = 4.0
# The record counts for half once the baseline's losses add up to this: about a dozen cases.
_HALF_TRUSTED_LOSS = 2.0
_RECORD_DAYS = 1100
_RECORD_MEMORY_DAYS = 730.0
_SPREADS = np.linspace(0.85, 1.5, 14)
_ACTIVE_DAYS = 366
_LONGEST_QUARTER = 93

T = TypeVar("T")


class Policy(NamedTuple):
    weights: Floats
    spread: float


def quarter_starts(first: float, last: float) -> Floats:
    months = np.arange(
        *(np.datetime64(int(day), "D").astype("datetime64[M]") + shift for day, shift in ((first, 0), (last, 1)))
    )
    days = months[months.astype(int) % 3 == 0].astype("datetime64[D]").astype(float)
    return days[(first <= days) & (days <= last)]


def is_active(days: Floats, origin: float) -> bool:
    return bool(np.searchsorted(days, origin) >= LEAST_REPORTS and count_between(days, origin - _ACTIVE_DAYS, origin))


def _quarter_of(day: float) -> float:
    return float(quarter_starts(day - _LONGEST_QUARTER, day)[-1])


@dataclass(eq=False)
class Forecaster:
    """Nothing that it computes for an origin looks past that origin."""

    defects: Defects
    model_names: Sequence[str] = ()
    prior: regression.Prior = field(default_factory=regression.shipped_prior)
    _learned: dict[tuple[object, ...], Any] = field(default_factory=dict)

    def as_of(self, day: float) -> "Forecaster":
        """One that knows only the table of that day. What both learn from the same past is learned once."""
        return replace(self, defects=self.defects.as_of(day * DAY))

    @property
    def member_names(self) -> tuple[str, ...]:
        return (*_FIRST_WEIGHTS, *self.model_names)

    def forecast(self, version: str, origin: float, horizon: float) -> Floats:
        """Whole-number quantiles on `GRID`."""
        quarter = _quarter_of(origin)
        return _combine(self.members(version, origin, horizon), self._learn(self._policy, quarter, horizon, quarter))

    def members(self, version: str, origin: float, horizon: float) -> Floats:
        """Log quantiles by member and level. A model without an answer gives NaN."""
        days, quarter = self.defects.days(version), _quarter_of(origin)
        table = np.full((len(self.member_names), len(GRID)), np.nan)
        table[_BASELINE_ROW] = np.log1p(persistence(int(count_between(days, origin - BASELINE_DAYS, origin)), horizon))
        # A stream that so far was only imported gives the other members nothing to go on.
        if len(days) and days[0] < origin:
            found = features(self.defects, version, np.array([origin]))
            coefficients = self._learn(self._adapted, quarter, horizon, quarter)
            table[_REGRESSION_ROW] = regression.log_quantiles(found, coefficients, horizon, GRID)
            if self.model_names and (history := self._history(version, origin)):
                table[len(_FIRST_WEIGHTS) :] = model_quantiles(self.model_names, history, horizon)
        return table

    def _learn(self, method: Callable[[float, float], T], quarter: float, horizon: float, seen_until: float) -> T:
        key = method.__name__, quarter, horizon, self.defects.fingerprint(seen_until)
        if key not in self._learned:
            self._learned[key] = method(quarter, horizon)
        learned: T = self._learned[key]
        return learned

    @cached_property
    def _cases(self) -> regression.Cases:
        return regression.Cases(self.defects)

    def _history(self, version: str, origin: float) -> History | None:
        days = self.defects.days(version)
        since_first = days[days < origin] - days[0]
        if (since_first > 0).sum() < MIN_REPORTS:
            return None
        timed = History.from_times(since_first[since_first > 0], origin - days[0])
        types, names = self.defects.types(version)[: len(since_first)], self.defects.rules.type_names
        return replace(timed, types=types, type_times=since_first, type_names=names)

    def _adapted(self, quarter: float, horizon: float) -> Floats:
        return self._cases.adapt(regression.prior_at(self.prior, horizon), horizon, quarter)

    def _outcomes(self, quarter: float, horizon: float) -> list[tuple[Floats, int, float]]:
        """Each active stream's members at the start of a quarter, and what then happened."""
        streams = {version: self.defects.days(version) for version in self.defects.versions}
        return [
            (
                self.members(version, quarter, horizon)[:, SCORED],
                int(count_between(days, quarter, quarter + horizon)),
                quarter,
            )
            for version, days in streams.items()
            if is_active(days, quarter)
        ]

    def _policy(self, quarter: float, horizon: float) -> Policy:
        weights = np.array([_FIRST_WEIGHTS.get(name, _FIRST_MODEL_WEIGHT) for name in self.member_names])
        due = quarter_starts(quarter - horizon - _RECORD_DAYS, quarter - horizon).tolist()
        if not (
            record := [
                case for origin in due for case in self._learn(self._outcomes, origin, horizon, origin + horizon)
            ]
        ):
            return Policy(weights / weights.sum(), 1.0)
        members, actual, origins = map(np.array, zip(*record, strict=True))
        recency = np.exp((origins - quarter) / _RECORD_MEMORY_DAYS)
        losses = loss(np.expm1(np.where(np.isnan(members), members[:, [_BASELINE_ROW]], members)), actual[:, None])
        scale = recency @ losses[:, _BASELINE_ROW] + _HALF_TRUSTED_LOSS
        excess = recency @ losses / scale
        weights *= np.exp(-_LEARNING_RATE * (excess - excess.min()))
        costs = [recency @ loss(_combine(members, Policy(weights, spread)), actual) for spread in _SPREADS]
        return Policy(
            weights / weights.sum(), float(_SPREADS[np.argmin(costs + _HALF_TRUSTED_LOSS * (_SPREADS - 1) ** 2)])
        )


def _combine(members: Floats, policy: Policy) -> Floats:
    weights = policy.weights[:, None] * ~np.isnan(members)
    mean = (weights * np.nan_to_num(members)).sum(axis=-2) / weights.sum(axis=-2)
    median = mean[..., mean.shape[-1] // 2, None]
    return np.maximum(np.expm1(median + policy.spread * (mean - median)), 0).round()
