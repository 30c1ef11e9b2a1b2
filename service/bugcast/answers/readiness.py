"""The answer to "can we ship this release, and when?". `answers/ready.py` works it out."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, Self

from bugcast.answers.conditions import OPEN_ISSUES, Condition, chance_words
from bugcast.answers.gaps import Cause, Question
from bugcast.answers.verdict import Answer, Verdict
from bugcast.common.clock import DAY, iso_date, to_datetime
from bugcast.forecast.fixes.clearance import DAYS, Clearance
from bugcast.forecast.fixes.open_defects import OpenForecast
from bugcast.forecast.if_shipped import IfShipped
from bugcast.releases.backlog import OpenIssue
from bugcast.releases.calendar import Release
from bugcast.releases.news import Event
from bugcast.releases.places import Place
from bugcast.releases.stays import Week
from bugcast.releases.version import ALL

ANSWERS = (Answer.NOT_READY, Answer.CANNOT_TELL, Answer.READY)
LIKELY = 0.85
"""The chance of the date that is called likely."""
_LEVELS = (0.5, LIKELY, 0.95)
_DRAINING_WEEKS = 4


class OtherBlockers(NamedTuple):
    """Those in one place, which do not count."""

    place: Place
    total: int
    issues: tuple[OpenIssue, ...]


class OtherRelease(NamedTuple):
    release: Release
    answer: Answer


class Progress(NamedTuple):
    """Of the issues that are planned for a release."""

    done: int
    total: int

    @property
    def words(self) -> str:
        return f"{self.done:,} of {self.total:,} done"


@dataclass(frozen=True, kw_only=True)
class News:
    since: float
    issues: tuple[tuple[Event, OpenIssue], ...]
    counts: Mapping[Event, int]
    """There may be more than are listed."""
    doubt: str
    """Why it may lack some. Empty if every change is known."""
    answer_then: Answer | None = None
    """None until the history has been read."""
    waiting_then: int | None = None
    likely_then: date | None = None


@dataclass(frozen=True, kw_only=True)
class Readiness(Verdict):
    version: str | None
    release: Release | None = None
    """None if none could be found to judge."""
    waits_for_all: bool = False
    """Whether its queue is all of its open issues. Otherwise that is its open blockers."""
    progress: Progress | None = None
    other_blockers: tuple[OtherBlockers, ...] = ()
    other_releases: tuple[OtherRelease, ...] = ()
    """The other live ones, where the user named none."""
    news: News | None = None
    today: float = 0.0
    """The end of observation."""
    by: float | None = None
    """The day to make, if it is not the planned one."""
    clear_by: dict[float, date | None] = field(default_factory=dict)
    """By chance, the day by which the queue is cleared."""
    chance_by: float | None = None
    """That it is cleared by the end of the `deadline`."""
    clearance: Clearance | None = field(default=None, repr=False)
    baseline_chance: float | None = field(default=None, repr=False)
    """What the track record holds `clearance` against."""
    flow: tuple[Week, ...] = field(default=(), repr=False)
    """Of its defects."""
    queue_flow: tuple[Week, ...] = field(default=(), repr=False)
    components: Mapping[str, int] = field(default_factory=dict)
    """Of its open severe issues."""
    if_shipped: IfShipped | None = None
    stream: str = ALL
    """The stream that `stream_open` and `open_forecasts` are about."""
    stream_open: int = 0
    open_forecasts: Mapping[int, OpenForecast] = field(default_factory=dict)
    yes: Answer = Answer.READY
    no: Answer = Answer.NOT_READY
    question = Question.READY

    @property
    def line(self) -> str | None:
        return self.release.line if self.release else None

    @property
    def planned_at(self) -> float | None:
        return self.release.planned_at if self.release else None

    @property
    def deadline(self) -> float | None:
        return self.planned_at if self.by is None else self.by

    @property
    def is_overdue(self) -> bool:
        return self.deadline is not None and self.deadline // DAY < self.today // DAY

    @property
    def is_past_its_plan(self) -> bool:
        return self.planned_at is not None and self.planned_at // DAY < self.today // DAY

    @property
    def open_issues(self) -> int | None:
        return self.count_of(OPEN_ISSUES)

    @property
    def queue(self) -> Condition | None:
        """The condition on what holds the release."""
        return self.condition(OPEN_ISSUES) if self.waits_for_all else self.blockers

    @property
    def waiting(self) -> int | None:
        """How many issues hold it, if that is known."""
        return self.open_issues if self.waits_for_all else self.open_blockers

    @property
    def noun(self) -> str:
        """For one of those."""
        return "issue" if self.waits_for_all else "blocker"

    @property
    def is_draining(self) -> bool | None:
        """Whether the queue has lately been empty, or is shorter than it was. None without a forecast."""
        if self.clearance is None:
            return None
        counts = [week.open for week in self.queue_flow[-_DRAINING_WEEKS - 1 :]]
        return not all(counts) or counts[-1] < counts[0]

    @property
    def clear_at(self) -> dict[float, float | None]:
        """`clear_by`, as moments."""
        if self.answer == Answer.READY and not self.waiting:
            return dict.fromkeys(_LEVELS, self.today)
        waits = {level: self.clearance.days_until(level) if self.clearance else None for level in _LEVELS}
        return {level: None if days is None else self.today + days * DAY for level, days in waits.items()}

    def chance_on(self, moment: float) -> float | None:
        """That the queue has been cleared by the end of that day."""
        # Midnight belongs to the next day.
        end = math.nextafter((moment // DAY + 1) * DAY, 0)
        return self.clearance.chance_within((end - self.today) / DAY) if self.clearance else None

    def decided(self) -> Self:
        """With the dates that the verdict allows. "Cannot tell" has none."""
        known = super().decided()
        if (stale := known.has(Cause.STALE)) or known.has(Cause.UNCONFIRMED):
            others = (
                one._replace(answer=Answer.CANNOT_TELL) if stale or one.answer.is_yes else one
                for one in known.other_releases
            )
            known = replace(known, other_releases=tuple(others))
        if known.open_issues is None:
            known = replace(known, progress=None)
        if known.answer == Answer.CANNOT_TELL:
            return replace(known, clearance=None, clear_by=dict.fromkeys(_LEVELS), chance_by=None)
        days = {
            level: None if moment is None else to_datetime(moment).date() for level, moment in known.clear_at.items()
        }
        dated = replace(known, clear_by=days, chance_by=known._chance_by_deadline())
        return replace(dated, reasons=(*dated.reasons, *dated.when()))

    def when(self) -> Iterator[str]:
        """The sentences on the dates, with which `reasons` ends."""
        if self.answer == Answer.NOT_READY and self.has(Cause.PAST_UNREAD):
            yield from (gap.words for gap in self.gaps if gap.name == Cause.PAST_UNREAD)
            return
        if not self.waiting or self.answer == Answer.CANNOT_TELL:
            return
        lead = f"The chance that the {'open issues' if self.waits_for_all else 'blockers'} are cleared"
        if self.clearance is None:
            yield "No date can be given, as the times at which issues were closed are not known."
        elif dates := [f"{level:.0%} by {day}" for level, day in self.clear_by.items() if day]:
            beyond = f" It stays under {_LEVELS[len(dates)]:.0%} for a year." if len(dates) < len(_LEVELS) else ""
            yield f"{lead} is {', '.join(dates)}.{beyond}"
        else:
            yield f"{lead} within a year is only {chance_said(self.clearance.chance_within(DAYS))}."
        if self.deadline is not None and self.is_overdue:
            yield f"The date {iso_date(self.deadline)} has passed."
        elif self.deadline is not None and self.chance_by is not None:
            day = f"the planned date, {iso_date(self.deadline)}," if self.by is None else iso_date(self.by)
            beyond = ", going by the first year" if self.deadline > self.today + DAYS * DAY else ""
            yield f"The chance of being clear by {day} is {chance_said(self.chance_by)}{beyond}."
        if self.is_draining is False:
            before = self.queue_flow[-_DRAINING_WEEKS - 1].open
            yield f"The queue is not draining: {_DRAINING_WEEKS} weeks ago it had {before:,}."

    def _chance_by_deadline(self) -> float | None:
        if self.deadline is None:
            return None
        if self.is_overdue:
            # That it is ready today says nothing of an earlier day.
            return None if self.answer == Answer.READY else 0.0
        return 1.0 if self.answer == Answer.READY and not self.waiting else self.chance_on(self.deadline)


def chance_said(chance: float) -> str:
    """Rounding must not give a day the chance of a later date."""
    return chance_words(chance, next((level for level in _LEVELS if level > chance), None))
