"""From an analysis to the `Brief` of each question."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from bugcast.analysis.snapshot import LIKELY, Analysis, ReleaseView, StreamView
from bugcast.common.clock import DAY, iso_date
from bugcast.defects.backlog import OpenIssue
from bugcast.models.wording import counted
from bugcast.verdicts.compare import VersionComparison
from bugcast.verdicts.conditions import OPEN_BLOCKERS
from bugcast.verdicts.decision import Answer, Condition, Verdict
from bugcast.views.ci.brief import Brief, Chart, Check, Link, Question, Section, Table
from bugcast.views.comparison import (
    FIGURE_HEADINGS,
    FIGURE_LEGEND,
    basis_sentences,
    comparison_document,
    figure_rows,
    open_sentence,
)
from bugcast.views.documents import reading_document, verdict_document
from bugcast.views.not_understood import not_understood_lines
from bugcast.views.readiness import (
    IF_SHIPPED_HEADINGS,
    condition_row,
    flow_sentences,
    if_shipped_rows,
    known_conditions,
    ready_document,
    when_sentences,
)

_SHOWN_ISSUES = 10
_FLOW_WEEKS = 8
_CHART_WEEKS = 26
_FLOORS = ("objective", "objective_chance", "days_held")
_NOT_WORSE = "_not_worse"


def ready_brief(
    project: str, analysis: Analysis, view: ReleaseView, by: float | None = None, *, fresh: bool = True
) -> Brief:
    verdict = view.verdict(fresh=fresh)
    document = ready_document(view, by, fresh=fresh) | reading_document(analysis)
    brief = _brief("ready", project, document["version"] or "", verdict, analysis, document, _release_sections(view))
    weeks = view.blocker_flow
    figures = {"open_blockers": view.open_blockers, "likely_date": document["clear_by"][str(LIKELY)]}
    return replace(
        brief,
        reasons=(*verdict.reasons, *(when_sentences(view, by) if fresh else ())),
        chart=_chart("Open blockers, week by week", [week.open for week in weeks], view.today),
        figures={name: str(value) for name, value in figures.items() if fresh and value is not None},
    )


def gate_brief(project: str, analysis: Analysis, stream: StreamView, *, fresh: bool = True) -> Brief:
    verdict = stream.verdict(fresh=fresh)
    document = {"version": stream.version, **verdict_document(verdict), **reading_document(analysis, *stream.notes)}
    weeks = stream.timeline
    chart = _chart("Reports, week by week", weeks.weekly[-_CHART_WEEKS:], weeks.today) if weeks else None
    return replace(_brief("gate", project, stream.version, verdict, analysis, document), chart=chart)


def compare_brief(project: str, analysis: Analysis, comparison: VersionComparison, *, fresh: bool = True) -> Brief:
    document = comparison_document(comparison, fresh) | reading_document(analysis)
    verdict, sections = comparison.verdict(fresh), _comparison_sections(comparison)
    brief = _brief("compare", project, comparison.new, verdict, analysis, document, sections)
    return replace(brief, against=comparison.old)


def unread_brief(question: Question, project: str, version: str, against: str = "") -> Brief:
    """For a project of which the daemon has no analysis."""
    answer, reasons = Answer.CANNOT_TELL, ("The daemon has not read and analysed the project yet. Its page says why.",)
    named = {"old": against, "new": version} if question == "compare" else {"version": version or None}
    return Brief(
        question=question,
        project=project,
        version=version,
        against=against,
        outcome="cannot_tell",
        answer=answer,
        words=answer.words,
        reasons=reasons,
        document={**named, "verdict" if question == "gate" else "answer": answer, "reasons": reasons, "conditions": []},
    )


def _chart(title: str, counts: Sequence[int], end: float) -> Chart | None:
    if not any(counts):
        return None
    first = iso_date(end - 7 * DAY * (len(counts) - 1))
    return Chart(title=title, first=first, last=iso_date(end), counts=tuple(counts))


def _brief(
    question: Question,
    project: str,
    version: str,
    verdict: Verdict,
    analysis: Analysis,
    document: dict[str, Any],
    sections: Iterable[Section] = (),
) -> Brief:
    if unknown := tuple(not_understood_lines(analysis.not_understood)):
        sections = (Section(title="Not understood", sentences=unknown), *sections)
    return Brief(
        question=question,
        project=project,
        version=version,
        as_of=iso_date(analysis.until) if analysis.until else "",
        outcome="yes" if verdict else "cannot_tell" if verdict.answer == Answer.CANNOT_TELL else "no",
        answer=verdict.answer,
        words=verdict.answer.words,
        reasons=verdict.reasons,
        notes=document["notes"],
        checks=checks(verdict),
        sections=tuple(sections),
        document=document,
    )


def checks(verdict: Verdict) -> tuple[Check, ...]:
    return tuple(_check(one, verdict.answer == Answer.CANNOT_TELL) for one in known_conditions(verdict))


def _check(condition: Condition, doubted: bool) -> Check:
    """Where the data is `doubted`, nothing is shown as met, and no chance is quoted."""
    name = condition.name
    title, value, limit = condition_row(condition)
    if name.endswith(_NOT_WORSE):
        title = f"p-value of a rise in {name.removesuffix(_NOT_WORSE).removeprefix('type_')} reports"
        p_value = condition.value or 0
        value = "under 0.0001" if p_value < 0.0001 else "over 0.99" if p_value > 0.99 else f"{p_value:.2g}"
        limit = f"at least {condition.limit:.2g}"
    elif name != "surge":
        limit = f"at {'least' if name in _FLOORS else 'most'} {limit}"
    if doubted and name.startswith("objective"):
        value = "unknown"
    unjudged = condition.limit is None or condition.value is None or (doubted and condition.met)
    issues = _links(condition.issues) if not condition.met or name == OPEN_BLOCKERS else ()
    return Check(
        name=name,
        title=title,
        value=value,
        limit="" if condition.limit is None else limit,
        met=None if unjudged else bool(condition.met),
        issues=issues,
        more_issues=int(condition.value or 0) - len(issues) if issues else 0,
    )


def _links(issues: Sequence[OpenIssue]) -> tuple[Link, ...]:
    return tuple(Link(one.id, one.url, f"{counted(one.age_days, 'day')} old") for one in issues[:_SHOWN_ISSUES])


def _table(header: Iterable[str], rows: Iterable[Iterable[str]], text_columns: int = 1) -> Table:
    return Table(tuple(header), tuple(map(tuple, rows)), text_columns)


def _release_sections(view: ReleaseView) -> Iterator[Section]:
    if view.if_shipped:
        expected = _table(IF_SHIPPED_HEADINGS, if_shipped_rows(view.if_shipped))
        yield Section(title="What to expect, with 90% ranges", table=expected)
    if sentences := tuple(flow_sentences(view)):
        weeks = view.flow[-_FLOW_WEEKS:]
        rows = ([name, *(f"{getattr(week, name):,}" for week in weeks)] for name in ("finds", "fixes", "open"))
        table = _table(["week to", *(iso_date(week.end)[5:] for week in weeks)], rows) if weeks else None
        yield Section(title="Finds and fixes", sentences=sentences, table=table)


def _comparison_sections(comparison: VersionComparison) -> Iterator[Section]:
    sentences, rows = tuple(basis_sentences(comparison)), figure_rows(comparison)
    if sentences or rows:
        table = _table(FIGURE_HEADINGS, rows, text_columns=2) if rows else None
        yield Section(title="At the same age", sentences=sentences, table=table, legend=FIGURE_LEGEND * bool(rows))
    for version, side in ((comparison.old, comparison.old_side), (comparison.new, comparison.new_side)):
        issues = _links(side.open_severe_issues)
        yield Section(
            title=f"Still open in {open_sentence(version, side).removesuffix('.')}",
            issues=issues,
            more_issues=(side.open_severe or 0) - len(issues),
        )
