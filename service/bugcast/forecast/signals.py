"""Signs that a version is getting worse, or is quiet for the wrong reason."""

import numpy as np
from scipy.special import betaln

from bugcast.defects.table import Defects, Marks, count_between
from bugcast.forecast.comparison import LEAST_COMPARED, predecessor
from bugcast.forecast.ensemble import LEAST_REPORTS, Forecaster
from bugcast.forecast.scoring import GRID
from bugcast.models.history import Floats, Ints
from bugcast.models.wording import percent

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
    median, high = forecaster.forecasts(version, origins, SURGE_DAYS)[:, np.searchsorted(GRID, (0.5, _SURGE_LEVEL))].T
    judged = (seen >= _LEAST_SURGE) & (np.searchsorted(days, origins) >= LEAST_REPORTS)
    return judged & (seen > high) & (seen >= _SURGE_FACTOR * median), seen, median


def worse_mix(defects: Defects, version: str) -> str | None:
    """Fisher's exact test against the predecessor, for each special type."""
    own, earlier = defects.types(version), predecessor(defects, version)
    if earlier is None or len(own) < LEAST_COMPARED:
        return None
    before, special = defects.types(earlier), defects.rules.type_names[1:]
    for kind, name in enumerate(special, start=1):
        hits, earlier_hits = int((own == kind).sum()), int((before == kind).sum())
        share, earlier_share = hits / len(own), earlier_hits / len(before)
        if share > _MIX_FACTOR * earlier_share and (
            _fisher_p_value(hits, len(own), earlier_hits, len(before)) * len(special) < _MIX_P_VALUE
        ):
            return f"Its reports are {percent(share)} {name}, against {percent(earlier_share)} for {earlier}."
    return None


def _fisher_p_value(hits: int, size: int, other_hits: int, other_size: int) -> float:
    """One-sided. `scipy.stats` has it too, but takes longer to load than a verdict does."""

    def log_choose(n: int, k: Ints | int) -> Floats:
        return -np.log(n + 1) - betaln(n - k + 1, k + 1)

    total = hits + other_hits
    as_many = np.arange(hits, min(total, size) + 1)
    ways = log_choose(size, as_many) + log_choose(other_size, total - as_many)
    return float(np.exp(ways - log_choose(size + other_size, total)).sum())
