"""Conditions that several questions share."""

from dataclasses import replace

from bugcast.defects.backlog import Backlog
from bugcast.defects.table import Marks
from bugcast.models.wording import counted
from bugcast.verdicts.decision import Condition

OPEN_BLOCKERS = "open_blockers"


def open_blockers(backlog: Backlog, marks: Marks, limit: int | None) -> Condition:
    """It has no value where nothing was ever a blocker, since finding none would say nothing."""
    counted_up = count_of_issues(OPEN_BLOCKERS, backlog, marks, limit, "open blocker")
    return counted_up if backlog.ever_had_blockers else replace(counted_up, value=None)


def count_of_issues(name: str, backlog: Backlog, marks: Marks, limit: int | None, noun: str) -> Condition:
    count = int(marks.sum())
    over = f", where {limit:,} may be" if limit else ""
    words = f"There {'is' if count == 1 else 'are'} {counted(count, noun)}{over}: {backlog.named(marks)}."
    met = limit is None or count <= limit
    return Condition(
        name=name, value=count, limit=limit, met=met, words=words * (not met), issues=backlog.listed(marks)
    )
