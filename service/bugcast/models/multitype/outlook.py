"""R(N), MNDF and expected counts, for given parameters and counts so far."""

import math
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.random import Generator

from bugcast.models.compiled import compiled
from bugcast.models.history import Floats, Ints
from bugcast.models.multitype.estimation import Form
from bugcast.models.multitype.kernels import fill_chances, pick, unpack

_MAX_LATTICE = 100_000
_PATHS = 4000
_WALKS = 100
_LONGEST_RUN = 1_000_000
_LONGEST_WALK = 20_000
_NEGLIGIBLE = 1e-12
# With a negative slope the type may never come again. Below this chance that is ignored.
_NEVER = 1e-4


def is_exact(form: Form, horizon: int) -> bool:
    return _fits_lattice(form.kinds, horizon) and not _needs_walks(form)


def figures(form: Form, theta: Floats, counts: Floats, horizon: int) -> Floats:
    """Rows: R(N), MNDF (infinite if unbounded), and the count expected in the next N. Columns: the special types."""
    alpha, beta = unpack(theta, form.layout)
    # The same random numbers each time, so that nearby parameters give nearby figures.
    rng = np.random.default_rng(0)
    if _fits_lattice(form.kinds, horizon):
        clear, expected = _over_lattice(alpha, beta, form.linear, counts, *_lattice(form.kinds, horizon))
    else:
        clear, expected = _over_paths(alpha, beta, form.linear, counts, horizon, rng)
    special = range(form.first_special, form.kinds)
    if _needs_walks(form):
        runs = [_walk(alpha, beta, counts, kind, rng.random(_WALKS)) for kind in special]
    else:
        # In usage time the types arrive independently, so the run before one is the sum of its two-type runs.
        runs = [
            sum(_run_of_one_type(alpha, beta, form.linear, counts, k, kind) for k in range(form.kinds) if k != kind)
            for kind in special
        ]
    return np.array([clear[special], runs, expected[special]])


def _needs_walks(form: Form) -> bool:
    return form.name == "full" and form.kinds > 2


def _fits_lattice(kinds: int, horizon: int) -> bool:
    return math.comb(horizon + kinds - 1, kinds) <= _MAX_LATTICE


@lru_cache(maxsize=16)
def _lattice(kinds: int, horizon: int) -> tuple[Floats, Ints]:
    """Every vector of fewer than `horizon` further reports, and the row that each type leads to (-1 past the end)."""
    bags = [bag for size in range(horizon) for bag in combinations_with_replacement(range(kinds), size)]
    states = [tuple(bag.count(kind) for kind in range(kinds)) for bag in bags]
    rows = {state: row for row, state in enumerate(states)}
    following = [[rows.get((*s[:k], s[k] + 1, *s[k + 1 :]), -1) for k in range(kinds)] for s in states]
    return np.array(states, dtype=float), np.array(following, dtype=np.int64)


@compiled
def _over_lattice(
    alpha: Floats, beta: Floats, linear: bool, counts: Floats, states: Floats, following: Ints
) -> tuple[Floats, Floats]:
    kinds = len(alpha)
    mass, chances, clear, expected = np.zeros(len(states)), np.empty(kinds), np.zeros(kinds), np.zeros(kinds)
    mass[0], later = 1.0, np.empty(kinds)
    for row in range(len(states)):
        for k in range(kinds):
            later[k] = counts[k] + states[row, k]
        fill_chances(chances, alpha, beta, linear, later)
        for k in range(kinds):
            flow = mass[row] * chances[k]
            expected[k] += flow
            if following[row, k] >= 0:
                mass[following[row, k]] += flow
            else:
                for absent in range(kinds):
                    if absent != k and states[row, absent] == 0:
                        clear[absent] += flow
    return clear, expected


@compiled
def _over_paths(
    alpha: Floats, beta: Floats, linear: bool, counts: Floats, horizon: int, rng: Generator
) -> tuple[Floats, Floats]:
    chances, clear, expected = np.empty(len(alpha)), np.zeros(len(alpha)), np.zeros(len(alpha))
    for _ in range(_PATHS):
        later = counts.copy()
        for _ in range(horizon):
            fill_chances(chances, alpha, beta, linear, later)
            later[pick(chances, rng.random())] += 1
        clear += later == counts
        expected += later - counts
    return clear / _PATHS, expected / _PATHS


@compiled
def _run_of_one_type(alpha: Floats, beta: Floats, linear: bool, counts: Floats, other: int, special: int) -> float:
    """Equation (11): how many reports of type `other` come before the next `special`."""
    used_other, used_special = (beta[other] * counts).sum(), (beta[special] * counts).sum()
    slope = beta[other, other] - beta[special, other]
    odds = math.exp(min(alpha[special] - alpha[other] + (0.0 if linear else used_other - used_special), 700.0))
    survival, total, growth = 1.0, 0.0, math.exp(min(slope, 700.0))
    if linear and used_special >= 1:
        return np.inf
    for run in range(_LONGEST_RUN):
        if linear:
            left = max(1 - used_other - slope * run, 0.0)
            survival *= left / (left + odds * (1 - used_special))
        else:
            survival /= 1 + odds
            odds *= growth
        total += survival
        if survival < _NEGLIGIBLE:
            return total
        if not linear and slope < 0 and odds < 1e-7 * (1 - growth):
            return total - survival * (run + 1) if survival < _NEVER else np.inf
    return total if survival < _NEVER else np.inf


@compiled
def _walk(alpha: Floats, beta: Floats, counts: Floats, special: int, offsets: Floats) -> float:
    """MNDF over walks that avoid `special`, each weighted by its chance of doing so."""
    chances, total = np.empty(len(alpha)), 0.0
    for uniform in offsets:
        later, survival, state = counts.copy(), 1.0, int(uniform * 2**31)
        for _ in range(_LONGEST_WALK):
            fill_chances(chances, alpha, beta, False, later)
            survival *= 1 - chances[special]
            total += survival
            if survival < 1e-7:
                break
            # Each walk has a stream of its own, whatever the length of the others.
            state = (state * 48_271 + 1) % (2**31 - 1)
            scaled, chances[special] = state / 2**31 * (1 - chances[special]), 0.0
            later[pick(chances, scaled)] += 1
        if survival > _NEVER:
            return np.inf
    return total / len(offsets)
