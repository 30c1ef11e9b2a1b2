"""The share of a defect type among coming reports, and the headline R(N)."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, betaln

from bugcast.models.history import Floats
from bugcast.models.multitype.estimation import Form, estimate
from bugcast.models.multitype.outlook import figures
from bugcast.models.multitype.pooling import MIN_OF_TYPE
from bugcast.models.result import TAILS, Estimate

Marks = NDArray[np.bool_]
"""For each report so far, whether it is of the type."""

RUN = 10
LEAST_REPORTS = 20

_MEMORY = 40
# How many reports' worth of the whole history's share the recent one starts from.
_ANCHOR = 15
# Constant mix, recent mix, multi-type model.
_FIRST_WEIGHTS = np.array([0.35, 0.55, 0.1])
_LEARNING_RATE = 1.5
_CHECKS = 20
_MODEL_WINDOW = 2000


def recent_share(marks: Marks) -> tuple[float, float]:
    """The two parameters of a beta law."""
    overall = (marks.sum() + 0.5) / (len(marks) + 1)
    latest = marks[::-1][: 10 * _MEMORY]
    weights, anchor = np.exp(-np.arange(len(latest)) / _MEMORY), min(_ANCHOR, len(marks) + 1)
    return float(weights @ latest + anchor * overall), float(weights @ ~latest + anchor * (1 - overall))


def _shares(marks: Marks) -> list[tuple[float, float]]:
    """Constant, then recent."""
    return [(marks.sum() + 0.5, (~marks).sum() + 0.5), recent_share(marks)]


def _members(marks: Marks) -> Floats:
    chances = [np.exp(betaln(hits, misses + RUN) - betaln(hits, misses)) for hits, misses in _shares(marks)]
    types, form = marks[-_MODEL_WINDOW:].astype(np.int64), Form("independent", 2)
    counts = np.bincount(types, minlength=2).astype(float)
    if counts.min() >= MIN_OF_TYPE and (found := estimate(form, types)).converged:
        return np.array([*chances, figures(form, found.theta, counts, RUN)[0, 0]])
    return np.array([*chances, chances[0]])


def headline_reliability(marks: Marks) -> Estimate:
    """The three members, weighted by their Brier scores on this stream's latest runs of ten."""
    checks = range(LEAST_REPORTS, len(marks) - RUN + 1, RUN)[-_CHECKS:]
    scores = sum(((_members(marks[:at]) - (not marks[at : at + RUN].any())) ** 2 for at in checks), np.zeros(3))
    weights = _FIRST_WEIGHTS * np.exp(-_LEARNING_RATE * scores)
    value = float(weights @ _members(marks) / weights.sum())
    ends = np.array([(1 - betaincinv(*share, TAILS)) ** RUN for share in _shares(marks)])
    return Estimate(value, float(ends.min(initial=value)), float(ends.max(initial=value)))
