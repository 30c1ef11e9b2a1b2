"""The headline forecast: members averaged by their record on this project, with the spread calibrated.

Coefficients, weights and spread are set at the start of each calendar quarter, from what was known by then.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from bugcast.forecast import regression
from bugcast.forecast.features import Features, features
from bugcast.forecast.model_members import model_quantiles
from bugcast.forecast.scoring import GRID, SCORED, loss, persistence
from bugcast.forecast.timeline import Timeline, count_between
from bugcast.models import History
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


class Policy(NamedTuple):
    weights: Floats
    spread: float


def quarter_starts(first: float, last: float) -> Floats:
    months = np.arange(
        *(np.datetime64(int(day), "D").astype("datetime64[M]") + shift for day, shift in ((first, 0), (last, 1)))
    )
    days = months[months.astype(int) % 3 == 0].astype("datetime64[D]").astype(float)
    return days[(first <= days) & (days <= last)]


def active_origins(days: Floats, origins: Floats) -> Floats:
    return origins[
        (np.searchsorted(days, origins) >= LEAST_REPORTS) & (count_between(days, origins - 366, origins) > 0)
    ]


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
        days = self.timeline.days_of(version)
        found = features(self.timeline, version, origins) if len(days) else None
        table = np.full((len(origins), len(self.member_names), len(GRID)), np.nan)
        for row, origin in enumerate(origins.tolist()):
            table[row, 1] = np.log1p(persistence(int(count_between(days, origin - 90, origin)), horizon))
            # A stream that so far was only imported gives the other members nothing to go on.
            if found is None or days[0] >= origin:
                continue
            one = Features(*(column[row : row + 1] for column in found))
            coefficients = self._coefficients(_quarter_of(origin), horizon)
            table[row, 0] = regression.log_quantiles(one, coefficients, horizon, GRID)
            if len(self.member_names) > 2 and (history := self._history(version, origin)):
                table[row, 2:] = model_quantiles(self.member_names[2:], history, horizon)
        return table

    def _history(self, version: str, origin: float) -> History | None:
        days = self.timeline.days_of(version)
        days = days[days < origin] - days[0]
        if (days > 0).sum() < MIN_REPORTS:
            return None
        timed = History.from_times(days[days > 0], origin - self.timeline.days_of(version)[0])
        types = self.timeline.types_of(version)[: len(days)]
        return History(
            times=timed.times, end=timed.end, types=types, type_times=days, type_names=self.timeline.type_names
        )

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
            if len(active_origins(self.timeline.days_of(version), origin))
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
