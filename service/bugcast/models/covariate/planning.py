"""What further effort would find, and how to split a budget."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bugcast.models.covariate.likelihood import Candidate
from bugcast.models.history import Ints
from bugcast.models.model import MAX_COUNT
from bugcast.models.result import TAILS, Estimate

_DRAWS = 2000


def draw_found(best: Candidate, plan: Mapping[str, float], periods: float, rng: Generator, size: int) -> Ints:
    """`plan` is the effort in each of the periods. A measure that it leaves out gets none."""
    rates = np.array([plan.get(name, 0.0) for name in best.measures])
    return rng.poisson(np.minimum(best.draw_ahead(rates, periods, rng, size), MAX_COUNT))


def would_find(best: Candidate, plan: Mapping[str, float], periods: float, rng: Generator) -> Estimate:
    mean = best.mean_ahead(np.array([plan.get(name, 0.0) for name in best.measures]), periods)
    lower, upper = np.quantile(draw_found(best, plan, periods, rng, _DRAWS), TAILS, method="inverted_cdf")
    return Estimate(mean, min(float(lower), mean), max(float(upper), mean))


def best_split(best: Candidate, budget: float, prices: Mapping[str, float]) -> dict[str, float]:
    """The effort that finds most for one period's budget, with no measure above the most that a period has had.

    The faults found rise with the sum of beta times effort, so it is exact to buy the best value first.
    """
    worth = {name: beta / prices.get(name, 1.0) for name, beta in zip(best.measures, best.betas, strict=True)}
    split = dict.fromkeys(best.measures, 0.0)
    for name in sorted(worth, key=lambda name: -worth[name]):
        if worth[name] > 0:
            price = prices.get(name, 1.0)
            split[name] = min(budget / price, float(best.periods.rates[name].max()))
            budget = max(budget - split[name] * price, 0.0)
    return split
