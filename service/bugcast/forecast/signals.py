"""Signs that a version is getting worse, or is quiet for the wrong reason."""

import numpy as np
from scipy.special import betaln

from bugcast.defects.table import Defects, count_between
from bugcast.forecast.comparison import LEAST_COMPARED, predecessor
from bugcast.forecast.ensemble import LEAST_REPORTS, Forecaster
from bugcast.forecast.scoring import GRID
from bugcast.models.history import Floats, Ints
from bugcast.models.wording import percent

SURGE, WORSE_MIX = SIGNALS = ("surge", "worse_mix")

_SURGE_DAYS = 30
_SURGE_LEVEL = 0.95
_SURGE_FACTOR = 2
_LEAST_SURGE = 8
_MIX_P_VALUE = 0.01
_MIX_FACTOR = 1.5


def signals(forecaster: Forecaster, version: str) -> dict[str, str]:
    """Those that are raised, each with its sentence."""
    found = {SURGE: surge(forecaster, version), WORSE_MIX: worse_mix(forecaster.defects, version)}
    return {name: words for name, words in found.items() if words}


def surge(forecaster: Forecaster, version: str) -> str | None:
    days, today = forecaster.defects.days(version), forecaster.defects.today
    origin, seen = np.floor(today) - _SURGE_DAYS, int(count_between(days, today - _SURGE_DAYS, today))
    if seen < _LEAST_SURGE or np.searchsorted(days, origin) < LEAST_REPORTS:
        return None
    median, high = np.interp((0.5, _SURGE_LEVEL), GRID, forecaster.forecast(version, origin, _SURGE_DAYS))
    if seen > high and seen >= _SURGE_FACTOR * median:
        return (
            f"It is getting worse: {seen:,} reports came in the last {_SURGE_DAYS} days, where about {median:,.0f} "
            "were forecast."
        )
    return None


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
