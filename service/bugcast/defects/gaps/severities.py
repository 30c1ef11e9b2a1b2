"""Where two sets of reports could differ in their severe share only because severities are missing."""

from collections.abc import Iterator

import numpy as np

from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.defects.table import Defects, Marks
from bugcast.defects.understanding import Understanding, remedy_for
from bugcast.models.wording import counted

_FEW_UNKNOWN = 0.02
_UNEVEN = 0.2
_NAMED = 3


def severity_gaps(defects: Defects, understanding: Understanding, old: Marks, new: Marks) -> Iterator[Gap]:
    """Severe reports that are missed in `new` fake an improvement, and those missed in `old` fake a decline."""
    triages, plain = defects.column("triage"), defects.column("type") == 0
    if defects.rules.types is None:
        doubted = plain & np.isin(triages, understanding.in_doubt(triages, "severity"))
        if (unknown := doubted & (old | new)).any():
            found = [
                one for one, _ in understanding.among(triages[unknown]).most_common() if one.question == "severity"
            ]
            names = ", ".join(f'"{one.value}"' for one in found[:_NAMED]) + " and more" * (len(found) > _NAMED)
            words = f"The severity of {counted(int(unknown.sum()), 'report')} is not understood ({names})."
            effect = Effect.NO_ANSWER if doubted[old].mean() > _FEW_UNKNOWN else Effect.NO_YES
            yield Gap("unknown_severity", effect, f"{words} Teach it with `words` in the config.")
    for column in understanding.columns:
        if column.field in ("severity", "labels"):
            words = f'The column "{column.header}" was not used, so severe reports may have been missed.'
            yield Gap("unused_column", Effect.NO_YES, f"{words} To use it, give its source `{remedy_for(column)}`.")
    blank = plain & np.array([not one.severity for one in defects.issues.triages], bool)[triages]
    # Where labels carry the severity, every report is blank, and only triage tells the unrated from the mild.
    for unrated in (blank, blank & defects.classified.untriaged[triages]):
        before, now = (unrated[side].sum() / max(plain[side].sum(), 1) for side in (old, new))
        if abs(now - before) > _UNEVEN:
            words = f"Of the reports that are not severe, {now:.0%} are not rated, against {before:.0%} before."
            effect = Effect.NO_YES if now > before else Effect.NO_ANSWER
            yield Gap("unrated_reports", effect, f"{words} Give them a severity.")
            return
