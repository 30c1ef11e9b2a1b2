"""Can we ship this release, and when?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bugcast.answers import conditions
from bugcast.answers.conditions import Condition
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap, Question
from bugcast.answers.gaps.blockers import choice_gaps, no_next_release, project_gaps, release_gaps
from bugcast.answers.gaps.plans import plan_gaps
from bugcast.answers.gaps.streams import objective_gaps, recent_import, stream_gaps
from bugcast.answers.gaps.syncing import unread_past
from bugcast.answers.readiness import OtherBlockers, OtherRelease, Progress, Readiness
from bugcast.common.clock import DAY, iso_date
from bugcast.forecast.ensemble import LEAST_REPORTS
from bugcast.forecast.fixes.clearance import SCORED_DAYS, Clearance, regressors, throughput_chance
from bugcast.forecast.fixes.open_defects import OpenForecast, stream_queues
from bugcast.forecast.if_shipped import if_shipped
from bugcast.forecast.objective import objective_chance
from bugcast.forecast.signals import SURGE_DAYS, surge
from bugcast.models.wording import counted
from bugcast.releases.calendar import Release
from bugcast.releases.places import Place, Places
from bugcast.releases.stays import knows_closings, weekly_flow
from bugcast.releases.upcoming import release_meant
from bugcast.releases.version import ALL

_NO_BLOCKERS = "No blockers are marked here, so a release is held by all of its open issues."
_OPEN_HORIZONS = (30, 90)
_MOST_OTHER_RELEASES = 20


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
    answer = dated(facts, places)
    if not facts.defects.issues.has_past:
        return answer
    answer = replace(answer, if_shipped=if_shipped(facts.backlog_forecaster, release))
    return _with_defects(facts, places, answer) if facts.backlog.defects.knows_open and places.issues.any() else answer


def dated(facts: Facts, places: Places) -> Readiness:
    """The verdict, and when the queue will be cleared."""
    answer, defects, name = judged(facts, places), facts.backlog.defects, places.release.name
    if not (defects.issues.has_past and knows_closings(defects) and facts.backlog.names(name)):
        return answer
    stays = facts.queues.holding(places)
    answer = replace(answer, queue_flow=weekly_flow(stays, defects.today))
    if stays.open.any():
        clearance = Clearance.of(regressors(facts.queues, name, stays))
        answer = replace(
            answer, clearance=clearance, baseline_chance=throughput_chance(stays, defects.today, SCORED_DAYS)
        )
    return answer.decided()


def judged(facts: Facts, places: Places) -> Readiness:
    """The verdict, without the forecasts that come with it."""
    backlog, defects, release = facts.backlog, facts.backlog.defects, places.release
    # Where reports name no version, a surge can show only in the whole project.
    stream = release.line if len(defects.versions) > 1 else ALL
    answer = Readiness(
        version=release.name, release=release, today=defects.until, stream=stream, waits_for_all=backlog.waits_for_all
    )
    if not defects.issues.has_past:
        return _by_the_present(facts, places, answer)
    gaps = (*project_gaps(backlog), *release_gaps(facts, places), *plan_gaps(facts, places))
    if not defects.knows_open:
        return answer.with_gaps(*gaps)
    others, done = _other_blockers(places), int(places.done.sum())
    progress = Progress(done, total) if (total := done + int(places.open_issues.sum())) else None
    answer = replace(
        answer, conditions=tuple(ready_conditions(facts, places, stream)), other_blockers=others, progress=progress
    )
    answer = answer.with_gaps(*gaps, *_gaps_of_criteria(facts.as_tracked, stream))
    return replace(answer, findings=tuple(_findings(answer, places))).decided()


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
    if not backlog.ever_had_blockers:
        blockers = replace(blockers, value=None, limit=None if backlog.waits_for_all else blockers.limit)
    yield blockers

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

    limit = (limits.open_issues or 0) if backlog.waits_for_all else limits.open_issues
    issues = count(conditions.OPEN_ISSUES, "open issue", places.open_issues, limit)
    is_explained = backlog.ever_had_blockers or not has_past or issues.met
    yield issues if is_explained else replace(issues, words=f"{issues.words} {_NO_BLOCKERS}")


def _findings(answer: Readiness, places: Places) -> Iterator[str]:
    release, queue = places.release, answer.queue
    if answer.waiting == 0:
        yield f"No {answer.noun} of {release.name} is open."
    elif answer.waiting and queue and queue.met:
        held = counted(answer.waiting, f"open {answer.noun}")
        yield f"{release.name} has {held}, and `criteria` allows {queue.limit:,}."
    if queue and queue.met and not places.backlog.ever_had_blockers:
        yield _NO_BLOCKERS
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


def _with_defects(facts: Facts, places: Places, answer: Readiness) -> Readiness:
    backlog, defects, members = places.backlog, places.backlog.defects, places.issues
    found = facts.queues.lives[members & (backlog.defect | backlog.blocker)]
    return replace(
        answer,
        flow=weekly_flow(found, defects.today) if knows_closings(defects) else (),
        components=backlog.components(members & backlog.open & backlog.severe),
        stream_open=int(defects.column("open", answer.stream).sum()),
        open_forecasts=facts.remembered(_open_forecasts, answer.stream),
    )


def _open_forecasts(facts: Facts, stream: str) -> dict[int, OpenForecast]:
    """A line's releases share them."""
    backlog = facts.as_tracked.backlog
    queues = stream_queues(backlog, [stream] if stream in backlog.defects.versions else [])
    return {days: queue.forecast(days) for _, queue in queues for days in _OPEN_HORIZONS}
