"""A comparison of two versions, as JSON and as sentences."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from bugcast.common.clock import iso_date, iso_time
from bugcast.models.constant_mix import LEVEL
from bugcast.models.result import Estimate
from bugcast.models.wording import counted, number
from bugcast.verdicts.compare import MARGIN, RUN, Side, VersionComparison, span_words

FIGURE_HEADINGS = ("type", "version", "reports", f"R({RUN})", "MNDF")
FIGURE_LEGEND = (
    f"R({RUN}) is the chance that {RUN} reports bring none of the type. MNDF is the mean number of other reports "
    f"before one. Both hold for the whole span, with {LEVEL:.0%} intervals."
)


def comparison_document(comparison: VersionComparison, fresh: bool = True) -> dict[str, Any]:
    verdict = comparison.verdict(fresh)
    return {
        "old": comparison.old,
        "new": comparison.new,
        "answer": verdict.answer,
        "reasons": verdict.reasons,
        "conditions": [
            {"name": one.name, "value": one.value, "limit": one.limit, "met": one.met} for one in verdict.conditions
        ],
        "age_days": comparison.days,
        "age_since": "release" if comparison.since_release else "start_of_life",
        "run": RUN,
        "level": LEVEL,
        "margin": MARGIN,
        "severe": comparison.severe and asdict(comparison.severe),
        "types": {name: asdict(contrast) for name, contrast in comparison.types.items()},
        "effort": comparison.effort and asdict(comparison.effort),
        "sides": {"old": _side_document(comparison.old_side), "new": _side_document(comparison.new_side)},
    }


def basis_sentences(comparison: VersionComparison) -> Iterator[str]:
    """Which reports were compared."""
    old, new = comparison.old_side, comparison.new_side
    if old.start is None or new.start is None:
        return
    clock = "its release" if comparison.since_release else "the start of its life"
    yield (
        f"Each is taken over the {span_words(comparison.days)} from {clock}: {iso_date(old.start)} for "
        f"{comparison.old}, and {iso_date(new.start)} for {comparison.new}."
    )
    if not comparison.since_release:
        yield "A release date is missing (`--releases`), so each life starts with its first twentieth of reports."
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


def figure_rows(comparison: VersionComparison) -> list[list[str]]:
    """Under `FIGURE_HEADINGS`."""
    contrasts = list(comparison.types.items())
    if comparison.severe and len(contrasts) > 1:
        contrasts.insert(0, ("any severe", comparison.severe))
    return [
        [name, version, f"{figures.count:,}", _ranged(figures.reliability), _ranged(figures.mndf)]
        for name, contrast in contrasts
        for version, figures in ((comparison.old, contrast.old), (comparison.new, contrast.new))
    ]


def open_sentence(version: str, side: Side) -> str:
    if side.open is None:
        return f"{version}: not known, as the source does not tell open from closed."
    return f"{version}: {counted(side.open, 'defect')}, {side.open_severe:,} severe."


def _ranged(estimate: Estimate | None) -> str:
    if estimate is None:
        return "none seen"
    return f"{number(estimate.value)} ({number(estimate.lower or 0)} to {number(estimate.upper or 0)})"


def _side_document(side: Side) -> dict[str, Any]:
    return asdict(side) | {
        "start": None if side.start is None else iso_time(side.start),
        "open_severe_issues": [issue._asdict() for issue in side.open_severe_issues],
    }
