"""One version against another."""

import math
from dataclasses import dataclass

from scipy.special import ndtr

from bugcast.models.result import Estimate, Fit, Z


@dataclass(frozen=True)
class Comparison:
    difference: Estimate
    """The first fit's figure less the second's."""
    p_value: float


def compare(first: Fit, second: Fit) -> dict[str, Comparison]:
    """Two-sided tests of each `reliability.TYPE` and `mndf.TYPE` that both fits have, taken as independent."""
    comparisons = {}
    for name in first.estimates.keys() & second.estimates.keys():
        errors = [fit.diagnostics.get(f"standard_error.{name}") for fit in (first, second)]
        if name.startswith(("reliability.", "mndf.")) and errors[0] and errors[1]:
            gap, error = first.estimates[name].value - second.estimates[name].value, math.hypot(errors[0], errors[1])
            interval = Estimate(gap, gap - Z * error, gap + Z * error)
            comparisons[name] = Comparison(interval, float(2 * ndtr(-abs(gap) / error)))
    return comparisons
