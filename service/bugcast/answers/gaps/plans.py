"""Where no blockers are marked: why an empty milestone may not be a finished release."""

import math
from collections.abc import Iterator

import numpy as np

from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap
from bugcast.common.clock import DAY
from bugcast.defects.vocabulary.meaning import of_severity
from bugcast.models.history import Marks
from bugcast.models.wording import counted
from bugcast.releases.backlog import Backlog
from bugcast.releases.calendar import Release
from bugcast.releases.index import NEXT_TO_NONE
from bugcast.releases.places import Places
from bugcast.releases.version import Version
from bugcast.releases.viewpoint import Seen

_HABIT_DAYS = 365
_HABITUAL_BLOCKERS = 3
_PLENTY, _LEAST_SHARE = 10, 0.25


def plan_gaps(facts: Facts, places: Places) -> Iterator[Gap]:
    backlog, name, rules = facts.backlog, places.release.name, facts.backlog.defects.rules
    if backlog.ever_had_blockers:
        if backlog.blockers_ever < _HABITUAL_BLOCKERS and not backlog.waits_for_all and places.open_issues.any():
            words = (
                f"It still has {counted(places.open_issues.sum(), 'open issue')}. Only blockers hold it, though this "
                f"project has had just {backlog.blockers_ever} so far. To wait for all issues, set "
                "`criteria: {open_issues: 0}`."
            )
            yield Gap(Cause.FEW_BLOCKERS_EVER, Effect.CAVEAT, words)
        return
    never = "No issue has ever been marked as a blocker"
    if not places.open_issues.any() and not facts.remembered(_plans_ahead):
        words = f"{never}, and open issues hardly ever have a target, so finding none open says nothing."
        remedy = f"Target issues at their release before they are fixed. {_on_marks(backlog)}"
        yield Gap(Cause.NO_BLOCKERS_EVER, Effect.NO_ANSWER, f"{words} {remedy}".strip())
    elif rules.blockers:
        # A misspelt mark would hide the blockers that have no target.
        yield Gap(Cause.NO_BLOCKERS_EVER, Effect.NO_YES, f"{never}. {_on_marks(backlog)}")
    if backlog.names(name) and not places.queue.any():
        yield Gap(Cause.NOTHING_PLANNED, Effect.NO_YES, f"{never}, and none is targeted at {name}. Plan it first.")
    yield from _outside_the_plan(places)


def _outside_the_plan(places: Places) -> Iterator[Gap]:
    """Open issues that the team has neither planned for the release nor put off."""
    backlog, release = places.backlog, places.release
    adrift = places.other_open(Seen.NOTHING)
    unordered = places.other_open(Seen.NOTHING, Seen.UNORDERED) & ~adrift

    def gaps(marks: Marks, effect: Effect, words: str, remedy: str = "") -> Iterator[Gap]:
        if marks.any():
            found = f"{counted(marks.sum(), 'open issue')} {'is' if marks.sum() == 1 else 'are'} {words}"
            yield Gap(Cause.OUTSIDE_THE_PLAN, effect, f"{found}: {backlog.named(marks, with_targets=True)}.{remedy}")

    found_here = (adrift | unordered) & backlog.defect & backlog.releases.found_in(release.name, backlog.triages)
    words, remedy = f"about {release.name}, and planned for no release", " Give such issues a release or a backlog"
    if backlog.defects.rules.criteria.open_defects is None:
        yield from gaps(found_here, Effect.NO_YES, words, f"{remedy}, or allow some with `criteria.open_defects`.")
    else:
        yield from gaps(found_here, Effect.CAVEAT, words)
    plans = np.unique(backlog.plans[unordered]).tolist()
    first = unordered & np.isin(backlog.plans, [one for one in plans if _may_come_first(backlog, one, release)])
    yield from gaps(first, Effect.NO_YES, f"in a plan that may be a part of {release.name}", f"{remedy}.")
    yield from gaps(unordered & ~first, Effect.CAVEAT, "in a plan with no date, and not counted")
    is_new = backlog.issues["created"].to_numpy() > backlog.last_shipping(release.version)
    yield from gaps(adrift & backlog.scheduled, Effect.CAVEAT, "targeted at no release to come, and not counted")
    severe = adrift & backlog.severe & is_new & ~backlog.scheduled & ~found_here
    yield from gaps(severe, Effect.CAVEAT, "severe and new since the last release, but in no plan")


def _may_come_first(backlog: Backlog, plan: int, release: Release) -> bool:
    """A sprint that ends by the release's date may, and so may `Hardening 1.4`. A theme such as `Speed` goes on."""
    is_due_after, last = backlog.releases.is_due_after, release.planned_at or math.inf
    return any(
        not is_due_after(name, last) and (is_due_after(name, backlog.defects.until) or Version.of(name).number)
        for name in backlog.defects.classified.versions.plans[plan]
    )


def _plans_ahead(facts: Facts) -> bool:
    """Whether issues get their target while they are open, and not only as they are closed."""
    backlog, releases, (rows, stays) = facts.backlog, facts.backlog.releases, facts.queues.planned
    waiting = np.zeros_like(backlog.open)
    for release in releases.unshipped:
        waiting |= backlog.open & backlog.planned_for(release.name, backlog.plans)
    # Unless a change was seen while it was open, a closed issue seems to have had its last target all along.
    is_recent = backlog.issues["resolved"].to_numpy() > backlog.defects.until - _HABIT_DAYS * DAY
    closed = facts.queues.seen_open & is_recent & backlog.scheduled
    ahead = np.isin(np.arange(len(closed)), rows[stays.end - stays.start >= 1])
    planned, on_closing = int((waiting | (closed & ahead)).sum()), int((closed & ~ahead).sum())
    is_habit = planned > _LEAST_SHARE * (planned + on_closing)
    return is_habit and planned >= min(_PLENTY, NEXT_TO_NONE * int(backlog.open.sum()))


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
