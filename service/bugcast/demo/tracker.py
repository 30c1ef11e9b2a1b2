"""A simulated tracker whose clock runs fast."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from math import inf

from bugcast.common.clock import DAY
from bugcast.config.schema import ProjectConfig
from bugcast.demo.history import LAST_DAY, RELEASE_DAYS, Simulated, simulate
from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.issue import Issue, Release
from bugcast_connectors.spec import SourceSpec

SECONDS_PER_DAY = 5.0
_PLANNED_DAYS = 60

PROJECT = ProjectConfig(
    name="simulated-demo",
    # The reserved name resolves nowhere, and the demo never opens a connection.
    sources=(SourceSpec(name="simulated", url="https://simulated.invalid"),),
    interval=SECONDS_PER_DAY,
)


class SimulatedTracker:
    live = True

    def __init__(self, seconds_per_day: float = SECONDS_PER_DAY, day_zero: datetime | None = None) -> None:
        self._day_zero = day_zero or datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        self._issues = simulate()
        self._started = time.monotonic()
        self._seconds_per_day = seconds_per_day

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        today = min((time.monotonic() - self._started) // self._seconds_per_day, LAST_DAY)
        since = cursor.get("day", -inf)
        changed = tuple(
            self._as_it_stands(number, one, today)
            for number, one in enumerate(self._issues, start=1)
            if since <= one.created < today or since <= one.closed < today
        )
        releases = tuple(
            Release(name=name, date=self._moment(day), shipped=day < today)
            for name, day in RELEASE_DAYS.items()
            if day < today + _PLANNED_DAYS
        )
        until = self._moment(today)
        yield Page(
            issues=changed,
            unchanged=not changed,
            cursor={"day": today},
            complete_until=until,
            last=True,
            releases=releases,
        )

    def _as_it_stands(self, number: int, one: Simulated, today: float) -> Issue:
        closed = one.closed < today
        return Issue(
            id=f"DEMO-{number}",
            created=self._moment(one.created),
            updated=self._moment(one.closed if closed else one.created),
            resolved=self._moment(one.closed) if closed else None,
            kind=one.kind,
            severity=one.severity,
            versions=(one.line,),
            # Only blockers are scheduled before they are fixed.
            fix_versions=(one.target,) if one.target and (closed or one.severity == "blocker") else (),
            components=(one.component,),
            status="closed" if closed else "open",
            resolution=one.resolution if closed else "",
        )

    def _moment(self, day: float) -> datetime:
        return self._day_zero + timedelta(seconds=int(day * DAY))
