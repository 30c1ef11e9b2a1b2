"""Signs that a version is getting worse, or is quiet for the wrong reason."""

import numpy as np

from bugcast.defects.table import Defects, count_between
from bugcast.forecast.ensemble import LEAST_REPORTS, Forecaster, whole_counts
from bugcast.forecast.scoring import GRID
from bugcast.models.constant_mix import Tally, p_of_rise
from bugcast.models.history import Floats, Ints, Marks
from bugcast.models.wording import percent
from bugcast.releases.lines import LEAST_COMPARED, predecessor

SURGE, WORSE_MIX = SIGNALS = ("surge", "worse_mix")

SURGE_DAYS = 30
_SURGE_LEVEL = 0.975
_SURGE_FACTOR = 2
_LEAST_SURGE = 8
_MIX_P_VALUE = 0.01
_MIX_FACTOR = 1.5


def signals(forecaster: Forecaster, version: str) -> dict[str, str]:
    """Those that are raised, each with its sentence."""
    found = {SURGE: surge(forecaster, version), WORSE_MIX: worse_mix(forecaster.defects, version)}
    return {name: words for name, words in found.items() if words}


def surge(forecaster: Forecaster, version: str) -> str | None:
    defects = forecaster.defects
    if count_between(defects.days(version), defects.today - SURGE_DAYS, defects.today) < _LEAST_SURGE:
        return None
    [surging], [seen], [median] = surges(forecaster, version, np.array([defects.today]))
    words = f"{seen:,} reports came in the last {SURGE_DAYS} days, where about {median:,.0f} were forecast."
    return f"It is getting worse: {words}" if surging else None


def surges(forecaster: Forecaster, version: str, ends: Floats) -> tuple[Marks, Ints, Floats]:
    """For the month up to each day: whether it was a surge, its reports, and the median that was forecast."""
    days, origins = forecaster.defects.days(version), np.floor(ends) - SURGE_DAYS
    seen = count_between(days, ends - SURGE_DAYS, ends)
    # A rise must not hide the next one by widening its range.
    [counts] = whole_counts(forecaster.pooled.log_quantiles(version, origins, [SURGE_DAYS], wary=False))
    median, high = counts[:, np.searchsorted(GRID, (0.5, _SURGE_LEVEL))].T
    judged = (seen >= _LEAST_SURGE) & (np.searchsorted(days, origins) >= LEAST_REPORTS)
    return judged & (seen > high) & (seen >= _SURGE_FACTOR * median), seen, median


def worse_mix(defects: Defects, version: str) -> str | None:
    """Fisher's exact test against the predecessor, for each special type."""
    own, earlier = defects.types(version), predecessor(defects, version)
    if earlier is None or len(own) < LEAST_COMPARED:
        return None
    before, special = defects.types(earlier), defects.rules.type_names[1:]
    for kind, name in enumerate(special, start=1):
        now, then = (Tally(int((types == kind).sum()), len(types)) for types in (own, before))
        share, earlier_share = now.marked / now.reports, then.marked / then.reports
        if share > _MIX_FACTOR * earlier_share and p_of_rise(then, now, tie=1) * len(special) < _MIX_P_VALUE:
            return f"Its reports are {percent(share)} {name}, against {percent(earlier_share)} for {earlier}."
    return None
