"""Where a word or a column that was not understood could change a yes.

An unknown kind or resolution counts as a defect, which can only delay a stop, so a few of them make no gap.
"""

from collections.abc import Iterator

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.defects.table import Defects
from bugcast.defects.understanding import Understanding, remedy_for
from bugcast.defects.versions import ALL
from bugcast.models.history import Ints
from bugcast.models.wording import counted

# Older reports hardly move a forecast.
_RECENT = 365 * DAY
_MOST = 0.5
_NAMED = 3


def word_gaps(defects: Defects, understanding: Understanding, version: str) -> Iterator[Gap]:
    def gap(name: str, triages: Ints, questions: tuple[str, ...], consequence: str) -> Gap:
        found = [one for one, _ in understanding.among(triages).most_common() if one.question in questions]
        names = ", ".join(f'{one.field} "{one.value}"' for one in found[:_NAMED])
        names += " and more" * (len(found) > _NAMED)
        words = f"A word of {counted(len(triages), 'report')} is not understood ({names}), so {consequence}."
        return Gap(name, Effect.NO_YES, f"{words} Teach it with `words` in the config.")

    rules, every = defects.rules, defects.every_issue
    own, questions = defects.column("triage", version), ("kind", "resolution")
    if len(doubted := understanding.in_doubt(own, *questions)) > _MOST * len(own):
        yield gap("mostly_unknown", doubted, questions, "most of what was counted may not be defects")

    recent = every["triage"].to_numpy()[every["created"].to_numpy() > defects.until - _RECENT]
    recent = recent[defects.naming_any([version], recent)]
    if rules.count == "confirmed" and rules.confirmed is None:
        questions = ("resolution", "status")
        if len(doubted := understanding.in_doubt(recent[~np.isin(recent, own)], *questions)):
            yield gap("unknown_outcome", doubted, questions, "fixed defects may have been left out")
    if rules.objective.types and rules.types is None:
        questions = ("severity", "kind")
        if len(doubted := understanding.in_doubt(recent[np.isin(recent, own)], *questions)):
            yield gap("unknown_type", doubted, questions, f"a {rules.objective.noun} may have been missed")
    yield from _column_gaps(defects, understanding, version)


def _column_gaps(defects: Defects, understanding: Understanding, version: str) -> Iterator[Gap]:
    rules = defects.rules
    for column in understanding.columns:
        if column.field == "versions" and version != ALL:
            consequence = "reports of this version may have been missed"
        elif column.field in ("severity", "labels", "kind") and rules.objective.types:
            consequence = f"a {rules.objective.noun} may have been missed"
        elif column.field in ("status", "resolution") and rules.count == "confirmed":
            consequence = "fixed defects may have been left out"
        elif column.field == "kind" and rules.count != "all" and not any(one.kind for one in defects.issues.triages):
            consequence = "most of what was counted may not be defects"
        else:
            continue
        words = f'The column "{column.header}" was not used, so {consequence}.'
        yield Gap("unused_column", Effect.NO_YES, f"{words} To use it, give its source `{remedy_for(column)}`.")
