"""The multi-type model for two types in the independent form, without the compiler, since a verdict needs it.

It is then a logistic regression of each report's type on the counts of both types so far.
"""

from collections.abc import Sequence

import numpy as np

from bugcast.models.history import Floats, Marks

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
_SINGULAR = 1e-13


def chances_of_none(histories: Sequence[Marks], run: int) -> Floats:
    """R(run) for each: the chance that none of the next `run` reports is marked. NaN where nothing fits."""
    start, fall_of_others, fall_of_marked = _fitted(histories).T[..., None]
    others = np.array([[max((~marks).sum(), 1)] for marks in histories])
    log_odds = start + fall_of_others * (1 + np.arange(run) / others) - fall_of_marked
    with np.errstate(invalid="ignore"):
        return np.exp(-np.logaddexp(0, log_odds).sum(axis=1))


def log_intensities(marks: Marks) -> Floats | None:
    """Of reports per unit of usage, up to a constant: before each report, and now."""
    [theta] = _fitted([marks])
    if np.isnan(theta).any():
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


def _shares_so_far(marks: Marks) -> tuple[Floats, Floats]:
    """Each type's count before each report and now, as a share of the last, so that the coefficients have one scale."""
    marked = np.append(0, np.cumsum(marks))
    others = np.arange(len(marked)) - marked
    return others / others[-1], marked / marked[-1]


def _fitted(histories: Sequence[Marks]) -> Floats:
    """For each, the log odds of a mark at the start, and how far each type's log intensity has fallen since.

    A row is NaN where a type is too rare, or nothing fits. Each fit is so small that they are best made together.
    """
    shape = len(histories), max(map(len, histories))
    # Reports whose regressors are all zero fill the shorter histories, and change no estimate.
    regressors, padded = np.zeros((shape[0], 3, shape[1])), np.zeros(shape, bool)
    constant_mix = np.full((shape[0], 3), np.nan)
    for row, marks in enumerate(histories):
        size, count = len(marks), int(marks.sum())
        if min(count, size - count) >= MIN_OF_TYPE:
            others, marked = _shares_so_far(marks)
            regressors[row, :, :size], padded[row, :size] = (np.ones(size), others[:-1], -marked[:-1]), marks
            constant_mix[row] = np.log(count / (size - count)), 0, 0
    fits = np.full_like(constant_mix, np.nan)
    # The weak prior comes in only where the likelihood has no finite maximum.
    for precision in (0.0, PRIOR_SD**-2):
        if (rows := np.isnan(fits[:, 0]) & ~np.isnan(constant_mix[:, 0])).any():
            fits[rows] = _maximise(regressors[rows], padded[rows], constant_mix[rows], precision)
    return fits


def _maximise(regressors: Floats, marks: Marks, theta: Floats, precision: float) -> Floats:
    """Fisher scoring under a normal prior of this `precision`, with a row for each fit. One that fails is NaN."""
    fits, rows = np.full_like(theta, np.nan), np.arange(len(theta))
    value, chances = _posterior(regressors, marks, theta, precision)
    for _ in range(_MAX_STEPS):
        weighted = regressors * (chances * (1 - chances))[:, None]
        information = weighted @ regressors.transpose(0, 2, 1) + precision * np.eye(3)
        score = regressors @ (marks - chances)[..., None] - precision * theta[..., None]
        is_definite = np.linalg.det(information) > _SINGULAR * information.diagonal(axis1=1, axis2=2).prod(axis=1)
        step = np.zeros_like(theta)
        step[is_definite] = np.linalg.solve(information[is_definite], score[is_definite])[..., 0]
        # Newton's last step squares the error.
        is_over = np.abs(step).max(axis=1) ** 2 < EXACT
        fits[rows[is_over & is_definite]] = (theta + step)[is_over & is_definite]
        if is_over.all():
            break
        least = value - 1e-11 * (1 + abs(value))
        for _ in range(_MAX_HALVINGS):
            value, chances = _posterior(regressors, marks, theta + step, precision)
            if not (is_worse := ~(value >= least)).any():
                break
            step[is_worse] /= 2
        theta = theta + step
        if not (goes_on := ~is_over & ~is_worse).all():
            rows, regressors, marks = rows[goes_on], regressors[goes_on], marks[goes_on]
            theta, value, chances = theta[goes_on], value[goes_on], chances[goes_on]
    return fits


def _posterior(regressors: Floats, marks: Marks, theta: Floats, precision: float) -> tuple[Floats, Floats]:
    """Its log, and each report's chance of being marked."""
    # Odds that overflow make the value NaN or infinite, and so the step is halved.
    with np.errstate(all="ignore"):
        odds = np.exp((theta[:, None] @ regressors)[:, 0])
        unmarked = 1 / (1 + odds)
        chances = odds * unmarked
        return np.log(np.where(marks, chances, unmarked)).sum(axis=1) - precision * (theta**2).sum(axis=1) / 2, chances
