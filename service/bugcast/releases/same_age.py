"""The reports by which two versions are compared: each one's own, up to the same age."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bugcast.common.clock import DAY
from bugcast.common.errors import InputError
from bugcast.defects.table import Defects
from bugcast.models.history import Floats, Marks
from bugcast.models.wording import counted
from bugcast.releases.lines import stream_meant
from bugcast.releases.phases import start_of_life
from bugcast.releases.version import ALL, parse

YOUNG_DAYS = 365
"""After this age, waiting seldom brings a version many more reports."""

_WAITED_DAYS = 365
_PACE_DAYS, _LEAST_PACE_DAYS = 60, 7
# The reports of a real version soon thin out.
_FADING_DAYS = 120


class Subject(NamedTuple):
    """A line, a single release of one, or the whole project over a span of time."""

    name: str
    line: str
    span: tuple[float, float] | None = None

    def among(self, defects: Defects) -> Marks:
        """Which of `every_issue` are its own."""
        created = defects.every_issue["created"].to_numpy()
        if self.span:
            return np.asarray((created >= self.span[0]) & (created < self.span[1]))
        if self.name == self.line or defects.is_by_date:
            return defects.in_streams([self.name])
        select = defects.releases.targeted_at if defects.naming.reads_milestones else defects.releases.found_in
        return select(self.name, defects.every_issue["triage"].to_numpy())

    def has_shipped(self, defects: Defects) -> bool:
        return any(self.name in (one.name, one.line) for one in defects.releases.shipped)


@dataclass(frozen=True)
class Window:
    """Each mark has an entry for each row of the table."""

    subject: Subject
    start: float | None
    named: Marks
    """Every report of the version."""
    timely: Marks
    """Those up to the common age, outside bulk imports."""
    own: Marks
    """Those of `timely` that do not name the other version."""
    late: Marks
    """The later half of `own`."""
    beyond: Marks
    """By date, its reports after the common age."""
    coming: Floats
    """How many more of its own it will have if the common age rises by 0, 1, 2… days, as far as it can in a year."""


class SameAge(NamedTuple):
    old: Window
    new: Window
    days: float
    since_release: bool
    has_end: bool = False
    """Whether a version has been superseded by date, so that the common age cannot pass the length of its period."""
    older_than_data: tuple[str, ...] = ()
    """Those that shipped before the first issue, where both release dates are known."""

    @property
    def is_of_spans(self) -> bool:
        return self.new.subject.span is not None


def subject_meant(defects: Defects, version: str) -> Subject:
    """3.4 is a line, and 3.4.0 is a release."""
    line, release = defects.naming.line_name(version), defects.naming.release_name(version)
    if line and release and _depth(version) > _depth(line):
        if release not in defects.releases.names:
            known = ", ".join(defects.releases.names_in(line))
            raise InputError(f'nothing names the release "{version}"; of {line} there are {known or "none"}')
        return Subject(release, line)
    if (stream := stream_meant(defects, version)) == ALL:
        raise InputError(f'"{ALL}" holds every version, so it cannot be compared with one; name two versions')
    return Subject(stream, stream)


def at_same_age(defects: Defects, old: Subject, new: Subject) -> SameAge:
    """Reports from before a release are left out: they tell of its testing, and not of what shipped."""
    if old == new:
        raise InputError(f"both names mean {old.name}; name two versions")
    subjects, created, timed = (old, new), defects.column("created"), ~defects.column("imported")
    named = [subject.among(defects)[defects.counted] for subject in subjects]
    starts = [shipped_at(defects, subject) for subject in subjects]
    are_dated = all(release_date(defects, subject) for subject in subjects)
    older = tuple(one.name for one, start in zip(subjects, starts, strict=True) if are_dated and start is None)
    # One clock serves both, or one version's testing would be set against the other's use.
    if not (since_release := None not in starts):
        lives = (created[marks & timed] for marks in named)
        starts = [float(start_of_life(life, len(life))) if len(life) else None for life in lives]
    ages = [
        0.0 if start is None else defects.open_until(one.name) - start
        for one, start in zip(subjects, starts, strict=True)
    ]
    age = max(min(ages), 0.0)
    ended = [own for one, own in zip(subjects, ages, strict=True) if defects.superseded_at(one.name) is not None]
    waits = np.arange(max(min([_WAITED_DAYS, *((own - age) // DAY for own in ended)]), 0) + 1)

    def window(side: int) -> Window:
        since, alone = created - (starts[side] or 0.0), ~named[1 - side]
        life = named[side] & timed & (since >= 0)
        timely = life & (since <= age)
        return Window(
            subjects[side],
            starts[side],
            named[side],
            timely,
            own=timely & alone,
            late=_later_half(timely & alone),
            beyond=life & ~timely & alone & defects.is_by_date,
            coming=_coming(since[life & alone] / DAY, age / DAY + waits, ages[side] / DAY),
        )

    return SameAge(window(0), window(1), age / DAY, since_release, has_end=bool(ended), older_than_data=older)


def last_spans(defects: Defects, days: int) -> SameAge:
    """The last days and as many before them, whatever the versions."""
    if defects.issues.log:
        raise InputError("a failure log has no calendar, so it has no last days or weeks to compare")
    (old, new), split = span_names(days), defects.until - days * DAY

    def window(name: str, start: float, end: float) -> Window:
        subject = Subject(name, ALL, (start, end))
        named = subject.among(defects)[defects.counted]
        own = named & ~defects.column("imported")
        # A longer span brings more to both sides alike.
        coming = own.sum() * np.geomspace(1e-3, 1e3, _WAITED_DAYS)
        return Window(subject, start, named, own, own, _later_half(own), np.zeros_like(own), coming)

    return SameAge(window(old, split - days * DAY, split), window(new, split, math.inf), days, since_release=False)


def span_names(days: int) -> tuple[str, str]:
    amount, unit = (days // 7, "week") if days % 7 == 0 else (days, "day")
    length = unit if amount == 1 else counted(amount, unit)
    return f"the {length} before", f"the last {length}"


def _later_half(marks: Marks) -> Marks:
    return np.asarray(marks & (np.cumsum(marks) > marks.sum() // 2))


def _coming(ages: Floats, common: Floats, reached: float) -> Floats:
    """Reports at these `ages` are known up to the age `reached`. After that, they fade from their latest pace."""
    known = np.searchsorted(ages, common, side="right")
    pace = (ages > reached - _PACE_DAYS).sum() / np.clip(reached, _LEAST_PACE_DAYS, _PACE_DAYS)
    unknown = -pace * _FADING_DAYS * np.expm1(-np.maximum(common - reached, 0) / _FADING_DAYS)
    return np.asarray(known - known[0] + unknown)


def release_date(defects: Defects, subject: Subject) -> float | None:
    releases = defects.releases
    release = releases.first_of(subject.line) if subject.name == subject.line else releases.named(subject.name)
    if defects.is_by_date and (period := defects.periods.of(subject.name)):
        release = period.release
    return release.shipped_at if release else None


def shipped_at(defects: Defects, subject: Subject) -> float | None:
    """None too for a release that is older than the tracker, as its first days were not observed."""
    date = release_date(defects, subject)
    return date if date and (defects.every_issue["created"].to_numpy() < date + DAY).any() else None


def _depth(name: str) -> int:
    return len(version.parts) if (version := parse(name)) else 0


@dataclass(frozen=True, kw_only=True)
class CountsBeside:
    """A version's raw counts beside those of the one before it. They decide nothing."""

    version: str
    """The predecessor."""
    days: int
    defects: dict[str, int]
    earlier_defects: dict[str, int]


def counts_beside(defects: Defects, earlier: str, version: str) -> CountsBeside:
    names = defects.rules.type_names
    starts = {name: float(start_of_life(defects.days(name), len(defects.days(name)))) for name in (version, earlier)}
    age = min(defects.open_until(name) / DAY - start for name, start in starts.items())

    def counts(name: str) -> dict[str, int]:
        types = defects.types(name)[defects.days(name) - starts[name] <= age]
        return dict(zip(names, np.bincount(types, minlength=len(names)).tolist(), strict=True))

    own, theirs = counts(version), counts(earlier)
    return CountsBeside(version=earlier, days=int(np.ceil(age)), defects=own, earlier_defects=theirs)
