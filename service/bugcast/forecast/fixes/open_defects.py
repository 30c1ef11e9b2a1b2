"""How many of a stream's defects will be open, by how fast they come and get fixed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bugcast.forecast.features import Features, Regressors
from bugcast.forecast.fixes import shipped
from bugcast.forecast.network import Network, from_log_scale
from bugcast.forecast.scoring import LEVELS, SCORED
from bugcast.models import time_to_fix
from bugcast.models.history import Floats, Ints
from bugcast.models.time_to_fix import TimeToFix
from bugcast.releases.backlog import Backlog
from bugcast.releases.stays import Stays, knows_closings
from bugcast.releases.version import ALL

HORIZONS = (7, 30, 90, 180, 365)

_PROJECT_MEMORY_DAYS = 365
_ARRIVAL_MEMORY_DAYS = 60
_FIX_MEMORY_DAYS = 30
_SPEED_DAYS = 180
_TREND_DAYS = 90
_NET_CHANGE_WEEKS, _DRAWS = 26, 4000
_FIXES_AT_PROJECT_SPEED = 5
"""The weight of the project's speed, against the queue's own fixes."""
_SHARES_OF_HORIZON = np.linspace(0.01, 0.99, 50)


@dataclass(frozen=True)
class OpenForecast:
    quantiles: tuple[int, ...]
    """At `LEVELS`."""
    baseline: tuple[int, ...]
    """The same if the last 26 weeks' net changes go on."""


class Pace(NamedTuple):
    """Where a stream's reports are heading."""

    network: Network
    rates: Floats
    regressors: Regressors

    def factors(self, horizon: float) -> Floats:
        """The median and the 95% quantile of the reports to come, against those at the present rate."""
        [[quantiles]] = self.network.log_quantiles(self.rates, self.regressors, [horizon])
        _, _, median, _, highest = SCORED
        return np.maximum(from_log_scale(quantiles[[median, highest]]), 0) / (self.rates * horizon)


class Queue:
    def __init__(
        self, stays: Stays, severity: Ints, fit: TimeToFix, today: float, pace: Pace, is_project: bool
    ) -> None:
        stays, severity = stays[stays.end > stays.start], severity[stays.end > stays.start]
        self.stays, self.today, self.size = stays, today, int(stays.open.sum())
        self._severity, self._fit, self._pace, self._is_project = severity, fit, pace, is_project
        recent = stays.end >= today - _SPEED_DAYS
        ages = np.maximum(today - _SPEED_DAYS - stays.start, 0), np.minimum(stays.end, today) - stays.start
        expected = fit.hazard(severity, *ages)[recent].sum()
        self._speed = (stays.fixed[recent].sum() + _FIXES_AT_PROJECT_SPEED) / (expected + _FIXES_AT_PROJECT_SPEED)

    def regressors(self, horizon: float) -> dict[str, float]:
        """Each is a change in the square root of the open count."""
        stays, today, per_issue = self.stays, self.today, 0.5 / np.sqrt(self.size + 1)
        ages = today - stays.start[stays.open]
        fixes = (1 - self._staying(self._severity[stays.open], ages, ages + horizon)).sum()
        rates = np.bincount(self._severity, _rate_shares(today - stays.start, _ARRIVAL_MEMORY_DAYS))
        staying = self._staying(np.arange(len(rates))[:, None], np.zeros(1), horizon * _SHARES_OF_HORIZON)
        newcomers = horizon * rates @ staying.mean(axis=1)
        likely, many = np.sqrt(self.size + newcomers * self._pace.factors(horizon))
        trend = (np.sqrt(self.size) - np.sqrt(stays.open_before(today - _TREND_DAYS))) / _TREND_DAYS
        fix_rate = _rate_shares(today - stays.end[stays.fixed], _FIX_MEMORY_DAYS).sum()
        return {
            "expected_fixes": fixes * per_issue,
            "expected_fixes_of_project": fixes * per_issue * self._is_project,
            "expected_newcomers": likely - np.sqrt(self.size),
            "possible_newcomers": many - likely,
            "counting_noise": np.sqrt(fixes + newcomers) * per_issue,
            "last_quarters_trend": trend * horizon,
            "last_months_fixes": fix_rate * horizon * per_issue,
        }

    def forecast(self, horizon: float, trained: Mapping[str, ArrayLike] | None = None) -> OpenForecast:
        """Each regressor has a coefficient for each of `HORIZONS` and `LEVELS`."""
        trained = trained or shipped()["open"]
        changes = np.sum([value * np.array(trained[name]) for name, value in self.regressors(horizon).items()], 0)
        change = [np.interp(np.log(horizon), np.log(HORIZONS), level) for level in changes.T]
        counts = np.sort(np.maximum(np.sqrt(self.size) + change, 0) ** 2).round()
        return OpenForecast(tuple(map(int, counts)), _net_change_quantiles(self.stays, self.today, horizon))

    def _staying(self, severity: Ints, since_age: Floats, until_age: Floats) -> Floats:
        return np.exp(-self._speed * self._fit.hazard(severity, since_age, until_age))


def _rate_shares(days_ago: Floats, memory: float) -> Floats:
    """These add up to a daily rate that forgets the past."""
    return np.exp(-days_ago / memory) / memory


def stream_queues(
    backlog: Backlog, versions: Sequence[str], network: Network | None = None
) -> Iterator[tuple[str, Queue]]:
    """A stream without defects has none, and nor has any if closing times are unknown."""
    defects, known = backlog.defects, backlog.defects.classified
    if not versions or not knows_closings(defects):
        return
    # Duplicates were in the queue too, and some of those now open will turn out to be such.
    arrivals = backlog.streams.with_rejected()
    counted = arrivals.counted
    stays, triages = Stays.of(backlog)[counted], backlog.triages[counted]
    severity = np.where(known.blocker, 2, known.type > 0)[triages]
    fit = time_to_fix.fit(stays.start, stays.end, stays.fixed, severity, defects.today, _PROJECT_MEMORY_DAYS)
    features, network = Features(arrivals), network or Network.shipped()
    for version in versions:
        if len(rows := np.flatnonzero(backlog.streams.in_streams([version])[counted])):
            pace = Pace(network, *features.of(version, np.array([defects.today])))
            yield version, Queue(stays[rows], severity[rows], fit, defects.today, pace, is_project=version == ALL)


def _net_change_quantiles(stays: Stays, today: float, horizon: float) -> tuple[int, ...]:
    """The baseline: the open count at `LEVELS` if the last 26 weeks' net changes, resampled, go on."""
    weekly = stays.open_before(today - 7.0 * np.arange(_NET_CHANGE_WEEKS, -1, -1, dtype=float))
    changes = np.random.default_rng(0).choice(np.diff(weekly), (_DRAWS, max(round(horizon / 7), 1))).sum(axis=1)
    return tuple(np.quantile(np.maximum(weekly[-1] + changes, 0), LEVELS, method="inverted_cdf").tolist())
