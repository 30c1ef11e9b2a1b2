"""A simulated tracker whose clock runs fast."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from bugcast.config.schema import ProjectConfig
from bugcast.models.history import Floats
from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.issue import Issue
from bugcast_connectors.spec import SourceSpec

SECONDS_PER_DAY = 5.0
_LAST_DAY = 730
_SEED = 7

PROJECT = ProjectConfig(
    name="simulated-demo",
    # The reserved name resolves nowhere, and the demo never opens a connection.
    sources=(SourceSpec(name="simulated", url="https://simulated.invalid"),),
    interval=SECONDS_PER_DAY,
)


@dataclass(frozen=True)
class _Release:
    """`rate` gives reports a day and `crashes` their share of crashes, by age in days."""

    version: str
    day: int
    rate: Callable[[Floats], Floats]
    crashes: Callable[[Floats], Floats]


def _fading(faults: float, days: float) -> Callable[[Floats], Floats]:
    return lambda age: faults / days * np.exp(-age / days)


# Day 0 is the moment the demo starts.
_RELEASES = (
    _Release("1.0", -1100, _fading(260, 150), lambda age: 0.16 * np.exp(-age / 300)),
    _Release("1.1", -800, _fading(210, 120), lambda age: 0.14 * np.exp(-age / 300)),
    _Release("2.0", -420, _fading(320, 85), lambda age: 0.15 * np.exp(-age / 200)),
    _Release("2.1", -230, _fading(240, 160), lambda age: 0.10 + 0 * age),
    _Release(
        "3.0",
        -120,
        lambda age: 0.5 + 2.0 / (1 + np.exp((112 - age) / 5)),
        lambda age: 0.1 + 0.3 / (1 + np.exp((95 - age) / 15)),
    ),
)


def simulate(day_zero: datetime) -> list[Issue]:
    rng = np.random.default_rng(_SEED)
    reports = []
    for release in _RELEASES:
        days = np.arange(float(_LAST_DAY - release.day))
        ages = np.repeat(days, rng.poisson(release.rate(days)))
        ages += rng.random(len(ages))
        for age, crashes in zip(ages, release.crashes(ages), strict=True):
            kind = "crash" if rng.random() < crashes else "security" if rng.random() < 0.04 else "bug"
            severity = "critical" if rng.random() < 0.08 else "normal"
            reports.append((release.day + age, release.version, kind, severity, "fixed"))
            if rng.random() < 0.25:
                kind, resolution = ("feature", "") if rng.random() < 0.6 else ("bug", "duplicate")
                reports.append((release.day + age + rng.random(), release.version, kind, "normal", resolution))
    return [
        Issue(
            id=str(number),
            created=day_zero + timedelta(seconds=round(day * 86_400)),
            kind=kind,
            severity=severity,
            versions=(version,),
            resolution=resolution,
        )
        for number, (day, version, kind, severity, resolution) in enumerate(sorted(reports), start=1)
    ]


class SimulatedTracker:
    live = True

    def __init__(self, seconds_per_day: float = SECONDS_PER_DAY) -> None:
        self._day_zero = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        self._issues = simulate(self._day_zero)
        self._started = time.monotonic()
        self._seconds_per_day = seconds_per_day

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        days = min((time.monotonic() - self._started) // self._seconds_per_day, _LAST_DAY)
        now = self._day_zero + timedelta(days=days)
        filed = [issue for issue in self._issues if issue.created < now]
        latest = len(filed) - 1
        yield Page(
            issues=tuple(filed[cursor.get("latest", 0) :]), cursor={"latest": latest}, complete_until=now, last=True
        )
