"""The baseline hazards, as cumulative hazards so that periods may differ in length."""

from typing import Literal

import numpy as np

from bugcast.models.history import Floats

Hazard = Literal["geometric", "negative-binomial", "discrete-weibull"]

_LOG_LIMIT = 300.0
_SERIES_BELOW = 1e-4


def log_steps(hazard: Hazard, log_rate: float | Floats, edges: Floats) -> Floats:
    """ln(-ln(1 - h)) for each period. The rate is -ln(1 - b), or -ln b for the Weibull hazard."""
    widths = edges[1:] - edges[:-1]
    if hazard == "geometric":
        return log_rate + np.log(widths)
    if hazard == "discrete-weibull":
        return log_rate + np.log(widths * (edges[1:] + edges[:-1]))
    # The survival (1 - b)^t (1 + bt), arranged so that nothing cancels when b is tiny.
    rate = np.exp(np.minimum(np.maximum(log_rate, -_LOG_LIMIT), _LOG_LIMIT))
    b = -np.expm1(-rate)
    bent = _excess_over_log(b * edges)
    excess = np.where(rate < _SERIES_BELOW, rate**2 * (0.5 - rate / 6), rate - b)
    steps: Floats = np.log(excess * widths + bent[..., 1:] - bent[..., :-1])
    return steps


def _excess_over_log(x: Floats) -> Floats:
    return np.where(x < _SERIES_BELOW, x * x * (0.5 - x / 3 + x * x / 4), x - np.log1p(x))
