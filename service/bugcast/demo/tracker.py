"""The simulated project as a tracker whose clock runs fast, and as the files that such a tracker exports."""

import csv
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from math import inf
from pathlib import Path

from bugcast.common.clock import DAY
from bugcast.common.errors import InputError
from bugcast.config.schema import ProjectConfig
from bugcast.demo.history import LAST_DAY, RELEASE_DAYS, Simulated, simulate
from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.issue import Issue, Release
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec

SECONDS_PER_DAY = 5.0
_PLANNED_DAYS = 60

PROJECT = ProjectConfig(
    name="simulated-demo",
    # The reserved name resolves nowhere, and the demo never opens a connection.
    sources=(SourceSpec(name="simulated", url="https://simulated.invalid"),),
    interval=SECONDS_PER_DAY,
)

# Fixed, so that the manual can show the answers.
_DAY_ZERO = datetime(2025, 6, 1, tzinfo=UTC)
_ISSUE_FIELDS = (
    *("id", "created", "updated", "resolved", "kind", "severity", "status", "resolution"),
    *("versions", "fix_versions", "components"),
)


class SimulatedTracker:
    live = True

    def __init__(self, seconds_per_day: float = SECONDS_PER_DAY, day_zero: datetime | None = None) -> None:
        self._day_zero = day_zero or datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        self._issues = simulate()
        self._started = time.monotonic()
        self._seconds_per_day = seconds_per_day

    def present(self, memo: Memo) -> None:
        return None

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


def write_history(folder: Path) -> dict[Path, int]:
    """Returns each file with its number of rows."""
    page = next(SimulatedTracker(inf, _DAY_ZERO).pages({}))
    issues = [[getattr(issue, field) for field in _ISSUE_FIELDS] for issue in page.issues]
    # A planned date would be read one way before that day, and another way after it.
    releases = [[release.name, release.date if release.shipped else None] for release in page.releases or ()]
    tables = {
        folder / "simulated.csv": (_ISSUE_FIELDS, issues),
        folder / "releases.csv": (("version", "released"), releases),
    }
    for path in tables:
        if path.exists():
            raise InputError(f"{path} exists already. Remove it, or name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, (header, rows) in tables.items():
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows([header, *(map(_cell, row) for row in rows)])
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    return {path: len(rows) for path, (_, rows) in tables.items()}


def _cell(value: str | datetime | tuple[str, ...] | None) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    return ";".join(value) if isinstance(value, tuple) else value or ""
