"""Why a release is not ready, in a few words. They name no issue, number or day, so that they can be a label."""

from bugcast.answers.conditions import State
from bugcast.answers.gaps import Cause, Effect
from bugcast.answers.readiness import Readiness
from bugcast.answers.verdict import Answer

_DOUBTS = {
    Cause.STALE: "the tracker has not been read lately",
    Cause.UNCONFIRMED: "the last poll failed or is overdue",
    Cause.NOT_READ: "the tracker has not been read",
    Cause.PAST_UNREAD: "the history is still being read",
    Cause.PARTIAL_EXPORT: "the export looks cut short",
    Cause.OLD_EXPORT: "the export is old",
    Cause.OPEN_ISSUES_MISSING: "open issues seem to be missing",
    Cause.UNUSED_COLUMN: "a field that may matter is not read",
    Cause.RECENT_IMPORT: "issues were imported lately",
    Cause.NO_ISSUES: "there are no issues",
    Cause.OPEN_UNKNOWN: "open and closed cannot be told apart",
    Cause.NO_BLOCKERS_EVER: "no issue was ever a blocker",
    Cause.NOTHING_PLANNED: "nothing is planned for it",
    Cause.OUTSIDE_THE_PLAN: "open issues lie outside the plan",
    Cause.UNNAMED_RELEASE: "no issue names it",
    Cause.UNPLANNED_RELEASE: "it is not planned, and may have been renamed",
    Cause.NOTHING_OPEN: "the source shows no open issue",
    Cause.SHARED_NUMBER: "several products share its number",
    Cause.UNSCHEDULED_BLOCKERS: "a new blocker has no target",
    Cause.UNKNOWN_MARK: "a mark is not understood",
    Cause.UNKNOWN_SEVERITY: "a severity is not understood",
    Cause.CLOSING_TIMES_UNKNOWN: "closing times are not known",
    Cause.NO_FORECAST: "there are too few reports for a forecast",
}
_OTHER_DOUBT = "its reports are in doubt"


def why_not_ready(answer: Readiness) -> str:
    """The conditions that it fails on, or else the gravest doubt. Empty if it is ready."""
    if answer.answer != Answer.CANNOT_TELL:
        return ", ".join(one.title for one in answer.conditions if one.state == State.NOT_MET)
    doubts = [gap.name for effect in (Effect.NO_ANSWER, Effect.NO_YES) for gap in answer.gaps if gap.effect == effect]
    return _DOUBTS.get(doubts[0], _OTHER_DOUBT) if doubts else "a condition is unknown"
