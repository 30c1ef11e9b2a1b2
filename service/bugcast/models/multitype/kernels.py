"""Inner loops. Type k has weight exp(alpha[k]) f(beta[k] · counts), with f(x) = exp(-x), or 1 - x if linear.

`layout` has a row (k, j) for each parameter: alpha[k] if j is -1, else beta[k, j].
"""

import math

import numpy as np
from numpy.random import Generator

from bugcast.models.compiled import compiled
from bugcast.models.history import Floats, Ints

_MAX_STEPS = 60
_BLOCK = 256


@compiled
def unpack(theta: Floats, layout: Ints) -> tuple[Floats, Floats]:
    kinds = layout[:, 0].max() + 1
    alpha, beta = np.zeros(kinds), np.zeros((kinds, kinds))
    for p in range(len(theta)):
        if layout[p, 1] < 0:
            alpha[layout[p, 0]] = theta[p]
        else:
            beta[layout[p, 0], layout[p, 1]] = theta[p]
    return alpha, beta


@compiled
def fill_chances(chances: Floats, alpha: Floats, beta: Floats, linear: bool, counts: Floats) -> None:
    """The chance of each type for the report that follows `counts`."""
    kinds, top, total = len(alpha), -np.inf, 0.0
    for k in range(kinds):
        used = 0.0
        for j in range(kinds):
            used += beta[k, j] * counts[j]
        chances[k] = alpha[k] + (math.log(max(1 - used, 1e-300)) if linear else -used)
        top = max(top, chances[k])
    for k in range(kinds):
        chances[k] = math.exp(chances[k] - top)
        total += chances[k]
    for k in range(kinds):
        chances[k] /= total


@compiled
def pick(chances: Floats, uniform: float) -> int:
    for k in range(len(chances) - 1):
        uniform -= chances[k]
        if uniform < 0:
            return k
    return len(chances) - 1


@compiled
def simulate(theta: Floats, layout: Ints, linear: bool, reports: int, rng: Generator) -> Ints:
    alpha, beta = unpack(theta, layout)
    types = np.empty(reports, np.int64)
    counts, chances = np.zeros(len(alpha)), np.empty(len(alpha))
    if len(alpha) == 2 and not linear:
        odds, factors = math.exp(alpha[1]), np.exp(beta[0] - beta[1])
        for i in range(reports):
            mark = rng.random()
            types[i] = mark * odds >= 1 - mark
            odds *= factors[types[i]]
        return types
    for i in range(reports):
        fill_chances(chances, alpha, beta, linear, counts)
        types[i] = pick(chances, rng.random())
        counts[types[i]] += 1
    return types


@compiled
def fitted_chances(theta: Floats, layout: Ints, linear: bool, types: Ints) -> Floats:
    alpha, beta = unpack(theta, layout)
    counts, chances = np.zeros(len(alpha)), np.empty((len(types), len(alpha)))
    for i in range(len(types)):
        fill_chances(chances[i], alpha, beta, linear, counts)
        counts[types[i]] += 1
    return chances


@compiled
def _two_type_score(theta: Floats, layout: Ints, types: Ints) -> tuple[float, Floats, Floats]:
    """A logistic regression whose odds change by one factor a report, so the loop needs no exp or log."""
    alpha, beta = unpack(theta, layout)
    odds, factors = math.exp(alpha[1]), np.exp(beta[0] - beta[1])
    value = g = g0 = g1 = h = h0 = h1 = h00 = h01 = h11 = 0.0
    each_odds, each_n0, each_n1, seen = np.empty(len(types)), np.empty(len(types)), np.empty(len(types)), 0
    for i in range(len(types)):
        each_odds[i], each_n0[i], each_n1[i] = odds, i - seen, seen
        odds *= factors[np.uint64(types[i])]
        seen += types[i]
    # No step of this loop waits for the last, so it runs on vector instructions.
    for start in range(0, len(types), _BLOCK):
        product = 1.0
        for i in range(np.uint64(start), np.uint64(min(start + _BLOCK, len(types)))):
            n0, n1, other = each_n0[i], each_n1[i], 1 / (1 + each_odds[i])
            chance = each_odds[i] * other
            product *= chance if types[i] else other
            residual, weight = other if types[i] else -chance, chance * other
            g, g0, g1 = g + residual, g0 + residual * n0, g1 + residual * n1
            w0, w1 = weight * n0, weight * n1
            h, h0, h1, h00, h01, h11 = h + weight, h0 + w0, h1 + w1, h00 + w0 * n0, h01 + w0 * n1, h11 + w1 * n1
        if product > 1e-290:
            value += np.log(product)
        else:
            for i in range(start, min(start + _BLOCK, len(types))):
                value += np.log((each_odds[i] if types[i] else 1.0) / (1 + each_odds[i]))
    score, information = np.array([g, g0, g1]), np.array([[h, h0, h1], [h0, h00, h01], [h1, h01, h11]])
    for p in range(3):
        if layout[p, 1] >= 0 and layout[p, 0] == 1:
            score[p] *= -1
            information[p] *= -1
            information[:, p] *= -1
    return value, score, information


@compiled
def score(theta: Floats, layout: Ints, linear: bool, types: Ints) -> tuple[float, Floats, Floats]:
    """The log partial likelihood, its gradient, and the Fisher information."""
    if len(theta) == 3 and not linear:
        return _two_type_score(theta, layout, types)
    alpha, beta = unpack(theta, layout)
    size, kinds = len(theta), len(alpha)
    value, product, gradient, information = 0.0, 1.0, np.zeros(size), np.zeros((size, size))
    counts, chances, slopes, weighted = np.zeros(kinds), np.empty(kinds), np.empty(size), np.empty(size)
    owner, source, factors = layout[:, 0].copy(), layout[:, 1].copy(), np.exp(-beta.T.copy())
    for i in range(len(types)):
        # Between exact evaluations, the chances follow from the last ones by a factor each.
        if linear or i % 64 == 0:
            fill_chances(chances, alpha, beta, linear, counts)
        seen = types[i]
        product *= chances[seen]
        if product < 1e-150:
            value, product = value + np.log(product), 1.0
        for p in range(size):
            slopes[p] = 1.0 if source[p] < 0 else -counts[source[p]]
            if linear and source[p] >= 0:
                left = 1 + theta[p] * slopes[p]
                if left <= 0 and owner[p] == seen:
                    return -np.inf, gradient, information
                # A type that is used up has no weight, whatever its slope.
                slopes[p] = slopes[p] / left if left > 0 else 0.0
            weighted[p] = slopes[p] * chances[owner[p]]
            gradient[p] += slopes[p] * (owner[p] == seen) - weighted[p]
            for q in range(p + 1):
                information[p, q] += weighted[p] * (slopes[q] * (owner[p] == owner[q]) - weighted[q])
        counts[seen] += 1
        total = 0.0
        for k in range(kinds):
            chances[k] *= factors[seen, k]
            total += chances[k]
        for k in range(kinds):
            chances[k] /= total
    for p in range(size):
        for q in range(p):
            information[q, p] = information[p, q]
    return value + np.log(product), gradient, information


@compiled
def _solve(matrix: Floats, vector: Floats) -> Floats:
    """Gaussian elimination for a positive definite matrix. Any other gives NaN, where LAPACK would raise."""
    work, solution = matrix.copy(), vector.copy()
    for p in range(len(vector)):
        if not work[p, p] > 1e-13 * matrix[p, p]:
            return vector * np.nan
        for q in range(len(vector)):
            if q != p:
                ratio = work[q, p] / work[p, p]
                solution[q] -= ratio * solution[p]
                for r in range(p, len(vector)):
                    work[q, r] -= ratio * work[p, r]
    return solution / np.diag(work)


@compiled
def maximise(
    start: Floats, layout: Ints, linear: bool, types: Ints, precision: Floats, scales: Floats, tolerance: float
) -> tuple[Floats, float, Floats, bool]:
    """Fisher scoring under a normal prior of this `precision`: estimate, log-likelihood, information, converged."""
    theta = start.copy()
    value, gradient, information = score(theta, layout, linear, types)
    for _ in range(_MAX_STEPS * (10 if linear else 1)):
        posterior = information + np.diag(precision)
        step = _solve(posterior, gradient - precision * theta)
        if not np.isfinite(step.sum() + value):
            break
        if np.abs(step * scales).max() < tolerance:
            return theta + step, value, posterior, True
        target = value - (precision * theta**2).sum() / 2
        for _ in range(40):
            trial = theta + step
            trial_value, gradient, information = score(trial, layout, linear, types)
            if trial_value - (precision * trial**2).sum() / 2 >= target - 1e-11 * (1 + abs(target)):
                break
            step /= 2
        else:
            break
        theta, value = trial, trial_value
    return theta, value, information, False


@compiled
def refit_simulated(
    theta: Floats,
    layout: Ints,
    linear: bool,
    reports: int,
    scales: Floats,
    tolerance: float,
    estimates: Floats,
    counts: Floats,
    rng: Generator,
) -> tuple[int, Ints]:
    """Fill a row of `estimates` and `counts` for each simulated sequence, starting each fit from the truth.

    Stops at the first that does not converge, and returns its row and the sequence.
    """
    flat = np.zeros(len(theta))
    for run in range(len(estimates)):
        types = simulate(theta, layout, linear, reports, rng)
        for kind in range(counts.shape[1]):
            count = 0
            for i in range(reports):
                count += types[i] == kind
            counts[run, kind] = count
        refit, _, _, converged = maximise(theta, layout, linear, types, flat, scales, tolerance)
        if not converged:
            return run, types
        for p in range(len(theta)):
            estimates[run, p] = refit[p]
    return len(estimates), np.empty(0, np.int64)
