"""The reports to come in a stream: in all, by type, and the chance of none of a type."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, betaln

from bugcast.defects.table import count_between
from bugcast.forecast.ensemble import Forecaster
from bugcast.forecast.scoring import BASELINE_DAYS, SCORED, middle_and_ends, persistence
from bugcast.models.history import Floats, Marks
from bugcast.models.result import TAILS, Estimate, curve
from bugcast.models.two_types import WINDOW, chances_of_none
from bugcast.releases.version import ALL

HORIZONS = (7, 30, 90)
_DRAWS_PER_LEVEL = 20

RUN = 10
LEAST_REPORTS = 20

_MEMORY_REPORTS = 40
_REMEMBERED_REPORTS = 400
# How many reports' worth of the whole history's share the recent one starts from.
_ANCHOR_REPORTS = 15
# Constant mix, recent mix, multi-type model.
_FIRST_WEIGHTS = np.array([0.35, 0.55, 0.1])
_LEARNING_RATE = 1.5
_SCORED_RUNS = 20


@dataclass(frozen=True, kw_only=True)
class Forecast:
    quantiles: tuple[float, ...]
    baseline: tuple[float, ...]
    by_type: Mapping[str, Estimate]

    @property
    def overall(self) -> Estimate:
        return middle_and_ends(self.quantiles)

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {"all": self.overall, **self.by_type}


@dataclass(frozen=True, kw_only=True)
class Outlook:
    forecasts: Mapping[int, Forecast]
    """By horizon in days."""
    reliability: Mapping[str, Estimate]


def outlook(forecaster: Forecaster, version: str) -> Outlook:
    defects, names = forecaster.defects, forecaster.defects.rules.type_names
    today, types, seen = defects.today, defects.types(version), set(np.unique(defects.types(ALL)))
    marks = {name: types == kind for kind, name in enumerate(names) if kind in seen}
    recent = int(count_between(defects.days(version), today - BASELINE_DAYS, today))
    # A longer horizon cannot bring fewer reports.
    rows = np.maximum.accumulate(forecaster.forecast(version, HORIZONS))
    by_type = {name: thinned(rows, marked) for name, marked in marks.items()}
    forecasts = {
        horizon: Forecast(
            quantiles=curve(rows[row, SCORED]),
            baseline=curve(persistence(recent, horizon)[SCORED]),
            by_type={name: estimates[row] for name, estimates in by_type.items()},
        )
        for row, horizon in enumerate(HORIZONS)
    }
    special = names[1:] if len(types) >= LEAST_REPORTS else ()
    reliability = {name: headline_reliability(marks[name]) for name in special if name in marks}
    return Outlook(forecasts=forecasts, reliability=reliability)


def thinned(rows: Floats, marks: Marks) -> list[Estimate]:
    """The reports of one type, for each row of quantiles of all reports."""
    rng, totals = np.random.default_rng(0), np.repeat(rows.astype(np.int64), _DRAWS_PER_LEVEL, axis=1)
    draws = rng.binomial(totals, rng.beta(*recent_share(marks), totals.shape[1]))
    return [Estimate(*ends) for ends in np.quantile(draws, (0.5, *TAILS), axis=1).T.tolist()]


def recent_share(marks: Marks) -> tuple[float, float]:
    """The two parameters of a beta law. `marks` says for each report so far whether it is of the type."""
    overall = (marks.sum() + 0.5) / (len(marks) + 1)
    latest = marks[::-1][:_REMEMBERED_REPORTS]
    weights, anchor = np.exp(-np.arange(len(latest)) / _MEMORY_REPORTS), min(_ANCHOR_REPORTS, len(marks) + 1)
    return float(weights @ latest + anchor * overall), float(weights @ ~latest + anchor * (1 - overall))


def _shares(marks: Marks) -> list[tuple[float, float]]:
    """Constant, then recent."""
    return [(marks.sum() + 0.5, (~marks).sum() + 0.5), recent_share(marks)]


def _members(histories: list[Marks]) -> Floats:
    """Each member's chance of none in the next run, with a row for each history."""
    hits, misses = np.array([_shares(marks) for marks in histories]).transpose(2, 0, 1)
    by_mix = np.exp(betaln(hits, misses + RUN) - betaln(hits, misses))
    modelled = chances_of_none([marks[-WINDOW:] for marks in histories], RUN)
    return np.column_stack([by_mix, np.where(np.isnan(modelled), by_mix[:, 0], modelled)])


def headline_reliability(marks: Marks) -> Estimate:
    """The three members, weighted by their Brier scores on this stream's latest runs of ten."""
    checks = range(LEAST_REPORTS, len(marks) - RUN + 1, RUN)[-_SCORED_RUNS:]
    chances = _members([*(marks[:at] for at in checks), marks])
    had_none = np.array([not marks[at : at + RUN].any() for at in checks], float)
    scores = ((chances[:-1] - had_none[:, None]) ** 2).sum(axis=0)
    weights = _FIRST_WEIGHTS * np.exp(-_LEARNING_RATE * scores)
    value = float(weights @ chances[-1] / weights.sum())
    ends = np.array([(1 - betaincinv(*share, TAILS)) ** RUN for share in _shares(marks)])
    return Estimate(value, float(ends.min(initial=value)), float(ends.max(initial=value)))
