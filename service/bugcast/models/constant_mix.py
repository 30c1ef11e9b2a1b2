"""The multi-type model with every β at 0: each report is of a type with one chance, however many users there are.

It is the form that compares two versions. A fitted trend's end is about half as precise, and its Wald test is invalid.
"""

import math
from typing import NamedTuple

import numpy as np

from bugcast.models.result import Estimate

LEVEL = 0.95
_Z = 1.959964


class Tally(NamedTuple):
    marked: int
    reports: int

    @property
    def others(self) -> int:
        return self.reports - self.marked


def share(tally: Tally) -> tuple[float, float, float]:
    """The share that is marked, then the ends of Wilson's interval."""
    marked, reports = tally
    middle, reach = marked + _Z**2 / 2, _Z * math.sqrt(marked * tally.others / reports + _Z**2 / 4)
    lower, upper = ((middle + sign * reach) / (reports + _Z**2) for sign in (-1, 1))
    return marked / reports, lower if marked else 0.0, upper if tally.others else 1.0


def reliability(tally: Tally, run: int) -> Estimate:
    """R(run): the chance that none of `run` reports is marked."""
    value, upper, lower = ((1 - chance) ** run for chance in share(tally))
    return Estimate(value, lower, upper)


def mndf(tally: Tally) -> Estimate | None:
    """The mean number of other reports before a marked one. None if none is marked."""
    if not tally.marked:
        return None
    value, upper, lower = (1 / chance - 1 for chance in share(tally))
    return Estimate(value, lower, upper)


def odds_ratio(old: Tally, new: Tally) -> tuple[float, float, float]:
    """The old MNDF over the new one, then the ends of Gart's interval, which adds a half to each count."""
    cells = np.array([new.marked, old.others, old.marked, new.others]) + 0.5
    middle, reach = float(np.log(cells) @ [1, 1, -1, -1]), _Z * math.sqrt((1 / cells).sum())
    return math.exp(middle), math.exp(middle - reach), math.exp(middle + reach)


def share_ratio(old: Tally, new: Tally) -> tuple[float, float, float]:
    """The new share over the old one, then the ends of Katz's interval, with a half added to each count."""
    marked, reports = np.array([new, old]).T + 0.5
    middle, reach = float(np.log(marked / reports) @ [1, -1]), _Z * math.sqrt((1 / marked - 1 / (reports + 0.5)).sum())
    return math.exp(middle), math.exp(middle - reach) if new.marked else 0.0, math.exp(middle + reach)


def p_of_rise(old: Tally, new: Tally, tie: float = 0.5) -> float:
    """Fisher's one-sided test that `new` has the higher share.

    `tie` is the weight of the count that was seen. A half gives the mid-p, of which that of a fall is the rest to 1.
    """
    marked = old.marked + new.marked
    counts = np.arange(max(marked - old.reports, 0), min(marked, new.reports) + 1)
    below = counts[:-1].astype(float)
    steps = np.log((marked - below) * (new.reports - below) / ((below + 1) * (old.reports - marked + below + 1)))
    logs = np.concatenate([[0.0], np.cumsum(steps)])
    weights = np.exp(logs - logs.max())
    return float(weights @ np.heaviside(counts - new.marked, tie) / weights.sum())
