"""The share of a defect type among coming reports, and the headline R(N)."""

import numpy as np
from scipy.special import betaincinv, betaln

from bugcast.defects.table import Marks
from bugcast.models.history import Floats
from bugcast.models.result import TAILS, Estimate
from bugcast.models.two_types import chance_of_none

RUN = 10
LEAST_REPORTS = 20

_MEMORY_REPORTS = 40
_REMEMBERED_REPORTS = 400
# How many reports' worth of the whole history's share the recent one starts from.
_ANCHOR_REPORTS = 15
# Constant mix, recent mix, multi-type model.
_FIRST_WEIGHTS = np.array([0.35, 0.55, 0.1])
_LEARNING_RATE = 1.5
_SCORED_RUNS = 20
_MODEL_WINDOW = 2000


def recent_share(marks: Marks) -> tuple[float, float]:
    """The two parameters of a beta law. `marks` says for each report so far whether it is of the type."""
    overall = (marks.sum() + 0.5) / (len(marks) + 1)
    latest = marks[::-1][:_REMEMBERED_REPORTS]
    weights, anchor = np.exp(-np.arange(len(latest)) / _MEMORY_REPORTS), min(_ANCHOR_REPORTS, len(marks) + 1)
    return float(weights @ latest + anchor * overall), float(weights @ ~latest + anchor * (1 - overall))


def _shares(marks: Marks) -> list[tuple[float, float]]:
    """Constant, then recent."""
    return [(marks.sum() + 0.5, (~marks).sum() + 0.5), recent_share(marks)]


def _members(marks: Marks) -> Floats:
    chances = [np.exp(betaln(hits, misses + RUN) - betaln(hits, misses)) for hits, misses in _shares(marks)]
    modelled = chance_of_none(marks[-_MODEL_WINDOW:], RUN)
    return np.array([*chances, chances[0] if modelled is None else modelled])


def headline_reliability(marks: Marks) -> Estimate:
    """The three members, weighted by their Brier scores on this stream's latest runs of ten."""
    checks = range(LEAST_REPORTS, len(marks) - RUN + 1, RUN)[-_SCORED_RUNS:]
    scores = sum(((_members(marks[:at]) - (not marks[at : at + RUN].any())) ** 2 for at in checks), np.zeros(3))
    weights = _FIRST_WEIGHTS * np.exp(-_LEARNING_RATE * scores)
    value = float(weights @ _members(marks) / weights.sum())
    ends = np.array([(1 - betaincinv(*share, TAILS)) ** RUN for share in _shares(marks)])
    return Estimate(value, float(ends.min(initial=value)), float(ends.max(initial=value)))
