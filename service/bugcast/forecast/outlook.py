"""The reports to come in a stream, in all and by type."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bugcast.defects.table import Marks, count_between
from bugcast.defects.versions import ALL
from bugcast.forecast import mix
from bugcast.forecast.ensemble import Forecaster
from bugcast.forecast.scoring import BASELINE_DAYS, SCORED, persistence
from bugcast.models.history import Floats
from bugcast.models.result import Estimate, curve, spread

HORIZONS = (7, 30, 90)
_DRAWS_PER_LEVEL = 20


@dataclass(frozen=True, kw_only=True)
class Forecast:
    quantiles: tuple[float, ...]
    baseline: tuple[float, ...]
    by_type: Mapping[str, Estimate]

    @property
    def overall(self) -> Estimate:
        lowest, _, median, _, highest = self.quantiles
        return Estimate(median, lowest, highest)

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
    forecasts, floor = {}, np.zeros(1)
    for horizon in HORIZONS:
        # A longer horizon cannot bring fewer reports.
        counts = floor = np.maximum(forecaster.forecast(version, today, horizon), floor)
        forecasts[horizon] = Forecast(
            quantiles=curve(counts[SCORED]),
            baseline=curve(persistence(recent, horizon)[SCORED]),
            by_type={name: thinned(counts, marked) for name, marked in marks.items()},
        )
    special = names[1:] if len(types) >= mix.LEAST_REPORTS else ()
    reliability = {name: mix.headline_reliability(marks[name]) for name in special if name in marks}
    return Outlook(forecasts=forecasts, reliability=reliability)


def thinned(counts: Floats, marks: Marks) -> Estimate:
    rng, totals = np.random.default_rng(0), np.repeat(counts.astype(np.int64), _DRAWS_PER_LEVEL)
    return spread(rng.binomial(totals, rng.beta(*mix.recent_share(marks), len(totals))))
