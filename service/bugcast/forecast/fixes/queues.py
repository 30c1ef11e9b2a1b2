"""A set of issues as a queue: what is open, how fast that gets fixed, and how fast more comes."""

import numpy as np

from bugcast.forecast.fixes.coefficients import Coefficients
from bugcast.forecast.fixes.stays import Stays
from bugcast.models import time_to_fix
from bugcast.models.history import Floats
from bugcast.models.time_to_fix import TimeToFix

_PROJECT_MEMORY_DAYS = 365
_ARRIVAL_MEMORY_DAYS = 60
_FIX_MEMORY_DAYS = 30
_SPEED_DAYS = 180
_TREND_DAYS = 90
_FIXES_AT_PROJECT_SPEED = 5
"""The weight of the project's speed, against the queue's own fixes."""
_SHARES_OF_HORIZON = np.linspace(0.01, 0.99, 50)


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
