"""Regressions that were fitted across projects, one for each of a few horizons."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple

import numpy as np

from bugcast.models.history import Floats


class Coefficients(NamedTuple):
    horizons: Sequence[float]
    by_regressor: Mapping[str, Floats]
    """The first axis is the horizon. A quantile regression has the level as a second."""

    def apply(self, regressors: Mapping[str, float], horizon: float) -> Floats:
        shares = [np.interp(np.log(horizon), np.log(self.horizons), unit) for unit in np.eye(len(self.horizons))]
        return np.array(shares) @ sum(value * self.by_regressor[name] for name, value in regressors.items())


@cache
def shipped(target: Literal["open", "clear"]) -> Coefficients:
    """Written by `benchmarks/fixes.py train`."""
    table = json.loads(files(__package__).joinpath("coefficients.json").read_text())
    return Coefficients(table["horizon_days"], {name: np.array(values) for name, values in table[target].items()})
