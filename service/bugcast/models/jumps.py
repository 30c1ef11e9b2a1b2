"""Where a chain may jump: a mixture of Student laws fitted to earlier draws.

Long histories give narrow, tilted and separate peaks, along which a chain that moves a few numbers at a time crawls.
"""

import math

import numpy as np
from numpy.random import Generator

from bugcast.models.compiled import compiled
from bugcast.models.history import Floats

Mixture = tuple[Floats, Floats, Floats, Floats]
"""Each part's weight, centre, and inverse Cholesky factor, and the log of its density at the centre."""

_PARTS = 12
_FREEDOM = 8.0
_ROUNDS = 6
_MOST_POINTS = 1200

NO_MIXTURE: Mixture = np.empty(0), np.empty((0, 0)), np.empty((0, 0, 0)), np.empty(0)


def fit_mixture(points: Floats, rng: Generator) -> Mixture:
    """By EM. It need not be good: a poor mixture only has more of its jumps refused."""
    points = points[:: -(-len(points) // _MOST_POINTS)]
    size, scaled = points.shape[1], points / (points.std(axis=0) + 1e-9)
    seeds = scaled[rng.choice(len(points), _PARTS, replace=False)]
    nearest = (2 * seeds @ scaled.T - (seeds**2).sum(axis=1, keepdims=True)).argmax(axis=0)
    members = np.eye(_PARTS)[:, nearest]
    for _ in range(_ROUNDS):
        members = members[members.sum(axis=1) > min(size, len(points) / _PARTS - 1)]
        counts = members.sum(axis=1)
        centres = members @ points / counts[:, None]
        offsets = points.T - centres[..., None]
        spreads = (offsets * members[:, None]) @ offsets.transpose(0, 2, 1) / counts[:, None, None]
        # A part with few members would otherwise collapse onto them.
        spreads += np.eye(size) * (spreads * (1 / counts[:, None, None]) ** 1.5 + 1e-10)
        factors = np.linalg.inv(np.linalg.cholesky(spreads))
        weights = counts / counts.sum()
        heights = np.log(weights) + np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
        logs = heights[:, None] - np.square(factors @ offsets).sum(axis=1) / 2
        members = np.exp(np.maximum(logs - logs.max(axis=0), -50))
        members /= members.sum(axis=0)
    return weights, np.ascontiguousarray(centres), np.ascontiguousarray(factors), heights


@compiled
def log_density(mixture: Mixture, point: Floats) -> float:
    """Up to a constant."""
    _, centres, factors, heights = mixture
    total = 1e-300
    for part in range(len(heights)):
        distance = 0.0
        for i in range(len(point)):
            along = 0.0
            for j in range(i + 1):
                along += factors[part, i, j] * (point[j] - centres[part, j])
            distance += along * along
        total += math.exp(heights[part] - (_FREEDOM + len(point)) / 2 * math.log(1 + distance / _FREEDOM))
    return math.log(total)


@compiled
def draw(mixture: Mixture, point: Floats, rng: Generator) -> None:
    """Fill in `point`."""
    weights, centres, factors, _ = mixture
    part, mark = 0, rng.random() - weights[0]
    while mark > 0 and part < len(weights) - 1:
        part += 1
        mark -= weights[part]
    stretch = math.sqrt(_FREEDOM / 2 / rng.standard_gamma(_FREEDOM / 2))
    for i in range(len(point)):
        along = stretch * rng.standard_normal()
        for j in range(i):
            along -= factors[part, i, j] * (point[j] - centres[part, j])
        point[i] = centres[part, i] + along / factors[part, i, i]
