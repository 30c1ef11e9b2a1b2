"""The multi-type model for two types in the independent form, without the compiler, since a verdict needs it.

It is then a logistic regression of each report's type on the counts of both types so far.
"""

import numpy as np
from numpy.typing import NDArray

from bugcast.models.history import Floats

MIN_OF_TYPE = 5
WINDOW = 2000
"""How many of the latest reports are worth fitting."""
PRIOR_SD = 5.0
"""Of the weak prior on the log odds at the start, and on their change over the whole history."""
EXACT = 1e-8
"""The step in log odds below which a fit has converged."""

_USAGE_HORIZONS = 2
_MAX_STEPS = 60
_MAX_HALVINGS = 40


def chance_of_none(marks: NDArray[np.bool_], run: int) -> float | None:
    """R(run): the chance that none of the next `run` reports is marked. None if a type is too rare, or nothing fits."""
    if (theta := _fitted(marks)) is None:
        return None
    log_odds = theta[0] + theta[1] * (1 + np.arange(run) / (~marks).sum()) - theta[2]
    return float(np.exp(-np.logaddexp(0, log_odds).sum()))


def log_intensities(marks: NDArray[np.bool_]) -> Floats | None:
    """Of reports per unit of usage, up to a constant: before each report, and now."""
    if (theta := _fitted(marks)) is None:
        return None
    others, marked = _shares_so_far(marks)
    return np.logaddexp(-theta[1] * others, theta[0] - theta[2] * marked)


def coming_reports(times: Floats, end: float, log_intensities: Floats, horizon: float) -> tuple[int, float]:
    """The shape and scale of a gamma law for the reports to expect.

    The model has no clock of its own, so usage is taken to go on as over the last two horizons.
    """
    recent = int(np.clip((times > end - _USAGE_HORIZONS * horizon).sum(), MIN_OF_TYPE, len(times) - 1))
    span = max(end - times[-recent - 1], horizon / 100)
    # How far the intensity has moved since those reports, kept within reason.
    drift = np.exp(np.minimum(log_intensities[-1] - log_intensities[-recent - 1 : -1], 50)).mean()
    return recent, float(np.clip(drift, 0.01, 100) * horizon / span)


def _shares_so_far(marks: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Each type's count before each report and now, as a share of the last, so that the coefficients have one scale."""
    marked = np.append(0, np.cumsum(marks))
    others = np.arange(len(marked)) - marked
    return others / others[-1], marked / marked[-1]


def _fitted(marks: NDArray[np.bool_]) -> Floats | None:
    """The log odds of a mark at the start, and how far each type's log intensity has fallen since."""
    count = int(marks.sum())
    if min(count, len(marks) - count) < MIN_OF_TYPE:
        return None
    others, marked = _shares_so_far(marks)
    regressors = np.array([np.ones(len(marks)), others[:-1], -marked[:-1]])
    constant_mix = np.array([np.log(count / (len(marks) - count)), 0.0, 0.0])
    # The weak prior comes in only where the likelihood has no finite maximum.
    fits = (_maximise(regressors, marks, constant_mix, precision) for precision in (0.0, PRIOR_SD**-2))
    return next((theta for theta in fits if theta is not None), None)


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
        # Newton's last step squares the error.
        if np.abs(step).max() ** 2 < EXACT:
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
