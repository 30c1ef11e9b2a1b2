"""What a user should know about how a project was read."""

from collections.abc import Iterator

from bugcast.common.clock import DAY, iso_date
from bugcast.defects.survey import idle_selectors
from bugcast.defects.table import Defects

_ON_LAST_REPORT = "The last report "


def reading_notes(defects: Defects) -> Iterator[str]:
    issues, rules = defects.issues, defects.rules
    lag = rules.settling_time if rules.count == "confirmed" else 0.0
    is_past = defects.rewound and defects.until + lag < issues.end
    for spec, state in issues.sources:
        yield from (note for note in state.notes if not (is_past and note.startswith(_ON_LAST_REPORT)))
        if state.live and not state.listed and not len(issues.frame):
            yield f"{spec.label} lists no issue. Check the project's exact name; a private one needs a token."
    if issues.log:
        return
    if issues.end and defects.until > issues.end + DAY:
        yield f"The file ends on {iso_date(issues.end)}. The time since is taken to be free of reports."
    if defects.naming.reads_milestones:
        yield "Next to no report says which version it was found in, so versions are taken from milestones."
    yield from idle_selectors(defects)
    if rules.count == "confirmed":
        days = rules.settling_time / DAY
        yield f"Only confirmed defects count, so the last {days:g} days are left out while triage catches up."
