"""The chance that a stream meets the user's objective, now and in the coming year."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, betaincinv

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects, count_between
from bugcast.forecast.ensemble import Forecaster
from bugcast.forecast.outlook import recent_share
from bugcast.models.history import Floats, Marks

HOLD_DAYS = 7
"""An objective must have been met throughout so many days, so a withdrawn stop cannot return sooner."""

_SHARE_LEVELS = (np.arange(20) + 0.5) / 20
_WAITS = np.arange(7.0, 366 - HOLD_DAYS, 7)
_CHECKED_REPORTS = 20
_JUST_AFTER = 1e-6
_NEAR_AND_FAR_DAYS = np.array([30.0, 365.0])
# The middle four fifths of a forecast, whose mean neither a tail nor rounding decides.
_CENTRAL = slice(20, -20)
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
    defects = forecaster.defects
    chance = objective_chance(forecaster, version, defects.today)
    held = chance >= defects.rules.objective.probability and _has_held(forecaster, version)
    wait = None if held else _expected_wait(forecaster, version)
    return Progress(
        chance=chance,
        lately=lately(defects, version, defects.today),
        held=held,
        expected_at=None if wait is None else (defects.today + wait) * DAY,
    )


def lately(defects: Defects, version: str, day: float) -> int:
    """The defects that the objective is about, in its `look_back` days before `day`."""
    objective = defects.rules.objective
    days = defects.days(version)[defects.matching(version, objective.types)]
    return int(count_between(days, day - objective.look_back, day))


def objective_chance(forecaster: Forecaster, version: str, day: float) -> float:
    return float(_chances(forecaster, version, np.array([day]))[0])


def is_met(forecaster: Forecaster, version: str, days: Floats) -> Marks:
    """Forecasts by type follow the mix slowly, so a burst that itself broke the objective overrules them."""
    objective = forecaster.defects.rules.objective
    kept = np.array([lately(forecaster.defects, version, day) <= objective.at_most for day in days], bool)
    return kept & (_chances(forecaster, version, days) >= objective.probability)


def _has_held(forecaster: Forecaster, version: str) -> bool:
    """The chance falls at a report and rises in silence, so it is checked after each report and each midnight."""
    days, today = forecaster.defects.days(version), forecaster.defects.today
    since = np.floor(today) - HOLD_DAYS
    checks = np.concatenate([[today], np.arange(since, today), days[since <= days][-_CHECKED_REPORTS:] + _JUST_AFTER])
    return bool(days[0] < since and is_met(forecaster, version, np.minimum(checks, today)).all())


def _expected_wait(forecaster: Forecaster, version: str) -> float | None:
    defects, objective = forecaster.defects, forecaster.defects.rules.objective
    counts, near, far = forecaster.forecast(version, [objective.days, *_NEAR_AND_FAR_DAYS])
    # The exponential decay whose totals over the two horizons have the forecast's ratio.
    totals = -np.expm1(-np.outer(_DAILY_DECAYS, _NEAR_AND_FAR_DAYS))
    decay = _DAILY_DECAYS[np.argmin(np.abs(totals[:, 1] / totals[:, 0] * near[_CENTRAL].mean() - far[_CENTRAL].mean()))]
    shares = _shares(defects, version, defects.today)
    for wait in _WAITS.tolist():
        if _at_most(objective.at_most, counts, shares * np.exp(-decay * wait)) >= objective.probability:
            return wait + HOLD_DAYS
    return None


def _chances(forecaster: Forecaster, version: str, days: Floats) -> Floats:
    defects, objective = forecaster.defects, forecaster.defects.rules.objective
    rows = zip(forecaster.forecasts(version, days, [objective.days])[0], days, strict=True)
    return np.array([_at_most(objective.at_most, counts, _shares(defects, version, day)) for counts, day in rows])


def _shares(defects: Defects, version: str, day: float) -> Floats:
    """Quantiles of the share of coming reports that the objective is about."""
    if not (types := defects.rules.objective.types):
        return np.ones(1)
    return betaincinv(*recent_share(defects.matching(version, types)[defects.days(version) < day]), _SHARE_LEVELS)


def _at_most(limit: int, counts: Floats, shares: Floats) -> float:
    totals = counts.astype(np.int64)[:, None]
    return float(bdtr(np.minimum(limit, totals), totals, shares).mean())
