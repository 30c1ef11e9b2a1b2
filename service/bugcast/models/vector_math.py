"""exp and log for inner loops. A call to the C library's keeps a loop from using vector instructions; these do not."""

import math

import numpy as np

from bugcast.models.compiled import compiled

_LOG_2 = math.log(2)
_BIAS = 1023
_FRACTION_BITS = 52
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@compiled
def exp(x: float) -> float:
    """Good to eleven digits. The argument is held within ±700."""
    x = min(max(x, -700.0), 700.0)
    twos = np.floor(x / _LOG_2 + 0.5)
    r = x - twos * _LOG_2
    tail = 1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r / 362880)))
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * tail))))
    return float(series * np.int64((np.int32(twos) + _BIAS) << _FRACTION_BITS).view(np.float64))


@compiled
def log(x: float) -> float:
    """Within 1e-12, for a finite argument of 1e-307 or more."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    rest = np.int64(bits - (twos << _FRACTION_BITS)).view(np.float64)
    s = (rest - 1) / (rest + 1)
    q = s * s
    series = 1 + q * (1 / 3 + q * (1 / 5 + q * (1 / 7 + q * (1 / 9 + q * (1 / 11 + q / 13)))))
    return float(np.int32(twos) * _LOG_2 + 2 * s * series)
