"""The papers' models as members of the ensemble."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bugcast import models
from bugcast.defects.table import Defects
from bugcast.forecast.scoring import GRID
from bugcast.models import Fit, History, Status
from bugcast.models.history import Floats
from bugcast.models.model import MIN_REPORTS

_SETTINGS: dict[str, dict[str, Any]] = {
    "nhpp": {"curves": "exp,gamma"},
    "multitype": {"mix_test": 0},
    "empirical-bayes": {"paths": 0},
}
_DRAWS = 400
_MAX_REMEMBERED = 10_000

# The past rarely changes, so a worker keeps each fit and its forecasts by horizon from one cycle to the next.
_remembered: dict[tuple[bytes, float, str], tuple[Fit, dict[float, Floats]]] = {}


def model_quantiles(names: Sequence[str], defects: Defects, version: str, origin: float, horizon: float) -> Floats:
    """A row of counts on `GRID` for each model, NaN where it has no answer."""
    rows = np.full((len(names), len(GRID)), np.nan)
    if not names or (history := _history(defects, version, origin)) is None:
        return rows
    digest = hashlib.sha256(history.times.tobytes() + history.types.tobytes()).digest()
    for row, name in enumerate(names):
        key, settings = (digest, history.end, name), _SETTINGS.get(name, {})
        if (known := _remembered.get(key)) is None:
            if len(_remembered) > _MAX_REMEMBERED:
                _remembered.clear()
            known = _remembered[key] = replace(models.fit(name, history, **settings), curves={}), {}
        result, forecasts = known
        if result.status == Status.OK:
            if horizon not in forecasts:
                draws = models.draw_counts(name, history, result, horizon, size=_DRAWS, **settings)
                forecasts[horizon] = np.quantile(draws, GRID, method="inverted_cdf")
            rows[row] = forecasts[horizon]
    return rows


def _history(defects: Defects, version: str, origin: float) -> History | None:
    days = defects.days(version)
    since_first = days[days < origin] - days[:1].sum()
    if (since_first > 0).sum() < MIN_REPORTS:
        return None
    timed = History.from_times(since_first[since_first > 0], origin - days[0])
    types = defects.types(version)[: len(since_first)]
    return replace(timed, types=types, type_times=since_first, type_names=defects.rules.type_names)
