"""Where no blockers are marked: why an empty milestone may not be a finished release."""

from collections.abc import Iterator

import numpy as np

from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap
from bugcast.common.clock import DAY
from bugcast.defects.vocabulary.meaning import of_severity
from bugcast.models.wording import counted
from bugcast.releases.backlog import Backlog
from bugcast.releases.index import NEXT_TO_NONE
from bugcast.releases.places import Places

_HABIT_DAYS = 365
_PLENTY = 10


def plan_gaps(facts: Facts, places: Places) -> Iterator[Gap]:
    backlog, name, rules = facts.backlog, places.release.name, facts.backlog.defects.rules
    if backlog.ever_had_blockers:
        return
    never = "No issue has ever been marked as a blocker"
    if not places.open_issues.any() and not _plans_ahead(facts):
        words = f"{never}, and open issues hardly ever have a target, so finding none open says nothing."
        remedy = f"Target issues at their release before they are fixed. {_on_marks(backlog)}"
        yield Gap(Cause.NO_BLOCKERS_EVER, Effect.NO_ANSWER, f"{words} {remedy}".strip())
    elif rules.blockers:
        # A misspelt mark would hide the blockers that have no target.
        yield Gap(Cause.NO_BLOCKERS_EVER, Effect.NO_YES, f"{never}. {_on_marks(backlog)}")
    if backlog.names(name) and not places.queue.any():
        yield Gap(Cause.NOTHING_PLANNED, Effect.NO_YES, f"{never}, and none is targeted at {name}. Plan it first.")
    if (marks := places.unplanned).any():
        found = f"{counted(marks.sum(), 'open defect')} found in {name} {'has' if marks.sum() == 1 else 'have'}"
        words = f"{found} no target: {backlog.named(marks)}."
        if rules.criteria.open_defects is None:
            remedy = "Give each a release or a backlog, or say how many may stay with `criteria.open_defects`."
            yield Gap(Cause.UNPLANNED_DEFECTS, Effect.NO_YES, f"{words} {remedy}")
        else:
            yield Gap(Cause.UNPLANNED_DEFECTS, Effect.CAVEAT, words)


def _plans_ahead(facts: Facts) -> bool:
    """Whether issues get their target while they are open, and not only as they are closed."""
    backlog, (rows, stays) = facts.backlog, facts.queues.planned
    # Without a log of its changes, a closed issue seems to have had its last target all along.
    is_known = backlog.open.copy()
    is_known[facts.queues.logged] = True
    is_known &= backlog.open | (backlog.issues["resolved"].to_numpy() > backlog.defects.until - _HABIT_DAYS * DAY)
    planned = len(np.unique(rows[is_known[rows] & (stays.end - stays.start >= 1)]))
    return planned > 0 and planned >= min(_PLENTY, NEXT_TO_NONE * int(is_known.sum()))


def _on_marks(backlog: Backlog) -> str:
    if (given := backlog.defects.rules.blockers) is None:
        return (
            "Or say what marks a blocker here with `blockers` in the config, or with --blocker, such as "
            f"--blocker {_likely_selector(backlog)}."
        )
    check = (
        f"Check the spelling of {', '.join(given)}. To go by the open issues alone, set `blockers: []` in the config."
    )
    return check if given else ""


def _likely_selector(backlog: Backlog) -> str:
    """The project's own word for its gravest defects, if it has one."""
    triages = backlog.defects.issues.triages
    graded = (triages[code].severity for code in np.unique(backlog.triages[backlog.critical]).tolist())
    word = next((word for word in graded if of_severity(word) == "critical" and word.isalnum()), None)
    return f"severity:{word}" if word else "label:release-blocker"
