"""The simulated project as files, such as a tracker exports."""

import csv
from datetime import UTC, datetime
from math import inf
from pathlib import Path

from bugcast.common.errors import InputError
from bugcast.demo.tracker import SimulatedTracker

# Fixed, so that the manual can show the answers.
_DAY_ZERO = datetime(2025, 6, 1, tzinfo=UTC)
_ISSUE_FIELDS = (
    *("id", "created", "updated", "resolved", "kind", "severity", "status", "resolution"),
    *("versions", "fix_versions", "components"),
)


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
