"""A line's first weeks, forecast from what the lines before it brought in theirs.

log(1 + count) is logistic, with a longer lower side. Its centre is what the predecessors typically brought, shifted by
the regressors.
"""

import json
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from bugcast.defects.table import count_between
from bugcast.forecast.features import QUARTER, Features
from bugcast.forecast.scoring import GRID
from bugcast.models.history import Floats
from bugcast.releases.version import ALL, is_newer

FILE = "opening.json"
SKEW = "skew"
Coefficients = Mapping[str, float]

_DAYS_TO_A_FIRST_REPORT = 14
_TYPICAL_OF_LAST = 3
_WEIGHT_OF_THE_LAST = 0.2
_STEADINESS_OF_LAST = 5
_STEADINESS_DISCOUNT = 0.6
# On the log scale, and worth one pair of releases.
_USUAL_STEP = 0.5
# Testing finds a few reports by chance, so they are counted in threes.
_TESTING_UNIT = 3
# A line that closely follows another shares its users. Beyond these days that makes no difference.
_LEAST_GAP, _FULL_GAP = 20, 180


class Predecessor(NamedTuple):
    line: str
    released: float


class Opening(NamedTuple):
    typical: float
    unsteadiness: float
    """1 where the predecessors differ as much as is usual. The less they do, the less else counts."""
    shift: dict[str, float]
    spread: dict[str, float]
    """Regressors for the log of the spread."""

    def log_counts(self, coefficients: Coefficients, levels: Floats) -> Floats:
        """The quantiles of log(1 + count)."""
        shift = sum(coefficients[f"shift.{name}"] * value for name, value in self.shift.items())
        spread = sum(coefficients[f"spread.{name}"] * value for name, value in self.spread.items())
        log_odds = logit(levels)
        return self.typical + shift + log_odds * np.exp(spread + coefficients[SKEW] * np.sign(log_odds))

    def log_quantiles(self, coefficients: Coefficients) -> Floats:
        """On `GRID`, and on the network's scale."""
        return np.log(np.exp(self.log_counts(coefficients, GRID)) + 0.5)


@cache
def shipped_coefficients() -> Coefficients:
    """Written by `benchmarks/train_forecast.py`."""
    coefficients: Coefficients = json.loads(files(__package__).joinpath(FILE).read_text())
    return coefficients


def predecessors(features: Features, version: str, by: float) -> list[Predecessor]:
    """The other lines that had shipped by that day, and whose start the tracker saw. The latest comes first."""
    seen_from = features.days(ALL).min(initial=np.inf) - _DAYS_TO_A_FIRST_REPORT
    found = (Predecessor(line, day) for line, day in features.line_days.items() if seen_from < day <= by)
    return sorted((one for one in found if one.line != version), key=lambda one: -one.released)


def opening(features: Features, version: str, origin: float, age: float, horizon: float) -> Opening | None:
    """For a line that shipped `age` days before the origin. None without a predecessor that has got as far."""
    shipped = predecessors(features, version, origin - age - horizon)
    earlier = [one for one in shipped if features.days(one.line).min(initial=np.inf) < origin][:_STEADINESS_OF_LAST]
    if not earlier:
        return None

    def testing(line: str, day: float) -> float:
        return float(np.log1p(count_between(features.days(line), day - QUARTER, day) / _TESTING_UNIT))

    brought = np.log1p([count_between(features.days(line), day + age, day + age + horizon) for line, day in earlier])
    typical = float(np.median(brought[:_TYPICAL_OF_LAST]))
    typical += _WEIGHT_OF_THE_LAST * float(brought[0] - typical)
    tested = float(np.median([testing(line, day + age) for line, day in earlier[:_TYPICAL_OF_LAST]]))
    # Where few reports come before a release, their number says little about what follows.
    telling = np.exp(min(tested + 1 - typical, 0))
    weights = _STEADINESS_DISCOUNT ** np.arange(len(earlier) - 1)
    unsteadiness = float((weights @ np.abs(np.diff(brought)) / _USUAL_STEP + 1) / (weights.sum() + 1))
    project = count_between(features.defects.versioned_days, origin - QUARTER, origin) * horizon / QUARTER
    before = {line: day for line, day in features.line_days.items() if day < origin and line != version}
    gap = origin - age - max((day for day in before.values() if day < origin - age), default=-np.inf)
    doubt = min(unsteadiness, 1)
    shift = {
        "constant": doubt**2,
        "testing_over_predecessors": float((testing(version, origin) - tested) * telling),
        "project_over_predecessors": float(np.log1p(project) - typical) * doubt**2,
        "follows_a_newer_line": float(any(is_newer(line, version) for line in before)),
        "since_the_last_line": float(np.log(np.clip(gap, _LEAST_GAP, _FULL_GAP) / _FULL_GAP)) * doubt,
    }
    spread = {"constant": 1.0, "step_between_predecessors": float(np.log(unsteadiness))}
    return Opening(typical, unsteadiness, shift, spread)
