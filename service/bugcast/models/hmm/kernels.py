"""Inner loops. A draw is k rates in ascending order, k x k transitions, and the law of the next gap's state."""

import math

import numpy as np
from numpy.random import Generator

from bugcast.models.compiled import compiled
from bugcast.models.history import Floats, Ints


@compiled
def _filter(gaps: Floats, quiet: float, rates: Floats, moves: Floats, ahead: Floats, filtered: Floats) -> float:
    """Fill `filtered` for each gap and then the quiet time; move `ahead` past the gaps; return the log-likelihood."""
    k, value, product = len(rates), 0.0, 1.0
    for t in range(len(gaps) + 1):
        gap = gaps[t] if t < len(gaps) else quiet
        total = 1e-300
        for s in range(k):
            survival = math.exp((rates[0] - rates[s]) * gap) if s else 1.0
            filtered[t, s] = ahead[s] * survival * (rates[s] if t < len(gaps) else 1.0)
            total += filtered[t, s]
        value -= rates[0] * gap
        if product < 1e-100 or product > 1e100 or total < 1e-100:
            value, product = value + math.log(product), 1.0
        product *= total
        for s in range(k):
            filtered[t, s] /= total
        if t < len(gaps):
            for s in range(k):
                reached = 0.0
                for before in range(k):
                    reached += filtered[t, before] * moves[before, s]
                ahead[s] = reached
    return value + math.log(product)


@compiled
def gibbs(
    gaps: Floats, quiet: float, rates: Floats, moves: Floats, prior: Floats, draws: int, thin: int, rng: Generator
) -> Floats:
    """Forward filtering, backward sampling. `rates` and `moves` are the chain's position, and are updated."""
    k, n = len(rates), len(gaps)
    filtered, kept = np.empty((n + 1, k)), np.empty((draws, k * (k + 2)))
    ahead, counts, exposure, steps = np.empty(k), np.empty(k), np.empty(k), np.empty((k, k))
    for sweep in range(draws * thin):
        ahead[:] = 1 / k
        _filter(gaps, quiet, rates, moves, ahead, filtered)
        row = kept[sweep // thin]
        row[:k], row[k:-k], row[-k:] = rates, moves.ravel(), ahead
        counts[:], exposure[:], steps[:] = prior[0], prior[1], prior[2]
        later = 0
        for t in range(n, -1, -1):
            total = 0.0
            for s in range(k):
                total += filtered[t, s] * (moves[s, later] if t < n else 1.0)
                ahead[s] = total
            mark, state = rng.random() * total, 0
            for s in range(k - 1):
                state += mark >= ahead[s]
            exposure[state] += gaps[t] if t < n else quiet
            if t < n:
                counts[state] += 1
                steps[state, later] += 1
            later = state
        for s in range(k):
            ahead[s] = max(rng.standard_gamma(counts[s]) / exposure[s], 1e-30)
        # The priors treat the states alike, so they may be renamed in the order of their rates.
        for s in range(k):
            for t in range(k):
                steps[s, t] = max(rng.standard_gamma(steps[s, t]), 1e-30)
        for s in range(k):
            place = _rank(ahead, s)
            rates[place] = ahead[s]
            for t in range(k):
                moves[place, _rank(ahead, t)] = steps[s, t] / steps[s].sum()
    return kept


@compiled
def _rank(values: Floats, index: int) -> int:
    rank = 0
    for other in range(len(values)):
        rank += values[other] < values[index] or (values[other] == values[index] and other < index)
    return rank


@compiled
def carry(draws: Floats, k: int, gaps: Floats, quiet: float) -> tuple[Floats, Floats]:
    """For each draw, the log-likelihood of further gaps and quiet time, and the law of the state after them."""
    values, now, filtered = np.empty(len(draws)), np.empty((len(draws), k)), np.empty((len(gaps) + 1, k))
    for d in range(len(draws)):
        row = draws[d]
        values[d] = _filter(gaps, quiet, row[:k], row[k:-k].reshape(k, k), row[-k:].copy(), filtered)
        now[d] = filtered[-1]
    return values, now


@compiled
def worst_state_chances(draws: Floats, k: int, gaps: Floats, quiet: float) -> Floats:
    """P(highest rate) for each gap, given the whole history."""
    chances, filtered = np.zeros(len(gaps)), np.empty((len(gaps) + 1, k))
    for d in range(len(draws)):
        moves = draws[d, k:-k].reshape(k, k)
        _filter(gaps, quiet, draws[d, :k], moves, np.full(k, 1 / k), filtered)
        ratios = np.empty(k)
        for t in range(len(gaps) - 1, -1, -1):
            for s in range(k):
                reached = 1e-300
                for before in range(k):
                    reached += filtered[t, before] * moves[before, s]
                ratios[s] = filtered[t + 1, s] / reached
            for before in range(k):
                backed = 0.0
                for s in range(k):
                    backed += moves[before, s] * ratios[s]
                filtered[t, before] *= backed
            chances[t] += filtered[t, k - 1] / len(draws)
    return chances


@compiled
def future_counts(draws: Floats, k: int, now: Floats, horizon: float, limit: int, rng: Generator) -> Ints:
    counts = np.zeros(len(draws), np.int64)
    for d in range(len(draws)):
        law, clock = now[d], 0.0
        while counts[d] < limit:
            mark, state = rng.random() - law[0], 0
            while mark > 0 and state < k - 1:
                state += 1
                mark -= law[state]
            clock += rng.standard_exponential() / draws[d, state]
            if clock > horizon:
                break
            counts[d] += 1
            law = draws[d, k * (state + 1) : k * (state + 2)]
    return counts
