"""The answer of `compare` as JSON, as a `Brief`, and as the sentences and rows that the pages show too."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

from bugcast.answers.compare import Comparison, Side
from bugcast.answers.contrast import MARGIN, RUN
from bugcast.answers.gaps.shares import span_words
from bugcast.answers.reading import Reading
from bugcast.common.clock import iso_date
from bugcast.models.constant_mix import LEVEL
from bugcast.models.result import Estimate
from bugcast.models.wording import counted, number
from bugcast.views.ci.brief import Brief, Section
from bugcast.views.verdict import brief_of, issue_document, links, moment, reading_document, table, verdict_document

FIGURE_HEADINGS = ("type", "version", "reports", f"R({RUN})", "MNDF")
FIGURE_LEGEND = (
    f"R({RUN}) is the chance that {RUN} reports bring none of the type. MNDF is the mean number of other reports "
    f"before one. Both hold for the whole span, with {LEVEL:.0%} intervals."
)


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    return {
        "old": comparison.old,
        "new": comparison.new,
        **verdict_document(comparison),
        "age_days": comparison.days,
        "age_since": "span" if comparison.of_spans else "release" if comparison.since_release else "start_of_life",
        "by_date": comparison.by_date,
        "lean": comparison.lean and asdict(comparison.lean),
        "run": RUN,
        "level": LEVEL,
        "margin": MARGIN,
        "severe": comparison.severe and asdict(comparison.severe),
        "types": {name: asdict(contrast) for name, contrast in comparison.types.items()},
        "effort": comparison.effort and asdict(comparison.effort),
        "sides": dict(zip(("old", "new"), map(_side_document, comparison.sides), strict=False)),
    }


def compare_brief(project: str, reading: Reading, comparison: Comparison) -> Brief:
    document, sections = comparison_document(comparison) | reading_document(reading), _sections(comparison)
    subject = {"project": project, "version": comparison.new, "against": comparison.old}
    brief = brief_of(comparison, reading, document, sections if comparison.sides else (), question="compare", **subject)
    return replace(brief, of_spans=comparison.of_spans)


def _sections(comparison: Comparison) -> Iterator[Section]:
    if sentences := tuple(basis_sentences(comparison)):
        yield Section(title="The two spans" if comparison.of_spans else "At the same age", sentences=sentences)
    where = "from" if comparison.of_spans else "in"
    for version, side in zip((comparison.old, comparison.new), comparison.sides, strict=True):
        if side.open is None:
            counts = "not known, as the source does not tell open from closed"
        else:
            counts = f"{counted(side.open, 'defect')}, {side.open_severe:,} severe"
        issues = links(side.open_severe_issues)
        more = (side.open_severe or 0) - len(issues)
        yield Section(title=f"Still open {where} {version}: {counts}", issues=issues, more_issues=more)
    if sentences := tuple(technical_sentences(comparison)):
        figures = table(FIGURE_HEADINGS, rows, 2) if (rows := figure_rows(comparison)) else None
        legend = FIGURE_LEGEND if rows else ""
        yield Section(title="The figures", sentences=sentences, table=figures, legend=legend, folded=True)


def basis_sentences(comparison: Comparison) -> Iterator[str]:
    """Which reports were compared."""
    old, new = comparison.sides
    if old.start is None or new.start is None:
        return
    if comparison.of_spans:
        yield (
            f"The time from {iso_date(old.start)} to {iso_date(new.start)} brought {counted(old.reports, 'report')}, "
            f"and the time since then {new.reports:,}, whatever their versions."
        )
        return
    clock = "its release" if comparison.since_release else "the start of its life"
    yield (
        f"Each is taken over the {span_words(comparison.days)} from {clock}: {iso_date(old.start)} for "
        f"{comparison.old}, and {iso_date(new.start)} for {comparison.new}."
    )
    if comparison.by_date:
        yield "That is as long as the shorter-lived of the two has been the newest release."
    if not comparison.since_release:
        older = " and ".join(comparison.older_than_data)
        why = f"The data begins after {older} shipped" if older else "A release date is missing (`--releases`)"
        yield f"{why}, so each life starts with its first twentieth of reports."
    decides = "only per unit of effort" if comparison.effort else "nothing"
    yield (
        f"That gives {counted(old.reports, 'report')} of {comparison.old} and {new.reports:,} of {comparison.new}. "
        f"A count also follows the number of users, so it decides {decides}."
    )
    for which, counts in (
        ("from before that", (old.before_start, new.before_start)),
        ("that name both versions", (old.naming_both, new.naming_both)),
    ):
        if any(counts):
            yield f"Reports {which} are left out: {counts[0]:,} of {comparison.old}, {counts[1]:,} of {comparison.new}."


def technical_sentences(comparison: Comparison) -> Iterator[str]:
    """For a statistician."""
    severe = comparison.severe or (comparison.lean.shares if comparison.lean else None)
    contrasts = [("severe", severe)] if severe else []
    for kind, one in (*contrasts, *(comparison.types.items() if len(comparison.types) > 1 else ())):
        yield (
            f"The {kind} share of reports is {one.new.share:.1%} in {comparison.new}, against {one.old.share:.1%} in "
            f"{comparison.old}: {_ratio_words(one.odds_ratio, one.p_worse, 'the odds')}."
        )
    if severe:
        yield f'A "same" has to rule out {MARGIN:g} times the odds of a severe report, either way.'
    if effort := comparison.effort:
        yield f"At the same age, a unit of effort brought {_ratio_words(effort.ratio, effort.p_worse, 'the reports')}."


def _ratio_words(ratio: Estimate, p_worse: float, what: str) -> str:
    interval = f"{LEVEL:.0%} interval {ratio.lower:.2f} to {ratio.upper:.2f}"
    return f"{ratio.value:.2f} times {what} ({interval}; p-value of a rise {p_worse:.3g})"


def figure_rows(comparison: Comparison) -> list[list[str]]:
    """Under `FIGURE_HEADINGS`."""
    contrasts = list(comparison.types.items())
    if comparison.severe and len(contrasts) > 1:
        contrasts.insert(0, ("any severe", comparison.severe))
    return [
        [name, version, f"{figures.count:,}", _ranged(figures.reliability), _ranged(figures.mndf)]
        for name, contrast in contrasts
        for version, figures in ((comparison.old, contrast.old), (comparison.new, contrast.new))
    ]


def _ranged(estimate: Estimate | None) -> str:
    if estimate is None:
        return "none seen"
    return f"{number(estimate.value)} ({number(estimate.lower or 0)} to {number(estimate.upper or 0)})"


def _side_document(side: Side) -> dict[str, Any]:
    issues = [*map(issue_document, side.open_severe_issues)]
    return asdict(side) | {"start": moment(side.start), "open_severe_issues": issues}
