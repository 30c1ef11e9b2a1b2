"""What is known of a stream at an origin, as regressors. Levels are the logs of reports per `SPAN` days."""

from typing import NamedTuple

import numpy as np

from bugcast.defects.phases import start_of_life
from bugcast.defects.table import Defects, count_between
from bugcast.defects.versions import ALL
from bugcast.models.history import Floats

SPAN = 90.0

_MONTH, _YEAR = 30, 365
# The days over which a report's weight falls to 1/e.
_SHORT_MEMORY, _USUAL_MEMORY, _LONG_MEMORY = 15, 45, 150
# Added to the counts, so that silence has a finite level.
_SMOOTHED_PSEUDO_COUNT, _YEAR_PSEUDO_COUNT = 0.3, 0.5
# Keeps an opening burst from being read as a rate.
_LEAST_EXPOSURE_DAYS = 60
_YOUTH_DAYS = 120
_AGE_OFFSET_YEARS = 0.1
# Regressors are centred on these, so that shrinking a slope leaves a typical stream's forecast as it is.
_TYPICAL_LEVEL, _TYPICAL_PROJECT_LEVEL, _TYPICAL_LOG_REPORTS = 2, 3, 3
_LOWEST_LEVEL = -1


class Shift(NamedTuple):
    """Regressors for the change of level. Those `of_project` are 0 for a version, and the reverse."""

    constant: Floats
    level: Floats
    fortnight_over_level: Floats
    year_over_level: Floats
    recent_rise: Floats
    is_project: Floats
    log_age_of_project: Floats
    level_of_project: Floats
    youth_of_version: Floats
    log_reports_of_version: Floats
    share_of_version: Floats
    newer_share: Floats
    newer_share_month_over_quarter: Floats
    newer_share_year_over_quarter: Floats


class Spread(NamedTuple):
    """Regressors for the log of the spread."""

    constant: Floats
    level: Floats
    counting_noise: Floats
    is_project: Floats
    log_age_of_version: Floats
    newer_share: Floats
    unsteadiness: Floats
    youth_of_version: Floats


COEFFICIENT_NAMES = (*(f"shift.{name}" for name in Shift._fields), *(f"spread.{name}" for name in Spread._fields))


class Features(NamedTuple):
    level: Floats
    shift: Floats
    spread: Floats


def features(defects: Defects, version: str, origins: Floats) -> Features:
    """Rows for origins up to the stream's first report mean nothing."""
    days, newer = defects.days(version), defects.newer_days(version)
    known = np.searchsorted(days, origins)
    age = np.maximum(origins - start_of_life(days, known), 1)

    def smoothed_level(memory: float) -> Floats:
        weighted = np.exp(np.logaddexp.accumulate(days / memory)[known - 1] - origins / memory)
        exposure = memory * -np.expm1(-np.maximum(age, _LEAST_EXPOSURE_DAYS) / memory)
        return np.log((weighted + _SMOOTHED_PSEUDO_COUNT) * SPAN / exposure)

    def share(some: Floats, window: float) -> Floats:
        since = origins - window
        return count_between(some, since, origins) / (count_between(defects.versioned_days, since, origins) + 1)

    fast, level, slow = map(smoothed_level, (_SHORT_MEMORY, _USUAL_MEMORY, _LONG_MEMORY))
    in_year = count_between(days, origins - _YEAR, origins) + _YEAR_PSEUDO_COUNT
    constant = np.ones(len(origins))
    is_project, is_version = constant * (version == ALL), constant * (version != ALL)
    log_age, youth = np.log(age / _YEAR + _AGE_OFFSET_YEARS), is_version * np.exp(-age / _YOUTH_DAYS)
    newer_share = share(newer, SPAN)
    shift = Shift(
        constant=constant,
        level=level - _TYPICAL_LEVEL,
        fortnight_over_level=fast - level,
        year_over_level=np.log(in_year * SPAN / np.clip(age, SPAN, _YEAR)) - level,
        recent_rise=np.maximum(level - slow, 0),
        is_project=is_project,
        log_age_of_project=is_project * log_age,
        level_of_project=is_project * (level - _TYPICAL_PROJECT_LEVEL),
        youth_of_version=youth,
        log_reports_of_version=is_version * (np.log(known + 1) - _TYPICAL_LOG_REPORTS),
        share_of_version=is_version * share(days, SPAN),
        newer_share=newer_share,
        newer_share_month_over_quarter=share(newer, _MONTH) - newer_share,
        newer_share_year_over_quarter=share(newer, _YEAR) - newer_share,
    )
    spread = Spread(
        constant=constant,
        level=level - _TYPICAL_LEVEL,
        counting_noise=np.exp(-np.maximum(level, _LOWEST_LEVEL) / 2),
        is_project=is_project,
        log_age_of_version=is_version * log_age,
        newer_share=newer_share,
        unsteadiness=abs(fast - slow),
        youth_of_version=youth,
    )
    return Features(level, np.column_stack(shift), np.column_stack(spread))
