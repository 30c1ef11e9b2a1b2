"""The headline forecast: members averaged by their record on this project, with the spread calibrated.

Coefficients, weights and spread are set at the start of each calendar quarter, from what was known by then.
"""

import hashlib
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bugcast import models
from bugcast.forecast import regression
from bugcast.forecast.features import Features, features
from bugcast.forecast.scoring import GRID, SCORED, loss, persistence
from bugcast.forecast.timeline import Timeline, count_between
from bugcast.models import History, Status
from bugcast.models.history import Floats
from bugcast.models.model import MIN_REPORTS

HEADLINE, BASELINE = "headline", "persistence"
DEFAULT_MODELS = ("jelinski-moranda", "nhpp", "empirical-bayes")
LEAST_REPORTS = 5

_FIRST_WEIGHTS = {"regression": 0.42, BASELINE: 0.565}
_FIRST_MODEL_WEIGHT = 0.005
_LEARNING_RATE = 4.0
# The record counts for half once the baseline's losses add up to this: about a dozen cases.
_DOUBT = 2.0
_RECORD_DAYS = 1100
_RECORD_MEMORY = 730.0
_SPREADS = np.linspace(0.85, 1.5, 14)
_MODEL_SETTINGS: dict[str, dict[str, Any]] = {"nhpp": {"curves": "exp,gamma"}, "multitype": {"mix_test": 0}}
_MODEL_DRAWS = 400
_MAX_REMEMBERED = 20_000

# The past rarely changes, so a worker keeps the models' forecasts from one cycle to the next.
_remembered: dict[tuple[bytes, str, float, float], Floats | None] = {}


class Policy(NamedTuple):
    weights: Floats
    spread: float


def quarter_starts(first: float, last: float) -> Floats:
    months = np.arange(
        *(np.datetime64(int(day), "D").astype("datetime64[M]") + shift for day, shift in ((first, 0), (last, 1)))
    )
    days = months[months.astype(int) % 3 == 0].astype("datetime64[D]").astype(float)
    return days[(first <= days) & (days <= last)]


def _quarter_of(day: float) -> float:
    return float(quarter_starts(day - 93, day)[-1])


class Forecaster:
    def __init__(
        self, timeline: Timeline, model_names: Sequence[str] = DEFAULT_MODELS, prior: regression.Prior | None = None
    ) -> None:
        self.timeline = timeline
        self.member_names = (*_FIRST_WEIGHTS, *model_names)
        self.prior = prior or regression.shipped_prior()
        self._cases = regression.Cases(timeline)
        self._coefficients = cache(self._adapt)
        self.policy = cache(self._policy)
        self._record = cache(self._outcomes)

    def forecast(self, version: str, origins: Floats, horizon: float) -> Floats:
        """A row of whole-number quantiles on `GRID` for each origin."""
        rows = zip(self.members(version, origins, horizon), origins, strict=True)
        return np.array([_combine(members, self.policy(_quarter_of(origin), horizon)) for members, origin in rows])

    def members(self, version: str, origins: Floats, horizon: float) -> Floats:
        """Log quantiles by origin, member and level. A model without an answer gives NaN."""
        found, days = features(self.timeline, version, origins), self.timeline.days_of(version)
        table = np.full((len(origins), len(self.member_names), len(GRID)), np.nan)
        for row, origin in enumerate(origins.tolist()):
            one = Features(*(column[row : row + 1] for column in found))
            table[row, 0] = regression.log_quantiles(
                one, self._coefficients(_quarter_of(origin), horizon), horizon, GRID
            )
            table[row, 1] = np.log1p(persistence(int(count_between(days, origin - 90, origin)), horizon))
            for column, model in enumerate(self.member_names[2:], start=2):
                if (quantiles := self._from_model(model, version, origin, horizon)) is not None:
                    table[row, column] = quantiles
        return table

    def active_origins(self, version: str, origins: Floats) -> Floats:
        days = self.timeline.days_of(version)
        return origins[
            (np.searchsorted(days, origins) >= LEAST_REPORTS) & (count_between(days, origins - 366, origins) > 0)
        ]

    def _from_model(self, model: str, version: str, origin: float, horizon: float) -> Floats | None:
        days = self.timeline.days_of(version)
        days = days[days < origin]
        types = self.timeline.types_of(version)[: len(days)]
        key = hashlib.sha256(days.tobytes() + types.tobytes()).digest(), model, origin, horizon
        if key not in _remembered:
            if len(_remembered) > _MAX_REMEMBERED:
                _remembered.clear()
            _remembered[key] = None
            if (days > days[0]).sum() >= MIN_REPORTS:
                timed = History.from_times(days[days > days[0]] - days[0], origin - days[0])
                history = History(
                    times=timed.times,
                    end=timed.end,
                    types=types,
                    type_times=days - days[0],
                    type_names=self.timeline.type_names,
                )
                settings = _MODEL_SETTINGS.get(model, {})
                if (result := models.fit(model, history, **settings)).status == Status.OK:
                    draws = models.draw_counts(model, history, result, horizon, size=_MODEL_DRAWS, **settings)
                    _remembered[key] = np.log1p(np.quantile(draws, GRID, method="inverted_cdf"))
        return _remembered[key]

    def _adapt(self, quarter: float, horizon: float) -> Floats:
        return self._cases.adapt(regression.prior_at(self.prior, horizon), horizon, quarter)

    def _outcomes(self, quarter: float, horizon: float) -> list[tuple[Floats, int, float]]:
        """Each active stream's members at the start of a quarter, and what then happened."""
        origin = np.array([quarter])
        return [
            (
                self.members(version, origin, horizon)[0][:, SCORED],
                int(count_between(self.timeline.days_of(version), quarter, quarter + horizon)),
                quarter,
            )
            for version in sorted(self.timeline.members)
            if len(self.active_origins(version, origin))
        ]

    def _policy(self, quarter: float, horizon: float) -> Policy:
        weights = np.array([_FIRST_WEIGHTS.get(name, _FIRST_MODEL_WEIGHT) for name in self.member_names])
        due = quarter_starts(quarter - horizon - _RECORD_DAYS, quarter - horizon).tolist()
        if not (record := [case for origin in due for case in self._record(origin, horizon)]):
            return Policy(weights / weights.sum(), 1.0)
        members, actual, origins = map(np.array, zip(*record, strict=True))
        recency = np.exp((origins - quarter) / _RECORD_MEMORY)
        losses = loss(np.expm1(np.where(np.isnan(members), members[:, 1:2], members)), actual[:, None])
        scale = recency @ losses[:, 1] + _DOUBT
        excess = recency @ losses / scale
        weights *= np.exp(-_LEARNING_RATE * (excess - excess.min()))
        costs = [recency @ loss(_combine(members, Policy(weights, spread)), actual) for spread in _SPREADS]
        return Policy(weights / weights.sum(), float(_SPREADS[np.argmin(costs + _DOUBT * (_SPREADS - 1) ** 2)]))


def _combine(members: Floats, policy: Policy) -> Floats:
    weights = policy.weights[:, None] * ~np.isnan(members)
    mean = (weights * np.nan_to_num(members)).sum(axis=-2) / weights.sum(axis=-2)
    median = mean[..., mean.shape[-1] // 2, None]
    return np.maximum(np.expm1(median + policy.spread * (mean - median)), 0).round()
