"""Where a word or a column that was not understood could change an answer."""

from collections.abc import Collection, Iterator

import numpy as np

from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap
from bugcast.common.clock import DAY
from bugcast.defects.understanding import remedy_for
from bugcast.models.history import Ints, Marks
from bugcast.models.wording import counted
from bugcast.releases.version import ALL

# Older reports hardly move a forecast.
_RECENT = 365 * DAY
_MOST = 0.5
_NAMED = 3
_FEW_UNKNOWN = 0.02
_UNEVEN = 0.2
_TEACH = "Teach it with `words` in the config."


def unused_columns(facts: Facts, fields: Collection[str], consequence: str) -> Iterator[Gap]:
    for column in facts.understanding.columns:
        if column.field in fields:
            words = f'The column "{column.header}" was not used, so {consequence}.'
            remedy = f'To use it, give its source `{remedy_for(column)}`; with `""` for the name, it is ignored.'
            yield Gap(Cause.UNUSED_COLUMN, Effect.NO_YES, f"{words} {remedy}")


def unknown_words(facts: Facts, triages: Ints, questions: Collection[str]) -> str:
    """The most used of these issues' words that leave one of the questions open."""
    found = [one for one, _ in facts.understanding.among(triages).most_common() if one.question in questions]
    named = ", ".join(f'{one.field} "{one.value}"' for one in found[:_NAMED])
    return f"{named} and more" if len(found) > _NAMED else named


def word_gaps(facts: Facts, version: str) -> Iterator[Gap]:
    """An unknown kind or resolution counts as a defect, which can only delay a stop, so a few of them make no gap."""

    def in_doubt(cause: Cause, triages: Ints, questions: tuple[str, ...], risk: str, share: float = 0) -> Iterator[Gap]:
        if len(doubted := facts.understanding.in_doubt(triages, *questions)) > share * len(triages):
            named = unknown_words(facts, doubted, questions)
            words = f"A word of {counted(len(doubted), 'report')} is not understood ({named}), so {risk}."
            yield Gap(cause, Effect.NO_YES, f"{words} {_TEACH}")

    defects, rules, every = facts.defects, facts.defects.rules, facts.defects.every_issue
    is_recent = every["created"].to_numpy() > defects.until - _RECENT
    recent = every["triage"].to_numpy()[is_recent & defects.in_streams([version])]
    own = defects.column("triage", version)
    no_defects, left_out = "most of what was counted may not be defects", "fixed defects may have been left out"
    missed = f"a {rules.objective.noun} may have been missed"

    yield from in_doubt(Cause.MOSTLY_UNKNOWN, own, ("kind", "resolution"), no_defects, _MOST)
    if rules.count == "confirmed" and rules.confirmed is None:
        yield from in_doubt(Cause.UNKNOWN_OUTCOME, recent[~np.isin(recent, own)], ("resolution", "status"), left_out)
    if rules.objective.types and rules.types is None:
        yield from in_doubt(Cause.UNKNOWN_TYPE, recent[np.isin(recent, own)], ("severity", "kind"), missed)

    if version != ALL and not defects.is_by_date:
        yield from unused_columns(facts, ["versions"], "reports of this version may have been missed")
    if rules.objective.types:
        yield from unused_columns(facts, ["severity", "labels", "kind"], missed)
    elif rules.count != "all" and not any(one.kind for one in defects.issues.triages):
        yield from unused_columns(facts, ["kind"], no_defects)
    if rules.count == "confirmed":
        yield from unused_columns(facts, ["status", "resolution"], left_out)


def severity_gaps(facts: Facts, old: Marks, new: Marks) -> Iterator[Gap]:
    """Severe reports that are missed in `new` fake an improvement, and those missed in `old` fake a decline."""
    defects = facts.defects
    triages, plain = defects.column("triage"), defects.column("type") == 0
    doubted = plain & np.isin(triages, facts.understanding.in_doubt(triages, "severity"))
    if defects.rules.types is None and (unknown := doubted & (old | new)).any():
        named = unknown_words(facts, triages[unknown], ["severity"])
        words = f"The severity of {counted(int(unknown.sum()), 'report')} is not understood ({named}). {_TEACH}"
        effect = Effect.NO_ANSWER if doubted[old].mean() > _FEW_UNKNOWN else Effect.NO_YES
        yield Gap(Cause.UNKNOWN_SEVERITY, effect, words)
    yield from unused_columns(facts, ["severity", "labels"], "severe reports may have been missed")
    blank = plain & np.array([not one.severity for one in defects.issues.triages], bool)[triages]
    # Where labels carry the severity, every report is blank, and only triage tells the unrated from the mild.
    for unrated in (blank, blank & defects.classified.untriaged[triages]):
        before, now = (unrated[side].sum() / max(plain[side].sum(), 1) for side in (old, new))
        if abs(now - before) > _UNEVEN:
            words = f"Of the reports that are not severe, {now:.0%} are not rated, against {before:.0%} before."
            effect = Effect.NO_YES if now > before else Effect.NO_ANSWER
            yield Gap(Cause.UNRATED_REPORTS, effect, f"{words} Give them a severity.")
            return
