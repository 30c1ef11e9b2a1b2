"""A project at a glance: the front page's line for each upcoming release and each version, and the same as JSON."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from bugcast.analysis.snapshot import Analysis, ProjectView, StreamView
from bugcast.answers.conditions import State
from bugcast.answers.gaps import Cause
from bugcast.answers.readiness import LIKELY, Readiness, chance_said
from bugcast.answers.verdict import Answer, Verdict
from bugcast.common.clock import iso_date
from bugcast.forecast.signals import SURGE
from bugcast.models.wording import counted, likely_range
from bugcast.releases.phases import Phase
from bugcast.releases.version import Version
from bugcast.views.charts.plot import sparkline
from bugcast.views.ready import ready_document
from bugcast.views.verdict import moment, reading_document, verdict_document

_SPARK_WEEKS = 26


class Spark(NamedTuple):
    path: str
    width: int
    words: str


class Line(NamedTuple):
    name: str
    answer: Answer
    remark: str
    waiting: int | None
    """Of what holds a release, or of a version's open blockers."""
    date: str
    spark: Spark | None
    against: str = ""
    """The version that the answer compares with."""
    warning: str = ""
    progress: str = ""


class Overview(NamedTuple):
    releases: list[Line]
    in_use: list[Line]
    passed: list[Line]
    """Unplanned releases of superseded lines."""
    others: list[Line]
    """Versions that are superseded, hardly used, or shown as a release."""
    doubts: dict[str, int]
    """The reasons that several lines share, each with the number of its footnote."""


def overview(analysis: Analysis) -> Overview:
    superseded = {stream.version for stream in analysis.streams if stream.phase == Phase.SUPERSEDED}
    releases: list[Line] = []
    passed: list[Line] = []
    for answer in analysis.releases:
        (passed if answer.line in superseded and not answer.planned_at else releases).append(_release_line(answer))
    coming = {answer.line for answer in analysis.releases}
    in_use: list[Line] = []
    others: list[Line] = []
    for stream in newest_first(analysis):
        shown = stream.phase == Phase.UPCOMING and stream.version in coming
        unused = stream.phase == Phase.SETTLING and not stream.outlook and not any(_recent(stream))
        is_over = stream.version in superseded or stream.stop.has(Cause.SUPERSEDED)
        aside = (shown or unused or is_over) and SURGE not in stream.stop.signals
        (others if aside else in_use).append(_version_line(stream, drawn=not aside))
    reasons = Counter(line.remark for line in releases + in_use if line.answer == Answer.CANNOT_TELL)
    shared = [reason for reason, lines in reasons.items() if lines > 1]
    return Overview(releases, in_use, passed, others, {reason: place for place, reason in enumerate(shared, start=1)})


def newest_first(analysis: Analysis) -> list[StreamView]:
    """The whole project comes last."""
    return sorted(analysis.streams, key=lambda stream: Version.of(stream.version), reverse=True)


def likely_date(answer: Readiness) -> str:
    """When the queue is cleared, in a word or a date."""
    if answer.answer == Answer.CANNOT_TELL or answer.has(Cause.PAST_UNREAD):
        return "unknown"
    if not answer.waiting:
        return "now" if answer else ""
    return str(answer.clear_by[LIKELY] or ("over a year" if answer.clearance else "unknown"))


def project_document(project: ProjectView) -> dict[str, Any]:
    reading, record = reading_document(project.reading), project.analysis.track_record if project.analysis else {}
    return {
        "name": project.name,
        "fresh": project.fresh,
        "observed_until": reading["observed_until"],
        "error": project.error,
        "not_understood": reading["not_understood"],
        "sources": [
            {"name": name, "error": source.problem, "synced_at": moment(source.synced_at), "listed": source.listed}
            | {"expected": source.expected, "history_read": source.has_past}
            for name, source in project.sources.items()
        ],
        "versions": [
            {"version": one.version, "phase": one.phase, "defects": one.total, **verdict_document(one.stop, "verdict")}
            for one in project.streams
        ],
        "track_record": {f"{days}d": asdict(skill) for days, skill in record.items()},
        "releases": [ready_document(answer) for answer in project.releases],
    }


def _release_line(answer: Readiness) -> Line:
    remark = answer.reasons[0] if answer.answer == Answer.CANNOT_TELL else " ".join(_remarks(answer))
    weeks = () if answer.waiting is None else answer.queue_flow
    spark = _spark([week.open for week in weeks], f"Open {answer.noun}s")
    done = answer.progress.words if answer.progress else ""
    return Line(answer.version or "", answer.answer, remark, answer.waiting, likely_date(answer), spark, progress=done)


def _remarks(answer: Readiness) -> Iterator[str]:
    yield from (one.words for one in answer.conditions if one.state == State.NOT_MET and one is not answer.queue)
    if answer.planned_at and answer.waiting and answer.chance_by is not None and not answer.is_overdue:
        chance = chance_said(answer.chance_by)
        yield f"Planned for {iso_date(answer.planned_at)}. The chance to clear by then is {chance}."
    elif answer.planned_at:
        yield f"{'It was due on' if answer.is_past_its_plan else 'Planned for'} {iso_date(answer.planned_at)}."
    elif answer.queue and answer.queue.issues:
        days = answer.queue.issues[0].age_days
        yield f"The oldest {answer.noun} has waited {counted(days, 'day') if days else 'less than a day'}."
    if answer and (count := sum(some.total for some in answer.other_blockers)):
        yield f"It would ship past {counted(count, 'open blocker')}."


def _version_line(stream: StreamView, *, drawn: bool) -> Line:
    stop, compared = stream.stop, stream.against if stream.leads_with_comparison else None
    verdict = stop if compared is None else compared
    expected = stop.progress.expected_at if stop.progress and stop.answer == Answer.GO_ON else None
    return Line(
        stream.version,
        verdict.answer,
        _remark(stream, verdict),
        stop.open_blockers,
        iso_date(expected) if expected else "",
        _spark(_recent(stream), "Weekly reports") if drawn else None,
        "" if compared is None else compared.old,
        "Surge" if SURGE in stop.signals else "More severe" if stop.signals else "",
    )


def _remark(stream: StreamView, verdict: Verdict) -> str:
    if verdict is stream.against and stream.against.lean and verdict.reasons[0] == stream.against.lean.words:
        return f"{stream.against.lean.opening}."
    if verdict.answer == Answer.CANNOT_TELL or stream.outlook is None:
        return verdict.reasons[0]
    coming = stream.outlook.forecasts[30].overall
    return f"{counted(coming.value, 'report')} in 30 days{likely_range(coming)}"


def _recent(stream: StreamView) -> Sequence[int]:
    return stream.stop.timeline.weekly[-_SPARK_WEEKS:] if stream.stop.timeline else ()


def _spark(recent: Sequence[int], what: str) -> Spark | None:
    if len(recent) < 2:
        return None
    words = f"{what} over {len(recent)} weeks: {recent[0]:,} at first, {max(recent):,} at most, {recent[-1]:,} now"
    return Spark(sparkline(recent), len(recent) - 1, words)
