"""A set of issues as a queue: what is open, how fast that gets fixed, and how many will be open."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple

import numpy as np

from bugcast.defects.table import Defects
from bugcast.forecast.fixes.stays import Stays, defects_while_open, knows_closings
from bugcast.forecast.scoring import LEVELS
from bugcast.models import time_to_fix
from bugcast.models.history import Floats
from bugcast.models.time_to_fix import TimeToFix
from bugcast.releases.backlog import Backlog
from bugcast.releases.version import ALL

_PROJECT_MEMORY_DAYS = 365
_ARRIVAL_MEMORY_DAYS = 60
_FIX_MEMORY_DAYS = 30
_SPEED_DAYS = 180
_TREND_DAYS = 90
_NET_CHANGE_WEEKS, _DRAWS = 26, 4000
_FIXES_AT_PROJECT_SPEED = 5
"""The weight of the project's speed, against the queue's own fixes."""
_SHARES_OF_HORIZON = np.linspace(0.01, 0.99, 50)


class Coefficients(NamedTuple):
    horizons: Sequence[float]
    by_regressor: Mapping[str, Floats]
    """The first axis is the horizon. A quantile regression has the level as a second."""

    def apply(self, regressors: Mapping[str, float], horizon: float) -> Floats:
        shares = [np.interp(np.log(horizon), np.log(self.horizons), unit) for unit in np.eye(len(self.horizons))]
        return np.array(shares) @ sum(value * self.by_regressor[name] for name, value in regressors.items())


@cache
def shipped(target: Literal["open", "clear"]) -> Coefficients:
    """Written by `benchmarks/fixes.py train`."""
    table = json.loads(files(__package__).joinpath("coefficients.json").read_text())
    return Coefficients(table["horizon_days"], {name: np.array(values) for name, values in table[target].items()})


def project_fit(stays: Stays, today: float) -> TimeToFix:
    return time_to_fix.fit(stays.start, stays.end, stays.fixed, stays.severity, today, _PROJECT_MEMORY_DAYS)


class Queue:
    def __init__(self, stays: Stays, fit: TimeToFix, today: float, is_project: bool = False) -> None:
        stays = stays[stays.end > stays.start]
        self.stays, self.today, self._fit, self._is_project = stays, today, fit, is_project
        self._waiting = stays[stays.open]
        self.size = len(self._waiting.start)
        recent = stays[stays.end >= today - _SPEED_DAYS]
        ages = np.maximum(today - _SPEED_DAYS - recent.start, 0), np.minimum(recent.end, today) - recent.start
        expected = fit.hazard(recent.severity, *ages).sum()
        self._speed = (recent.fixed.sum() + _FIXES_AT_PROJECT_SPEED) / (expected + _FIXES_AT_PROJECT_SPEED)
        self._arrival_rates = np.bincount(stays.severity, _rate_shares(today - stays.start, _ARRIVAL_MEMORY_DAYS))
        self._fix_rate = _rate_shares(today - stays.end[stays.fixed], _FIX_MEMORY_DAYS).sum()
        self._trend = (np.sqrt(self.size) - np.sqrt(stays.open_before(today - _TREND_DAYS))) / _TREND_DAYS

    def fix_chances(self, horizon: float) -> Floats:
        """For each open issue."""
        ages = self.today - self._waiting.start
        return -np.expm1(-self._speed * self._fit.hazard(self._waiting.severity, ages, ages + horizon))

    def newcomers(self, horizon: float) -> float:
        """How many issues are expected to come and to be still open at the horizon."""
        severities = np.arange(len(self._arrival_rates))[:, None]
        staying = np.exp(-self._speed * self._fit.hazard(severities, np.zeros(1), horizon * _SHARES_OF_HORIZON))
        return float(horizon * self._arrival_rates @ staying.mean(axis=1))

    def count_regressors(self, horizon: float) -> dict[str, float]:
        """Each is a change in the square root of the open count."""
        fixes, newcomers = self.fix_chances(horizon).sum(), self.newcomers(horizon)
        per_issue = 0.5 / np.sqrt(self.size + 1)
        return {
            "expected_fixes": fixes * per_issue,
            "expected_fixes_of_project": fixes * per_issue * self._is_project,
            "expected_newcomers": np.sqrt(self.size + newcomers) - np.sqrt(self.size),
            "counting_noise": np.sqrt(fixes + newcomers) * per_issue,
            "last_quarters_trend": self._trend * horizon,
            "last_months_fixes": self._fix_rate * horizon * per_issue,
        }

    def count_quantiles(self, horizon: float, coefficients: Coefficients) -> Floats:
        """The open count at `LEVELS`."""
        change = coefficients.apply(self.count_regressors(horizon), horizon)
        return np.sort(np.maximum(np.sqrt(self.size) + change, 0) ** 2).round()


def _rate_shares(days_ago: Floats, memory: float) -> Floats:
    """These add up to a daily rate that forgets the past."""
    return np.exp(-days_ago / memory) / memory


@dataclass(frozen=True)
class OpenForecast:
    quantiles: tuple[int, ...]
    """At `LEVELS`."""
    baseline: tuple[int, ...]
    """The same if the last 26 weeks' net changes go on."""


def open_forecasts(defects: Defects, versions: Sequence[str], horizon: float) -> dict[str, OpenForecast]:
    """For 1 to 365 days ahead. A stream without defects has none, and nor has any if closing times are unknown."""
    return {
        version: OpenForecast(
            tuple(map(int, queue.count_quantiles(horizon, shipped("open")))),
            net_change_quantiles(queue.stays, queue.today, horizon),
        )
        for version, queue in stream_queues(defects, versions)
    }


def stream_queues(defects: Defects, versions: Sequence[str]) -> Iterator[tuple[str, Queue]]:
    backlog = Backlog(defects)
    defects = backlog.defects
    if not versions or not knows_closings(defects):
        return
    counted = defects_while_open(backlog)
    stays = Stays.of(backlog)[counted]
    fit = project_fit(stays, defects.today)
    for version in versions:
        if len(rows := np.flatnonzero(backlog.streams.in_streams([version])[counted])):
            yield version, Queue(stays[rows], fit, defects.today, is_project=version == ALL)


def net_change_quantiles(stays: Stays, today: float, horizon: float) -> tuple[int, ...]:
    """The baseline: the open count at `LEVELS` if the last 26 weeks' net changes, resampled, go on."""
    weekly = stays.open_before(today - 7.0 * np.arange(_NET_CHANGE_WEEKS, -1, -1, dtype=float))
    changes = np.random.default_rng(0).choice(np.diff(weekly), (_DRAWS, max(round(horizon / 7), 1))).sum(axis=1)
    return tuple(np.quantile(np.maximum(weekly[-1] + changes, 0), LEVELS, method="inverted_cdf").tolist())
