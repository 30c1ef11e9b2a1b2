"""The pooled model: a small network from a stream's regressors to quantiles of its coming reports.

It gives quantiles of log(1 + count + U), with U uniform on (0, 1), so that rounding down gives the count's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from bugcast.forecast.features import Regressors
from bugcast.forecast.scoring import GRID
from bugcast.models.history import Floats, Ints

HORIZONS = np.array([7.0, 30, 90, 180, 365])
LEVELS = np.array([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
FILE = "network.npz"

# In standard deviations. A project unlike any that it was trained on is treated as the nearest that is like one.
_FURTHEST = 4


def to_log_scale(counts: Floats | Ints) -> Floats:
    """The network's scale, with U at its mean."""
    return np.log(1.5 + counts)


def from_log_scale(values: Floats) -> Floats:
    return np.exp(values) - 1.5


def plain_forecast(rates: Floats, horizons: Floats | float) -> Floats:
    """What the network's outputs are added to: the smoothed rate goes on."""
    return to_log_scale(np.multiply.outer(rates, horizons))


@dataclass(frozen=True, eq=False)
class Network:
    regressors: NDArray[np.str_]
    centre: Floats
    scale: Floats
    hidden: Floats
    hidden_bias: Floats
    output: Floats
    direct: Floats
    output_bias: Floats

    @classmethod
    @cache
    def shipped(cls) -> Self:
        """Written by `benchmarks/train_forecast.py`."""
        with files(__package__).joinpath(FILE).open("rb") as file:
            held: dict[str, Any] = dict(np.load(file))
        return cls(held.pop("regressors"), **{name: values.astype(float) for name, values in held.items()})

    def standardised(self, regressors: Regressors) -> Floats:
        table = np.column_stack([regressors[name] for name in self.regressors])
        return np.clip((table - self.centre) / self.scale, -_FURTHEST, _FURTHEST)

    def log_quantiles(self, rates: Floats, regressors: Regressors, horizons: Sequence[float]) -> Floats:
        """By horizon, origin and level of `GRID`."""
        inputs = self.standardised(regressors)
        hidden = np.tanh(inputs @ self.hidden + self.hidden_bias)
        outputs = hidden @ self.output + inputs @ self.direct + self.output_bias
        outputs = np.sort(outputs.reshape(-1, len(HORIZONS), len(LEVELS)))
        between = np.array([np.interp(np.log(horizons), np.log(HORIZONS), one) for one in np.eye(len(HORIZONS))]).T
        return (plain_forecast(rates, np.array(horizons))[..., None] + between @ outputs @ _to_grid()).swapaxes(0, 1)


@cache
def _to_grid() -> Floats:
    """From `LEVELS` to `GRID`, along straight lines on the normal scale that go on past the ends."""
    known, wanted = ndtri(LEVELS), ndtri(GRID)
    lower = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    along, columns = (wanted - known[lower]) / np.diff(known)[lower], np.arange(len(GRID))
    weights = np.zeros((len(LEVELS), len(GRID)))
    weights[lower, columns], weights[lower + 1, columns] = 1 - along, along
    return weights
