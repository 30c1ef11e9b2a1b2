"""The whole history of a simulated team that marks blockers. Day 0 is the moment at which the demo starts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from bugcast.demo.history import COMPONENTS, LAST_DAY, History, Simulated
from bugcast.models.history import Floats

_SEED = 7
_TESTED_DAYS = 100
# Far enough apart that the demo opens with 3.1.0 as the next release.
_PATCH_DAYS, _PATCHES = 78, 6
_NEVER_FIXED = 0.1
_BLOCKER_DAYS = 7


@dataclass(frozen=True)
class _Line:
    """`rate` gives reports a day and `severe` their share of crashes, by age in days since the first release."""

    name: str
    day: int
    rate: Callable[[Floats], Floats]
    severe: Callable[[Floats], Floats]

    @property
    def releases(self) -> dict[str, int]:
        return {f"{self.name}.{patch}": self.day + patch * _PATCH_DAYS for patch in range(_PATCHES + 1)}

    def next_release(self, day: float) -> tuple[str, float] | None:
        return next(((name, ships) for name, ships in self.releases.items() if ships > day), None)


def _fading(faults: float, days: float) -> Callable[[Floats], Floats]:
    return lambda age: faults / days * np.exp(-age / days)


def _steady(share: float) -> Callable[[Floats], Floats]:
    return lambda age: np.full_like(age, share)


_LINES = (
    _Line("1.0", -1100, _fading(620, 110), _steady(0.26)),
    _Line("1.1", -800, _fading(560, 100), _steady(0.26)),
    _Line("2.0", -520, _fading(520, 70), _steady(0.08)),
    _Line("2.1", -260, _fading(300, 130), _steady(0.08)),
    _Line(
        "3.0",
        -120,
        lambda age: 0.8 + 2.4 / (1 + np.exp((108 - age) / 4)) * np.exp(-np.maximum(age - 150, 0) / 60),
        _steady(0.3),
    ),
    _Line("3.1", 28, _fading(300, 120), _steady(0.1)),
    _Line("3.2", 290, _fading(260, 110), _steady(0.1)),
    _Line("4.0", 560, _fading(380, 130), _steady(0.2)),
)


def simulate() -> History:
    issues = (
        one for number, line in enumerate(_LINES) for one in _issues(line, np.random.default_rng([_SEED, number]))
    )
    return History(sorted(issues), {name: day for line in _LINES for name, day in line.releases.items()})


def _issues(line: _Line, rng: np.random.Generator) -> Iterator[Simulated]:
    days = np.arange(float(-_TESTED_DAYS), LAST_DAY - line.day)
    # Testing finds most in its first weeks, and many of those block the release.
    rates = np.where(days < 0, 1.6 * np.exp(-(days + _TESTED_DAYS) / 45), line.rate(np.maximum(days, 0)))
    ages = np.repeat(days, rng.poisson(rates))
    ages += rng.random(len(ages))
    for age, crashes in zip(ages.tolist(), line.severe(ages), strict=True):
        created, component = line.day + age, str(rng.choice(list(COMPONENTS), p=list(COMPONENTS.values())))
        kind = "crash" if rng.random() < crashes else "security" if rng.random() < 0.02 else "bug"
        due = line.next_release(created + 3)
        if due and rng.random() < (0.55 if age < 0 else 0.03):
            closed = min(created + rng.exponential(_BLOCKER_DAYS), rng.uniform(max(created, due[1] - 12), due[1] - 1))
            # Those that take longest were not seen to block at first.
            raised = created + 2 * (closed - created > 2 * _BLOCKER_DAYS)
            yield Simulated(created, closed, line.name, kind, "blocker", "fixed", ((raised, due[0]),), component)
        else:
            closed = inf if rng.random() < _NEVER_FIXED else created + rng.lognormal(2.3, 1.1)
            target, _ = line.next_release(closed) or ("", inf)
            severity = "critical" if rng.random() < 0.04 else "normal"
            # Only blockers are scheduled before they are fixed.
            plan = ((closed, target),) if target else ()
            yield Simulated(created, closed, line.name, kind, severity, "fixed", plan, component)
        if rng.random() < 0.25:
            kind, resolution = ("feature", "fixed") if rng.random() < 0.6 else ("bug", "duplicate")
            filed = created + rng.random()
            yield Simulated(filed, filed + rng.random() / 2, line.name, kind, "normal", resolution, (), component)
