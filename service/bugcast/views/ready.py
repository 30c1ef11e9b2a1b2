"""The answer of `ready` as JSON, as a `Brief`, and as the sentences and rows that the pages show too."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from bugcast.answers.gaps import Cause
from bugcast.answers.readiness import LIKELY, Readiness
from bugcast.answers.reading import Reading
from bugcast.answers.verdict import Answer
from bugcast.common.clock import iso_date
from bugcast.forecast.if_shipped import HORIZONS, IfShipped
from bugcast.forecast.scoring import LEVELS, middle_and_ends
from bugcast.models.result import Estimate
from bugcast.models.wording import counted, likely_range
from bugcast.releases.places import Place
from bugcast.releases.version import ALL
from bugcast.views.ci.brief import Brief, Section
from bugcast.views.news import news_document, news_section
from bugcast.views.verdict import (
    brief_of,
    issue_document,
    links,
    reading_document,
    table,
    verdict_document,
    weekly_bars,
)

_RECENT_WEEKS = 4
_FLOW_WEEKS = 8
_SHOWN_COMPONENTS = 5

PLACE_TITLES = {
    Place.UNDECIDED: "Undecided: these may block it",
    Place.PUT_OFF: "Blockers found in its line, and put off",
    Place.SHIPPED_PAST: "Blockers that the last release shipped past",
}
IF_SHIPPED_HEADINGS = ("reports of its line", *(title for days in HORIZONS for title in (f"in {days} days", "severe")))


def ready_document(answer: Readiness) -> dict[str, Any]:
    return {
        "version": answer.version,
        "line": answer.line,
        **verdict_document(answer),
        "held_by": answer.queue and answer.queue.name,
        "progress": answer.progress and answer.progress._asdict(),
        "news": answer.news and news_document(answer.news),
        "gaps": [asdict(gap) for gap in answer.gaps],
        "other_blockers": [
            issue_document(one) | {"place": some.place} for some in answer.other_blockers for one in some.issues
        ],
        "other_releases": [
            {"version": one.release.name, "answer": one.answer, "planned": _date(one.release.planned_at)}
            for one in answer.other_releases
        ],
        "clear_by": {str(level): day and day.isoformat() for level, day in answer.clear_by.items()},
        "draining": answer.is_draining,
        "planned": _date(answer.planned_at),
        "by": _date(answer.deadline),
        "chance_by": answer.chance_by,
        "weeks": [week._asdict() | {"end": iso_date(week.end)} for week in answer.flow],
        "open_forecast": {f"{days}d": by_level(one.quantiles) for days, one in answer.open_forecasts.items()},
        "if_shipped_now": answer.if_shipped and _if_shipped_document(answer.if_shipped),
        "components": answer.components,
    }


def ready_brief(project: str, reading: Reading, answer: Readiness) -> Brief:
    figures = {
        "open_blockers": answer.open_blockers,
        "open_issues": answer.open_issues,
        "likely_date": answer.clear_by[LIKELY],
    }
    counts = [week.open for week in answer.queue_flow]
    brief = brief_of(
        answer,
        reading,
        ready_document(answer) | reading_document(reading),
        _sections(answer),
        question="ready",
        project=project,
        version=answer.version or "",
        chart=weekly_bars(f"Open {answer.noun}s, week by week", counts, answer.today),
        held_by=counted(answer.waiting, answer.noun) if answer.waiting else "",
        figures={name: str(value) for name, value in figures.items() if value is not None},
    )
    return replace(brief, reasons=(*brief.reasons, *plan_sentences(answer)))


def plan_sentences(answer: Readiness) -> Iterator[str]:
    if progress := answer.progress:
        yield f"Its plan is {progress.words}."
    # With a queue, the reasons name the date already.
    if answer.planned_at and (not answer.waiting or answer.answer == Answer.CANNOT_TELL):
        yield f"It {'was due on' if answer.is_past_its_plan else 'is planned for'} {iso_date(answer.planned_at)}."


def _sections(answer: Readiness) -> Iterator[Section]:
    for some in answer.other_blockers:
        shown = links(some.issues)
        yield Section(
            title=PLACE_TITLES[some.place],
            issues=shown,
            more_issues=some.total - len(shown),
            leads=some.place == Place.UNDECIDED,
        )
    if answer.news:
        yield news_section(answer, answer.news)
    if unsaid := [one.words for one in answer.gaps if one.name == Cause.BLOCKERS_ELSEWHERE and not answer]:
        yield Section(title="Blockers elsewhere", sentences=tuple(unsaid))
    if answer.other_releases:
        others = (
            (one.release.name, one.answer.words, _date(one.release.planned_at) or "") for one in answer.other_releases
        )
        yield Section(title="Other upcoming releases", table=table(("release", "answer", "planned"), others, 3))
    if answer.if_shipped:
        expected = table(IF_SHIPPED_HEADINGS, if_shipped_rows(answer.if_shipped))
        yield Section(title="What to expect, with 90% ranges", table=expected)
    if sentences := tuple(flow_sentences(answer)):
        weeks = answer.flow[-_FLOW_WEEKS:]
        rows = ([name, *(f"{getattr(week, name):,}" for week in weeks)] for name in ("finds", "fixes", "open"))
        flow = table(["week to", *(iso_date(week.end)[5:] for week in weeks)], rows) if weeks else None
        yield Section(title="Finds and fixes", sentences=sentences, table=flow)


def found_and_closed(finds: int, fixes: int) -> str:
    return f"{finds:,} of its defects {'was' if finds == 1 else 'were'} found and {fixes:,} closed"


def flow_sentences(answer: Readiness) -> Iterator[str]:
    if recent := answer.flow[-_RECENT_WEEKS:]:
        finds, fixes = sum(week.finds for week in recent), sum(week.fixes for week in recent)
        swept = sum(week.mass_closings for week in recent)
        aside = f", beside {swept:,} in mass closings" if swept else ""
        yield f"In the last {_RECENT_WEEKS} weeks {found_and_closed(finds, fixes)}{aside}."
    if answer.stream == ALL:
        lead = f"The project has {counted(answer.stream_open, 'open defect')}. "
    else:
        verb = "is" if answer.stream_open == 1 else "are"
        lead = f"Of the defects found in {answer.stream}, {answer.stream_open:,} {verb} open. "
    for days, forecast in answer.open_forecasts.items():
        count = middle_and_ends(forecast.quantiles)
        if not (answer.stream_open or count.upper):
            continue
        yield f"{lead}In {days} days about {count.value:,.0f} should be open{likely_range(count)}."
        lead = ""
    if any(answer.components):
        held = [f"{name or 'no component'} ({count:,})" for name, count in answer.components.items()]
        more = f", and {len(held) - _SHOWN_COMPONENTS:,} more" if len(held) > _SHOWN_COMPONENTS else ""
        yield f"Its open severe issues are in {', '.join(held[:_SHOWN_COMPONENTS])}{more}."


def if_shipped_rows(expected: IfShipped) -> list[list[str]]:
    """Under `IF_SHIPPED_HEADINGS`."""

    def ranged(estimate: Estimate | None) -> str:
        if estimate is None:
            return ""
        lower, upper = f"{estimate.lower:,.0f}", f"{estimate.upper:,.0f}"
        return f"{estimate.value:,.0f}" if lower == upper else f"{estimate.value:,.0f} ({lower} to {upper})"

    forecasts = (kind.get(days) for days in HORIZONS for kind in (expected.reports, expected.severe))
    rows = [["if it ships now", *map(ranged, forecasts)]]
    for one in expected.earlier:
        counts = (kind.get(days) for days in HORIZONS for kind in (one.reports, one.severe if expected.severe else {}))
        rows.append([f"after {one.release}", *("" if count is None else f"{count:,}" for count in counts)])
    return rows


def _if_shipped_document(expected: IfShipped) -> dict[str, Any]:
    def by_days(reports: Mapping[int, Any], severe: Mapping[int, Any]) -> dict[str, Any]:
        return {f"{days}d": {"all": reports[days], "severe": severe.get(days)} for days in reports}

    plain = asdict(expected)
    earlier = [{"version": one.release, **by_days(one.reports, one.severe)} for one in expected.earlier]
    return by_days(plain["reports"], plain["severe"]) | {"earlier": earlier}


def by_level(quantiles: Iterable[float]) -> dict[str, int]:
    return {str(level): int(count) for level, count in zip(LEVELS, quantiles, strict=True)}


def _date(moment: float | None) -> str | None:
    return None if moment is None else iso_date(moment)
