"""The front page's lines: one for each upcoming release and each version."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from bugcast.analysis.snapshot import LIKELY, Analysis, ReleaseView, StreamView
from bugcast.common.clock import iso_date
from bugcast.defects.phases import Phase
from bugcast.defects.versions import order
from bugcast.forecast.signals import SURGE
from bugcast.models.wording import counted, likely_range, percent
from bugcast.verdicts.conditions import OPEN_BLOCKERS
from bugcast.verdicts.decision import Answer, Verdict
from bugcast.views.charts.plot import sparkline

_SPARK_WEEKS = 26


class Spark(NamedTuple):
    path: str
    width: int
    words: str


class Line(NamedTuple):
    name: str
    answer: Answer
    remark: str
    blockers: int | None
    date: str
    spark: Spark | None
    against: str = ""
    """The version that the answer compares with."""
    warning: str = ""


class Overview(NamedTuple):
    releases: list[Line]
    in_use: list[Line]
    passed: list[Line]
    """Unplanned releases of superseded lines."""
    others: list[Line]
    """Versions that are superseded, hardly used, or shown as a release."""
    doubts: dict[str, int]
    """The reasons that several lines share, each with the number of its footnote."""


def overview(analysis: Analysis, fresh: bool) -> Overview:
    superseded = {stream.version for stream in analysis.streams if stream.phase == Phase.SUPERSEDED}
    releases: list[Line] = []
    passed: list[Line] = []
    for view in analysis.releases:
        aside = view.release and view.release.line in superseded and not view.planned_at
        (passed if aside else releases).append(_release_line(view, fresh))
    coming = {view.release.line for view in analysis.releases if view.release}
    in_use: list[Line] = []
    others: list[Line] = []
    for stream in newest_first(analysis):
        shown = stream.phase == Phase.UPCOMING and stream.version in coming
        unused = stream.phase == Phase.SETTLING and not stream.outlook and not any(_recent(stream))
        aside = (shown or unused or stream.version in superseded) and SURGE not in stream.signals
        (others if aside else in_use).append(_version_line(stream, fresh, drawn=not aside))
    reasons = Counter(line.remark for line in releases + in_use if line.answer == Answer.CANNOT_TELL)
    shared = [reason for reason, lines in reasons.items() if lines > 1]
    return Overview(releases, in_use, passed, others, {reason: place for place, reason in enumerate(shared, start=1)})


def newest_first(analysis: Analysis) -> list[StreamView]:
    """The whole project comes last."""
    return sorted(analysis.streams, key=lambda stream: order(stream.version), reverse=True)


def likely_date(view: ReleaseView, fresh: bool) -> str:
    """When the blockers are cleared, in a word or a date."""
    if not fresh or view.open_blockers is None:
        return "unknown"
    if not view.open_blockers:
        return "now" if view.verdict().answer == Answer.READY else ""
    return iso_date(day) if (day := view.clear_by[LIKELY]) else "no date"


def _release_line(view: ReleaseView, fresh: bool) -> Line:
    verdict, remark = view.verdict(fresh=fresh), ""
    unmet = [one for one in verdict.conditions if not one.met and one.name != OPEN_BLOCKERS]
    if verdict.answer == Answer.CANNOT_TELL:
        remark = verdict.reasons[0]
    elif unmet:
        remark = unmet[0].words
    elif view.planned_at:
        chance = view.chance_by() if view.open_blockers and not view.is_past(view.planned_at) else None
        remark = f"Planned for {iso_date(view.planned_at)}" + ("" if chance is None else f": {percent(chance)} chance")
    elif view.open_blockers and (issues := verdict.conditions[0].issues):
        remark = f"The oldest blocker has waited {counted(issues[0].age_days, 'day')}"
    spark = _spark([week.open for week in view.blocker_flow if view.open_blockers is not None], "Open blockers")
    name = view.release.name if view.release else ""
    return Line(name, verdict.answer, remark, view.open_blockers, likely_date(view, fresh), spark)


def _version_line(stream: StreamView, fresh: bool, *, drawn: bool) -> Line:
    stop = stream.verdict(fresh=fresh)
    compared = stream.against if stream.phase == Phase.RELEASED else None
    verdict = compared.verdict(fresh) if compared else stop
    blockers = next((one.value for one in stop.conditions if one.name == OPEN_BLOCKERS), None)
    expected = stream.progress.expected_at if stream.progress and stop.answer == Answer.GO_ON else None
    return Line(
        stream.version,
        verdict.answer,
        _remark(stream, verdict),
        None if blockers is None else int(blockers),
        iso_date(expected) if expected else "",
        _spark(_recent(stream), "Weekly reports") if drawn else None,
        compared.old if compared else "",
        "Surge" if SURGE in stream.signals else "More severe" if stream.signals else "",
    )


def _remark(stream: StreamView, verdict: Verdict) -> str:
    if verdict.answer == Answer.CANNOT_TELL or stream.outlook is None:
        return verdict.reasons[0]
    coming = stream.outlook.forecasts[30].overall
    return f"{counted(coming.value, 'report')} in 30 days{likely_range(coming)}"


def _recent(stream: StreamView) -> Sequence[int]:
    return stream.timeline.weekly[-_SPARK_WEEKS:] if stream.timeline else ()


def _spark(recent: Sequence[int], what: str) -> Spark | None:
    if len(recent) < 2:
        return None
    words = f"{what} over {len(recent)} weeks: {recent[0]:,} at first, {max(recent):,} at most, {recent[-1]:,} now"
    return Spark(sparkline(recent), len(recent) - 1, words)
