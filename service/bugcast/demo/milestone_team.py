"""The whole history of a simulated team that marks no blockers: it plans a milestone, and empties it."""

from collections.abc import Iterator
from math import inf

import numpy as np

from bugcast.demo.history import COMPONENTS, LAST_DAY, History, Simulated

_SEED = 3
_FIRST_DAY, _CYCLE_DAYS = -540, 56
_PLANNED_ISSUES, _LEAD_DAYS = 40, 75
_REPORTS_A_DAY = 0.6


def simulate() -> History:
    rng = np.random.default_rng(_SEED)
    days = {f"0.{minor}.0": day for minor, day in enumerate(range(_FIRST_DAY, LAST_DAY, _CYCLE_DAYS), start=1)}
    issues = list(_reports(rng))
    for (name, day), following in zip(days.items(), list(days)[1:], strict=False):
        issues += _plan(rng, name, day, following)
    return History(sorted(issues), days)


def _plan(rng: np.random.Generator, name: str, day: int, following: str) -> Iterator[Simulated]:
    for created in (day - 10 - _LEAD_DAYS * rng.beta(3, 1.5, rng.poisson(_PLANNED_ISSUES))).tolist():
        closed = max(created, day - _CYCLE_DAYS) + rng.gamma(2, 13)
        targets: tuple[tuple[float, str], ...] = ((created + rng.choice([0, 0, 3]), name),)
        # What will not be done in time is moved on.
        if closed > day - 1:
            closed, targets = min(closed, day + 20), (*targets, (day - rng.uniform(1, 6), following))
        yield _issue(rng, created, max(closed, targets[-1][0] + 0.5), str(rng.choice(["feature", "bug"])), targets)


def _reports(rng: np.random.Generator) -> Iterator[Simulated]:
    """Of users, who do not say which version they have."""
    for created in rng.uniform(_FIRST_DAY, LAST_DAY, int(_REPORTS_A_DAY * (LAST_DAY - _FIRST_DAY))).tolist():
        closed = inf if rng.random() < 0.05 else created + rng.lognormal(2, 1)
        yield _issue(rng, created, closed, "crash" if rng.random() < 0.15 else "bug", ())


def _issue(
    rng: np.random.Generator, created: float, closed: float, kind: str, targets: tuple[tuple[float, str], ...]
) -> Simulated:
    return Simulated(created, closed, "", kind, "normal", "fixed", targets, str(rng.choice(list(COMPONENTS))))
