"""The chance that a stream meets the user's objective, now and in the coming year."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, betaincinv

from bugcast.common.clock import DAY
from bugcast.defects.gaps.streams import lately
from bugcast.forecast import regression
from bugcast.forecast.ensemble import Forecaster
from bugcast.forecast.features import features
from bugcast.forecast.mix import recent_share
from bugcast.models.history import Floats

HOLD_DAYS = 7
"""An objective must have been met throughout so many days, so a withdrawn stop cannot return sooner."""

_SHARE_LEVELS = (np.arange(20) + 0.5) / 20
_WAITS = np.arange(7.0, 366 - HOLD_DAYS, 7)
_CHECKED_REPORTS = 20
_JUST_AFTER = 1e-6
_NEAR_AND_FAR_DAYS = np.array([30.0, 365.0])
_DAILY_DECAYS = np.geomspace(1e-5, 0.1, 200)


@dataclass(frozen=True, kw_only=True)
class Progress:
    chance: float
    lately: int
    """The defects that the objective is about, in its `look_back` days."""
    held: bool
    """Whether the objective has been met throughout the last `HOLD_DAYS`."""
    expected_at: float | None
    """When it should be, if reports fade as forecast. None if it is already, or not within a year."""


def progress(forecaster: Forecaster, version: str) -> Progress:
    today = forecaster.defects.today
    held = _has_held(forecaster, version)
    wait = None if held else _expected_wait(forecaster, version)
    return Progress(
        chance=objective_chance(forecaster, version, today),
        lately=lately(forecaster.defects, version, today),
        held=held,
        expected_at=None if wait is None else (today + wait) * DAY,
    )


def is_met(forecaster: Forecaster, version: str, day: float) -> bool:
    """Forecasts by type follow the mix slowly, so a burst that itself broke the objective overrules them."""
    objective = forecaster.defects.rules.objective
    kept = lately(forecaster.defects, version, day) <= objective.at_most
    return kept and objective_chance(forecaster, version, day) >= objective.probability


def _has_held(forecaster: Forecaster, version: str) -> bool:
    """The chance falls at a report and rises in silence, so it is checked after each report and each midnight."""
    days, today = forecaster.defects.days(version), forecaster.defects.today
    since = np.floor(today) - HOLD_DAYS
    checks = np.append(np.arange(since, today), days[since <= days][-_CHECKED_REPORTS:] + _JUST_AFTER)
    return bool(days[0] < since) and all(is_met(forecaster, version, min(day, today)) for day in (today, *checks))


def _expected_wait(forecaster: Forecaster, version: str) -> float | None:
    defects, objective = forecaster.defects, forecaster.defects.rules.objective
    found = features(defects, version, np.array([defects.today]))
    near, far = (
        regression.centre_and_spread(found, regression.prior_at(forecaster.prior, horizon), horizon)[0][0]
        for horizon in _NEAR_AND_FAR_DAYS
    )
    # The exponential decay whose totals over the two horizons have the forecast's ratio.
    totals = -np.expm1(-np.outer(_DAILY_DECAYS, _NEAR_AND_FAR_DAYS))
    decay = _DAILY_DECAYS[np.argmin(np.abs(np.log(totals[:, 1] / totals[:, 0]) - (far - near)))]
    counts, shares = _counts_and_shares(forecaster, version, defects.today)
    for wait in _WAITS.tolist():
        if _at_most(objective.at_most, counts, shares * np.exp(-decay * wait)) >= objective.probability:
            return wait + HOLD_DAYS
    return None


def objective_chance(forecaster: Forecaster, version: str, day: float) -> float:
    return _at_most(forecaster.defects.rules.objective.at_most, *_counts_and_shares(forecaster, version, day))


def _counts_and_shares(forecaster: Forecaster, version: str, day: float) -> tuple[Floats, Floats]:
    """Quantiles of the reports to come, and of the share among them that the objective is about."""
    defects, objective = forecaster.defects, forecaster.defects.rules.objective
    shares = np.ones(1)
    if objective.types:
        marks = defects.matching(version, objective.types)[defects.days(version) < day]
        shares = betaincinv(*recent_share(marks), _SHARE_LEVELS)
    return forecaster.forecast(version, day, objective.days), shares


def _at_most(limit: int, counts: Floats, shares: Floats) -> float:
    totals = counts.astype(np.int64)[:, None]
    return float(bdtr(np.minimum(limit, totals), totals, shares).mean())
