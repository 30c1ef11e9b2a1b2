"""The multi-type model for two types in the independent form, without the compiler, since a verdict needs it.

It is then a logistic regression of each report's type on the counts of both types so far.
"""

import numpy as np
from numpy.typing import NDArray

from bugcast.models.history import Floats

MIN_OF_TYPE = 5
PRIOR_SD = 5.0
"""Of the weak prior on the log odds at the start, and on their change over the whole history."""
EXACT = 1e-8
"""The step in log odds below which a fit has converged."""

_MAX_STEPS = 60
_MAX_HALVINGS = 40


def chance_of_none(marks: NDArray[np.bool_], run: int) -> float | None:
    """R(run): the chance that none of the next `run` reports is marked. None if a type is too rare, or nothing fits."""
    marked = int(marks.sum())
    others = len(marks) - marked
    if min(marked, others) < MIN_OF_TYPE:
        return None
    # Each count is a share of its final value, so that the three coefficients have one scale.
    before: Floats = np.cumsum(marks, dtype=float) - marks
    regressors = np.array([np.ones(len(marks)), (np.arange(len(marks)) - before) / others, -before / marked])
    constant_mix = np.array([np.log(marked / others), 0.0, 0.0])
    # The weak prior comes in only where the likelihood has no finite maximum.
    for precision in (0.0, PRIOR_SD**-2):
        if (theta := _maximise(regressors, marks, constant_mix, precision)) is not None:
            log_odds = theta[0] + theta[1] * (1 + np.arange(run) / others) - theta[2]
            return float(np.exp(-np.logaddexp(0, log_odds).sum()))
    return None


def _maximise(regressors: Floats, marks: NDArray[np.bool_], theta: Floats, precision: float) -> Floats | None:
    """Fisher scoring under a normal prior of this `precision`."""

    def at(theta: Floats) -> tuple[float, Floats]:
        """The log posterior, and each report's chance of being marked."""
        # Odds that overflow make the value NaN or infinite, and so the step is halved.
        with np.errstate(all="ignore"):
            odds = np.exp(theta @ regressors)
            unmarked = 1 / (1 + odds)
            chances = odds * unmarked
            return float(np.log(np.where(marks, chances, unmarked)).sum() - precision * theta @ theta / 2), chances

    value, chances = at(theta)
    for _ in range(_MAX_STEPS):
        information = (regressors * (chances * (1 - chances))) @ regressors.T + precision * np.eye(3)
        if not _is_definite(information):
            return None
        step = np.linalg.solve(information, regressors @ (marks - chances) - precision * theta)
        if np.abs(step).max() < EXACT:
            return theta + step
        least = value - 1e-11 * (1 + abs(value))
        for _ in range(_MAX_HALVINGS):
            value, chances = at(theta + step)
            if value >= least:
                break
            step /= 2
        else:
            return None
        theta = theta + step
    return None


def _is_definite(matrix: Floats) -> bool:
    try:
        return bool((np.linalg.cholesky(matrix).diagonal() ** 2 > 1e-13 * matrix.diagonal()).all())
    except np.linalg.LinAlgError:
        return False
