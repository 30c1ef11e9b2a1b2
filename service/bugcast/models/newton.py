"""Maximising a smooth function of one or two bounded variables.

SciPy's optimisers spend longer on their own bookkeeping than these likelihoods take, and stop short of the precision
at which a resumed fit equals a cold one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from bugcast.models.history import Floats

Objective = Callable[[Floats], Floats]
"""A value for each row of points."""

_STEP = 1e-3
_MAX_STEPS = 150
_LONGEST_MOVE = 2.0
_SHRINKS = np.array([0.5, 0.2, 0.05, 0.01, 1e-3])[:, None]


@dataclass(frozen=True, eq=False)
class Peak:
    point: Floats
    value: float
    curvature: Floats
    proper: bool
    """False where the function only levels off, or still rises at a bound."""


def _expand(objective: Objective, point: Floats) -> tuple[float, Floats, Floats]:
    """The value, gradient and negative Hessian, by central differences."""
    size = len(point)
    grid = objective(point + _STEP * np.array(list(product((-1, 0, 1), repeat=size)))).reshape((3,) * size)
    axes = np.array([grid] if size == 1 else [grid[:, 1], grid[1]])
    curvature = np.diag(2 * axes[:, 1] - axes[:, 0] - axes[:, 2])
    if size == 2:
        curvature[0, 1] = curvature[1, 0] = (grid[0, 2] + grid[2, 0] - grid[0, 0] - grid[2, 2]) / 4
    return float(axes[0, 1]), (axes[:, 2] - axes[:, 0]) / (2 * _STEP), curvature / _STEP**2


def _climb(objective: Objective, point: Floats, bounds: Floats) -> Peak:
    value, gradient, curvature = _expand(objective, point)
    for _ in range(_MAX_STEPS):
        free = ~((point <= bounds[0]) & (gradient < 0) | (point >= bounds[1]) & (gradient > 0))
        if not (free.any() and np.isfinite(curvature).all()):
            break
        bends, axes = np.linalg.eigh(curvature[np.ix_(free, free)])
        slopes, move = axes.T @ gradient[free], np.zeros(len(point))
        move[free] = axes @ (slopes / np.maximum(np.abs(bends), np.abs(slopes) / _LONGEST_MOVE + 1e-300))
        trial, length = np.clip(point + move, *bounds), np.abs(move).max()
        if length < 1e-7:
            return Peak(trial, value, curvature, bool(free.all() and bends[0] > 1e-3))
        if gradient @ move < 1e-7 and length > 1e-3:
            break
        expanded = _expand(objective, trial)
        # Near the top the differences' own error outweighs the rise, so a short step is taken on trust.
        if not expanded[0] > value and length > 1e-3:
            shorter = np.clip(point + _SHRINKS * move, *bounds)
            values = np.nan_to_num(objective(shorter), nan=-np.inf)
            if values.max() <= value:
                break
            trial = shorter[np.argmax(values)]
            expanded = _expand(objective, trial)
        point, (value, gradient, curvature) = trial, expanded
    return Peak(point, value, curvature, proper=False)


def maximise(objective: Objective, starts: Floats, bounds: Floats, resume: list[float] | None = None) -> Peak:
    """Climb from `resume`, an earlier proper peak. If that leads to none, climb from the best of `starts`."""
    if resume is not None and (peak := _climb(objective, np.reshape(resume, len(bounds[0])), bounds)).proper:
        return peak
    values = objective(starts)
    return _climb(objective, starts[np.argmax(np.where(np.isfinite(values), values, -np.inf))], bounds)
