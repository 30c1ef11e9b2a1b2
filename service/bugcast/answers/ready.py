"""Can we ship this release, and when?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import NamedTuple, Self

from bugcast.answers import conditions
from bugcast.answers.conditions import Condition
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap, Question
from bugcast.answers.gaps.blockers import choice_gaps, no_next_release, project_gaps, release_gaps
from bugcast.answers.gaps.streams import objective_gaps, recent_import, stream_gaps
from bugcast.answers.gaps.syncing import unread_past
from bugcast.answers.verdict import Answer, Verdict
from bugcast.common.clock import DAY, iso_date, to_datetime
from bugcast.forecast.ensemble import LEAST_REPORTS
from bugcast.forecast.fixes.clearance import Clearance, clearance
from bugcast.forecast.fixes.queues import OpenForecast, open_forecasts
from bugcast.forecast.fixes.stays import Week, weekly_flow
from bugcast.forecast.if_shipped import IfShipped, if_shipped
from bugcast.forecast.objective import objective_chance
from bugcast.forecast.signals import SURGE_DAYS, surge
from bugcast.models.wording import counted, percent
from bugcast.releases.backlog import OpenIssue
from bugcast.releases.calendar import Release
from bugcast.releases.places import Place, Places
from bugcast.releases.upcoming import release_meant
from bugcast.releases.version import ALL

ANSWERS = (Answer.NOT_READY, Answer.CANNOT_TELL, Answer.READY)
LIKELY = 0.85
"""The chance of the date that is called likely."""
_LEVELS = (0.5, LIKELY, 0.95)
_OPEN_HORIZONS = (30, 90)
_MOST_OTHER_RELEASES = 20


class OtherBlockers(NamedTuple):
    """Those in one place, which do not count."""

    place: Place
    total: int
    issues: tuple[OpenIssue, ...]


class OtherRelease(NamedTuple):
    release: Release
    answer: Answer


@dataclass(frozen=True, kw_only=True)
class Readiness(Verdict):
    version: str | None
    release: Release | None = None
    """None if none could be found to judge."""
    other_blockers: tuple[OtherBlockers, ...] = ()
    other_releases: tuple[OtherRelease, ...] = ()
    """The other live ones, where the user named none."""
    today: float = 0.0
    """The end of observation."""
    by: float | None = None
    """The day to make, if it is not the planned one."""
    clear_by: dict[float, date | None] = field(default_factory=dict)
    """By chance, the day by which the blockers are cleared."""
    chance_by: float | None = None
    """That they are cleared by the end of the `deadline`."""
    clearance: Clearance | None = field(default=None, repr=False)
    flow: tuple[Week, ...] = field(default=(), repr=False)
    blocker_flow: tuple[Week, ...] = field(default=(), repr=False)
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
    def clear_at(self) -> dict[float, float | None]:
        """`clear_by`, as moments."""
        if self.answer == Answer.READY and not self.open_blockers:
            return dict.fromkeys(_LEVELS, self.today)
        waits = {level: self.clearance.days_until(level) if self.clearance else None for level in _LEVELS}
        return {level: None if days is None else self.today + days * DAY for level, days in waits.items()}

    def decided(self) -> Self:
        """With the dates that the verdict allows. "Cannot tell" has none."""
        known = super().decided()
        if (stale := known.has(Cause.STALE)) or known.has(Cause.UNCONFIRMED):
            others = (
                one._replace(answer=Answer.CANNOT_TELL) if stale or one.answer.is_yes else one
                for one in known.other_releases
            )
            known = replace(known, other_releases=tuple(others))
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
        if not self.open_blockers or self.answer == Answer.CANNOT_TELL:
            return
        if self.clearance is None:
            yield "No date can be given, as the times at which issues were closed are not known."
        elif not self.clearance.draining:
            yield "The blockers are not being cleared faster than they come, so no date can be given."
        elif dates := [f"{level:.0%} by {day}" for level, day in self.clear_by.items() if day]:
            beyond = f" It stays under {_LEVELS[len(dates)]:.0%} for a year." if len(dates) < len(_LEVELS) else ""
            yield f"The chance that the blockers are cleared is {', '.join(dates)}.{beyond}"
        else:
            yield "The blockers are unlikely to be cleared within a year."
        if self.deadline is not None and self.is_overdue:
            yield f"The date {iso_date(self.deadline)} has passed."
        elif self.deadline is not None and self.chance_by is not None:
            day = f"the planned date, {iso_date(self.deadline)}," if self.by is None else iso_date(self.by)
            yield f"The chance of making {day} is {percent(self.chance_by)}."

    def _chance_by_deadline(self) -> float | None:
        if self.deadline is None:
            return None
        if self.is_overdue:
            # That it is ready today says nothing of an earlier day.
            return None if self.answer == Answer.READY else 0.0
        if self.clearance:
            return self.clearance.chance_within(self.deadline // DAY + 1 - self.today / DAY)
        return 1.0 if self.answer == Answer.READY and not self.open_blockers else None


def readiness(facts: Facts, version: str | None) -> Readiness:
    backlog, choice = facts.backlog, release_meant(facts.backlog, version)
    doubts = tuple(choice_gaps(backlog, choice, version))
    if not choice.is_settled:
        return Readiness(version=None, today=backlog.defects.until).with_gaps(
            *unread_past(facts.defects.issues, Effect.NO_ANSWER)
        )
    if choice.release is None or choice.namesakes:
        gaps = (*project_gaps(backlog), *(doubts or [no_next_release(backlog, choice.line)]))
        return Readiness(version=version if choice.namesakes else None, today=backlog.defects.until).with_gaps(*gaps)
    others = (
        OtherRelease(one, judged(facts, Places(backlog, one)).answer) for one in choice.others[:_MOST_OTHER_RELEASES]
    )
    return replace(readiness_of(facts, choice.release), other_releases=tuple(others)).with_gaps(*doubts)


def readiness_of(facts: Facts, release: Release) -> Readiness:
    places = Places(facts.backlog, release)
    if not facts.defects.issues.has_past:
        return judged(facts, places)
    answer = replace(judged(facts, places), if_shipped=if_shipped(facts.backlog_forecaster, release))
    return _with_fixing(places, answer).decided() if facts.backlog.defects.knows_open else answer


def judged(facts: Facts, places: Places) -> Readiness:
    """The verdict, without the forecasts that come with it."""
    backlog, defects, release = facts.backlog, facts.backlog.defects, places.release
    # Where reports name no version, a surge can show only in the whole project.
    stream = release.line if len(defects.versions) > 1 else ALL
    answer = Readiness(version=release.name, release=release, today=defects.until, stream=stream)
    if not defects.issues.has_past:
        return _by_the_present(facts, places, answer)
    gaps = (*project_gaps(backlog), *release_gaps(facts, places))
    if not defects.knows_open:
        return answer.with_gaps(*gaps)
    others = _other_blockers(places)
    answer = replace(answer, conditions=tuple(ready_conditions(facts, places, stream)), other_blockers=others)
    answer = answer.with_gaps(*gaps, *_gaps_of_criteria(facts.as_tracked, stream))
    return replace(answer, findings=tuple(_findings(answer, release))).decided()


def _by_the_present(facts: Facts, places: Places, answer: Readiness) -> Readiness:
    """More issues can only raise a count. So the blockers and what is over its limit stand, and the rest is unknown."""
    known = (
        one if one.name == conditions.OPEN_BLOCKERS or not one.met else replace(one, value=None, issues=())
        for one in ready_conditions(facts, places, answer.stream)
    )
    answer = replace(answer, conditions=tuple(known), other_blockers=_other_blockers(places))
    return answer.with_gaps(*unread_past(facts.defects.issues, Effect.NO_YES))


def _other_blockers(places: Places) -> tuple[OtherBlockers, ...]:
    named = ((place, marks) for place, marks in places.named.items() if marks.any())
    return tuple(OtherBlockers(place, int(marks.sum()), places.backlog.listed(marks)) for place, marks in named)


def ready_conditions(facts: Facts, places: Places, stream: str) -> Iterator[Condition]:
    """Each shows in every output. `stream` holds the release's reports, if it has any."""
    backlog, forecaster, release = facts.backlog, facts.backlog_forecaster, places.release
    rules, limits = backlog.defects.rules, backlog.defects.rules.criteria
    count, own = partial(conditions.count_of_issues, backlog), backlog.open & places.issues

    blockers = count(conditions.OPEN_BLOCKERS, "open blocker", places[Place.COUNTS], limits.open_blockers)
    yield blockers if backlog.ever_had_blockers else replace(blockers, value=None)

    has_past = backlog.defects.issues.has_past
    rise = surge(forecaster, stream) if has_past and stream in backlog.defects.versions else None
    yield conditions.surge(
        bool(rise) if rise or (has_past and backlog.names(release.name)) else None, limits.surge, rise or ""
    )

    yield count("open_critical", "open critical defect", own & backlog.critical, limits.open_critical)
    yield count("open_defects", "open defect", own & backlog.defect, limits.open_defects)

    # Nobody has said yet which release an untriaged report is about.
    unjudged = backlog.untriaged & (own | (backlog.open & backlog.names_nothing))
    yield count("untriaged", "untriaged report", unjudged, limits.untriaged)

    unplaced = backlog.open_blocker & ~places[Place.COUNTS] & (~backlog.scheduled | places[Place.UNDECIDED])
    title = "other blockers with no target"
    yield count("unscheduled_blockers", "unscheduled blocker", unplaced, limits.unscheduled_blockers, title)

    chance = objective_chance(forecaster, stream, backlog.defects.today) if _has_forecast(facts, stream) else None
    words = "" if chance is None else conditions.chance_sentence(rules.objective, chance)
    yield conditions.objective("objective", chance, rules.objective.probability if limits.objective else None, words)


def _findings(answer: Readiness, release: Release) -> Iterator[str]:
    if answer.open_blockers == 0:
        yield f"No blocker of {release.name} is open."
    elif answer.open_blockers and answer.blockers and answer.blockers.met:
        held = counted(answer.open_blockers, "open blocker")
        yield f"{release.name} has {held}, and `criteria` allows {answer.blockers.limit:,}."
    if release.shipped:
        yield f"It has shipped already{f', on {iso_date(release.shipped_at)}' if release.shipped_at else ''}."


def _has_forecast(facts: Facts, stream: str) -> bool:
    defects = facts.backlog.defects
    return defects.issues.has_past and stream in defects.versions and len(defects.days(stream)) >= LEAST_REPORTS


def _gaps_of_criteria(facts: Facts, stream: str) -> Iterator[Gap]:
    defects = facts.backlog.defects
    limits = defects.rules.criteria
    if limits.objective and not _has_forecast(facts, stream):
        words = f"`criteria` asks for the objective, but {stream} has too few reports for a forecast."
        yield Gap(Cause.NO_FORECAST, Effect.NO_YES, words)
    elif limits.objective:
        doubts = (*objective_gaps(defects, stream, has_forecast=True), *stream_gaps(facts, stream, Question.STOP))
        yield from (replace(gap, effect=Effect.NO_YES) for gap in doubts if gap.effect != Effect.CAVEAT)
    if limits.surge == 0 and stream in defects.versions:
        yield from recent_import(facts.defects, stream, SURGE_DAYS * DAY)


def _with_fixing(places: Places, answer: Readiness) -> Readiness:
    backlog, release, members = places.backlog, places.release, places.issues
    if not members.any():
        return answer
    streams = [answer.stream] if answer.stream in backlog.defects.versions else []
    ahead = {days: one for days in _OPEN_HORIZONS for one in open_forecasts(backlog.defects, streams, days).values()}
    return replace(
        answer,
        clearance=clearance(backlog, release.name, members & backlog.blocker),
        flow=weekly_flow(backlog, members & (backlog.defect | backlog.blocker)),
        blocker_flow=weekly_flow(backlog, members & backlog.blocker),
        components=backlog.components(members & backlog.open & backlog.severe),
        stream_open=int(backlog.defects.column("open", answer.stream).sum()),
        open_forecasts=ahead,
    )
