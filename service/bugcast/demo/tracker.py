"""The simulated teams as trackers whose clock runs fast, and as the files that such a tracker exports."""

import csv
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from math import inf
from pathlib import Path

from bugcast.common.clock import DAY
from bugcast.common.errors import InputError
from bugcast.config.rules import VersionRules
from bugcast.config.schema import ProjectConfig
from bugcast.demo import blocker_team, milestone_team
from bugcast.demo.history import LAST_DAY, History, Simulated
from bugcast_connectors.connector import EVER, Cursor, Page
from bugcast_connectors.issue import Change, Issue, Release
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec

SECONDS_PER_DAY = 5.0
_PLANNED_DAYS = 60

# The reserved name resolves nowhere, and the demo never opens a connection.
PROJECTS = (
    ProjectConfig(
        name="simulated-demo",
        sources=(SourceSpec(name="simulated", url="https://simulated.invalid"),),
        interval=SECONDS_PER_DAY,
    ),
    ProjectConfig(
        name="simulated-milestones",
        sources=(SourceSpec(name="simulated", url="https://simulated.invalid/milestones"),),
        interval=SECONDS_PER_DAY,
        models=(),
        versions=VersionRules(by="date", max=4),
    ),
)

# Fixed, so that the manual can show the answers.
_DAY_ZERO = datetime(2025, 6, 1, tzinfo=UTC)
_ISSUE_FIELDS = (
    *("id", "created", "updated", "resolved", "kind", "severity", "status", "resolution"),
    *("versions", "fix_versions", "components", "title", "owners"),
)


class SimulatedTracker:
    live = True

    def __init__(
        self, seconds_per_day: float = SECONDS_PER_DAY, day_zero: datetime | None = None, history: History | None = None
    ) -> None:
        self._day_zero = day_zero or datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        self._issues, self._release_days = history or blocker_team.simulate()
        self._started = time.monotonic()
        self._seconds_per_day = seconds_per_day

    def present(self, memo: Memo) -> None:
        return None

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        today = min((time.monotonic() - self._started) // self._seconds_per_day, LAST_DAY)
        since = cursor.get("day", -inf)
        changed = [
            (number, one)
            for number, one in enumerate(self._issues, start=1)
            if any(since <= day < today for day in _days(one))
        ]
        releases = tuple(
            Release(name=name, date=self._moment(day), shipped=day < today)
            for name, day in self._release_days.items()
            if day < today + _PLANNED_DAYS
        )
        until = self._moment(today)
        yield Page(
            issues=tuple(self._as_it_stands(number, one, today) for number, one in changed),
            changes=tuple(change for number, one in changed for change in self._changes(number, one, today)),
            changes_since=EVER,
            cursor={"day": today},
            complete_until=until,
            last=True,
            releases=releases,
        )

    def _as_it_stands(self, number: int, one: Simulated, today: float) -> Issue:
        closed, targets = one.closed < today, [name for day, name in one.targets if day < today]
        return Issue(
            id=f"DEMO-{number}",
            created=self._moment(one.created),
            updated=self._moment(max(day for day in _days(one) if day < today)),
            resolved=self._moment(one.closed) if closed else None,
            kind=one.kind,
            severity="normal" if one.severity == "blocker" and not targets else one.severity,
            versions=(one.line,) if one.line else (),
            fix_versions=tuple(targets[-1:]),
            components=(one.component,),
            status="closed" if closed else "open",
            resolution=one.resolution if closed else "",
            title=one.title(number),
            owners=(f"team-{one.component}",) if targets else (),
        )

    def _changes(self, number: int, one: Simulated, today: float) -> Iterator[Change]:
        old: tuple[str, ...] = ()
        for day, name in one.targets:
            if one.created < day < today:
                change = partial(Change, issue=f"DEMO-{number}", time=self._moment(day))
                yield change(field="fix_versions", old=old, new=(name,))
                if one.severity == "blocker":
                    yield change(field="severity", old=("normal",), new=("blocker",))
            old = (name,)

    def _moment(self, day: float) -> datetime:
        return self._day_zero + timedelta(seconds=int(day * DAY))


def _days(one: Simulated) -> tuple[float, ...]:
    """Those on which it changes."""
    return one.created, one.closed, *(day for day, _ in one.targets)


def trackers() -> dict[str | None, SimulatedTracker]:
    """By the address of their source."""
    histories = blocker_team.simulate(), milestone_team.simulate()
    return {one.sources[0].url: SimulatedTracker(history=own) for one, own in zip(PROJECTS, histories, strict=True)}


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
