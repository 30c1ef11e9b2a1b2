"""Okumoto and Goel's cost-optimal release, for faults that share one hazard. Costs count from now on."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bugcast.models.history import Floats
from bugcast.models.result import TAILS, Estimate
from bugcast.models.wording import likely_range, number

_DRAWS = 4000


@dataclass(frozen=True)
class Costs:
    in_test: float
    in_field: float
    per_time: float

    @property
    def break_even(self) -> float:
        """The rate of finding faults at which testing just pays for itself."""
        return self.per_time / (self.in_field - self.in_test)


def known_best_wait(left: Floats, hazard: Floats, costs: Costs) -> Floats:
    """The closed form T*, were the faults left and their hazard known."""
    return np.log(np.maximum(left * hazard / costs.break_even, 1)) / hazard


@dataclass(frozen=True, eq=False)
class CostCurve:
    """With each of `chances`, so many faults are `left`, and their hazard is Gamma(shape, exposure)."""

    costs: Costs
    chances: Floats
    left: Floats
    shape: float
    exposure: Floats

    def expected_cost(self, wait: float) -> float:
        escaping = np.exp(-self.shape * np.log1p(wait / self.exposure))
        per_fault = self.costs.in_test + (self.costs.in_field - self.costs.in_test) * escaping
        return float(self.chances @ (self.left * per_fault)) + self.costs.per_time * wait

    def best_wait(self) -> float:
        """The expected cost is convex, and least where the expected rate of finding falls to break-even."""
        rates = self.chances * self.left * self.shape / self.exposure

        def surplus(wait: float) -> float:
            return float(rates @ np.exp(-(self.shape + 1) * np.log1p(wait / self.exposure))) - self.costs.break_even

        if surplus(0) <= 0:
            return 0.0
        from scipy.optimize import brentq  # slow to load, and only given costs need it

        # By then even the slowest of the rates has fallen far enough.
        longest = self.exposure.max() * math.expm1(math.log(2 * rates.sum() / self.costs.break_even) / self.shape)
        return float(brentq(surplus, 0, longest, xtol=longest * 1e-14))

    def estimates(self, rng: Generator) -> dict[str, Estimate]:
        wait = self.best_wait()
        rows = rng.choice(len(self.left), _DRAWS, p=self.chances / self.chances.sum())
        waits = known_best_wait(self.left[rows], rng.gamma(self.shape, 1 / self.exposure[rows]), self.costs)
        lower, upper = np.quantile(waits, TAILS).tolist()
        return {
            "best_wait": Estimate(wait, min(lower, wait), max(upper, wait)),
            "cost_now": Estimate(self.expected_cost(0)),
            "cost_at_best": Estimate(self.expected_cost(wait)),
        }


def cost_sentence(estimates: dict[str, Estimate], unit: str) -> str:
    wait, now, then = (estimates[name] for name in ("best_wait", "cost_now", "cost_at_best"))
    if wait.value == 0:
        doubt = f", though it could be up to {number(wait.upper)} {unit} away" if wait.upper else ""
        return f"At your costs, the best time to stop has passed{doubt}. Stopping now should cost {number(now.value)}."
    units = unit.removesuffix("s") if number(wait.value) == "1" else unit
    return (
        f"At your costs, the best time to stop is in about {number(wait.value)} {units}{likely_range(wait)}. "
        f"Stopping then should cost {number(then.value)}, against {number(now.value)} for stopping now."
    )
