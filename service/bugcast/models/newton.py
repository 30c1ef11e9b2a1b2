"""Maximising a smooth function of one or two bounded variables.

SciPy's optimisers spend longer on their own bookkeeping than these likelihoods take, and stop short of the precision
at which a resumed fit equals a cold one. For the same reason the steps are worked out in floats, not in arrays.
"""

import math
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
_STENCILS = {size: _STEP * np.array(list(product((-1, 0, 1), repeat=size))) for size in (1, 2)}

Vector = list[float]


@dataclass(frozen=True, eq=False)
class Peak:
    point: Floats
    value: float
    curvature: Floats
    proper: bool
    """False where the function only levels off, or still rises at a bound."""


def _expand(objective: Objective, point: Vector) -> tuple[float, Vector, list[Vector]]:
    """The value, gradient and negative Hessian, by central differences."""
    grid = objective(_STENCILS[len(point)] + point).tolist()
    value = grid[len(grid) // 2]
    sides = [(grid[0], grid[2])] if len(point) == 1 else [(grid[1], grid[7]), (grid[3], grid[5])]
    gradient = [(after - before) / (2 * _STEP) for before, after in sides]
    bends = [(2 * value - before - after) / _STEP**2 for before, after in sides]
    if len(point) == 1:
        return value, gradient, [bends]
    twist = (grid[2] + grid[6] - grid[0] - grid[8]) / 4 / _STEP**2
    return value, gradient, [[bends[0], twist], [twist, bends[1]]]


def _along(slope: float, bend: float) -> float:
    """Newton's step on one axis: always uphill, and never longer than `_LONGEST_MOVE`."""
    return slope / max(abs(bend), abs(slope) / _LONGEST_MOVE + 1e-300)


def _move(gradient: Vector, curvature: list[Vector], free: list[bool]) -> tuple[Vector, float]:
    """The step in the free variables, taken along the curvature's principal axes, and the least bend among those."""
    if sum(free) == 1:
        axis = free.index(True)
        bend = curvature[axis][axis]
        return [_along(slope, bend) if moves else 0.0 for slope, moves in zip(gradient, free, strict=True)], bend
    (first, twist), (_, second) = curvature
    angle = math.atan2(2 * twist, first - second) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    most = first * cos * cos + 2 * twist * cos * sin + second * sin * sin
    least = first * sin * sin - 2 * twist * cos * sin + second * cos * cos
    steep = _along(cos * gradient[0] + sin * gradient[1], most)
    flat = _along(cos * gradient[1] - sin * gradient[0], least)
    return [cos * steep - sin * flat, sin * steep + cos * flat], least


def _climb(objective: Objective, start: Floats, bounds: Floats) -> Peak:
    point, (lows, highs) = start.tolist(), bounds.tolist()
    axes, proper = range(len(point)), False
    value, gradient, curvature = _expand(objective, point)
    for _ in range(_MAX_STEPS):
        free = [
            not (point[i] <= lows[i] if gradient[i] < 0 else gradient[i] > 0 and point[i] >= highs[i]) for i in axes
        ]
        if not (any(free) and math.isfinite(sum(map(sum, curvature)))):
            break
        move, least_bend = _move(gradient, curvature, free)
        trial, length = [min(max(point[i] + move[i], lows[i]), highs[i]) for i in axes], max(map(abs, move))
        if length < 1e-7:
            point, proper = trial, all(free) and least_bend > 1e-3
            break
        if sum(gradient[i] * move[i] for i in axes) < 1e-7 and length > 1e-3:
            break
        expanded = _expand(objective, trial)
        # Near the top the differences' own error outweighs the rise, so a short step is taken on trust.
        if not expanded[0] > value and length > 1e-3:
            shorter = (_SHRINKS * move + point).clip(*bounds)
            values = np.fmax(objective(shorter), -np.inf)
            if values.max() <= value:
                break
            trial = shorter[values.argmax()].tolist()
            expanded = _expand(objective, trial)
        point, (value, gradient, curvature) = trial, expanded
    return Peak(np.array(point), value, np.array(curvature), proper)


def maximise(objective: Objective, starts: Floats, bounds: Floats, resume: list[float] | None = None) -> Peak:
    """Climb from `resume`, an earlier proper peak. If that leads to none, climb from the best of `starts`."""
    if (
        resume is not None
        and (peak := _climb(objective, np.array(resume, float).reshape(len(bounds[0])), bounds)).proper
    ):
        return peak
    values = objective(starts)
    return _climb(objective, starts[np.argmax(np.where(np.isfinite(values), values, -np.inf))], bounds)
