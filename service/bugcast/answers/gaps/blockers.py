"""Why no blockers seen may not be the same as none."""

from collections.abc import Iterator

from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap
from bugcast.answers.gaps.exports import may_be_filtered, reaching
from bugcast.answers.gaps.words import unused_columns
from bugcast.models.history import Marks
from bugcast.models.wording import counted
from bugcast.releases.backlog import Backlog
from bugcast.releases.places import Place, Places
from bugcast.releases.upcoming import Choice, latest_named, namesakes

_NAMED_WORDS = 3
_COLUMNS_THAT_HIDE_BLOCKERS = (
    "severity",
    "priority",
    "labels",
    "flags",
    "fields",
    "status",
    "versions",
    "fix_versions",
)


def project_gaps(backlog: Backlog) -> Iterator[Gap]:
    """Those that keep any release from being judged."""
    defects = backlog.defects
    if defects.issues.log:
        words = "A failure log has no issues, and so no blockers. Give a tracker or an export."
        yield Gap(Cause.NO_ISSUES, Effect.NO_ANSWER, words)
    elif not defects.knows_open:
        words = "Open and closed issues cannot be told apart. Export the status too, or name its column with --column."
        yield Gap(Cause.OPEN_UNKNOWN, Effect.NO_ANSWER, words)


def no_next_release(backlog: Backlog, line: str | None) -> Gap:
    own = backlog.releases.names_in(line) if line else []
    if known := own or latest_named(backlog, 1) or backlog.releases.names:
        which = f"a next release of {line}" if line else "a next release"
        words = f"No issue or plan names {which}. Name one in full with --version, such as {known[-1]}."
    else:
        words = (
            "Nothing names a release. Export the fix versions or milestones too, or name their column with --column."
        )
    return Gap(Cause.NO_NEXT_RELEASE, Effect.NO_ANSWER, words)


def choice_gaps(backlog: Backlog, choice: Choice, asked: str | None) -> Iterator[Gap]:
    """Where another release may be the one that the user means."""
    if choice.namesakes:
        own = [f"{product} {asked}" for product in backlog.defects.naming.own_products[:1]]
        meant = " or ".join([*own, *(one.name for one in choice.namesakes)])
        words = f"Several products are numbered alike, and {asked} may be {meant}. Give --version with the product."
        yield Gap(Cause.SHARED_NUMBER, Effect.NO_ANSWER, words)
    blocked = (one for one in choice.rivals if Places(backlog, one).held_by.any())
    if choice.release and (rival := next(blocked, None)):
        remedy = "" if backlog.releases.shipped else ", or give the release dates with --releases"
        held = "issues" if backlog.waits_for_all else "blockers"
        words = f"The next release may be {choice.release.name}, or {rival.name}, which has open {held}."
        yield Gap(Cause.NEXT_RELEASE_UNSURE, Effect.NO_YES, f"{words} Name it in full with --version{remedy}.")


def release_gaps(facts: Facts, places: Places) -> Iterator[Gap]:
    backlog, defects, release, name = facts.backlog, facts.defects, places.release, places.release.name
    if not backlog.names(name):
        known = ", ".join(latest_named(backlog, 8))
        remedy = f"The latest that issues name are {known}." if known else "Export the fix versions or milestones too."
        words = f"No issue is targeted at {name} or was found in it. {remedy}"
        yield Gap(Cause.UNNAMED_RELEASE, Effect.NO_ANSWER, words)
    yield from reaching(facts.export_gaps, defects.until, defects.issues.end)
    if may_be_filtered(defects.issues) and not backlog.open.any():
        words = "No issue at all is open, so the open ones may have been left out, blockers too. Include them."
        yield Gap(Cause.NOTHING_OPEN, Effect.NO_YES, words)
    yield from unknown_closings(backlog, places.queue, "issue" if backlog.waits_for_all else "blocker")
    yield from unused_columns(facts, _COLUMNS_THAT_HIDE_BLOCKERS, "blockers may have been missed")
    yield from odd_words(backlog, places[Place.UNDECIDED])
    yield from _other_blockers(places)
    if release.version.number and not release.version.product and (others := namesakes(backlog, release.version)):
        words = (
            f"This is about {defects.naming.in_full(name)}, and not about {' or '.join(one.name for one in others)}."
        )
        yield Gap(Cause.SHARED_NUMBER, Effect.CAVEAT, words)


def _other_blockers(places: Places) -> Iterator[Gap]:
    """What the answer says of the open blockers that do not count."""
    backlog, named, name = places.backlog, places.named, places.release.name
    if (marks := named[Place.UNDECIDED] & backlog.blocker).any():
        words = f"{_open_blockers(marks)} no target that rules out {name}: {backlog.named(marks, with_targets=True)}."
        if backlog.defects.rules.criteria.unscheduled_blockers is not None:
            yield Gap(Cause.UNSCHEDULED_BLOCKERS, Effect.CAVEAT, words)
        else:
            dates = "the milestones their dates" if backlog.releases.shipped else "the release dates with --releases"
            remedy = f"Give each a release or a backlog, or give {dates}."
            yield Gap(Cause.UNSCHEDULED_BLOCKERS, Effect.NO_YES, f"{words} {remedy}")
    if (marks := named[Place.PUT_OFF]).any():
        words = f"{_open_blockers(marks)} been put off, though found in {places.release.line}: {backlog.named(marks)}."
        yield Gap(Cause.PUT_OFF_BLOCKERS, Effect.CAVEAT, words)
    if (marks := named[Place.SHIPPED_PAST]).any():
        words = f"{_open_blockers(marks)} been there since before the last release, with no upcoming target"
        yield Gap(Cause.STRANDED_BLOCKERS, Effect.CAVEAT, f"{words}: {backlog.named(marks)}.")
    if (marks := places[Place.ELSEWHERE] | (places[Place.PUT_OFF] & ~named[Place.PUT_OFF])).any():
        words = f"{_open_blockers(marks)} a place in a later release, a backlog, another line or another product"
        yield Gap(Cause.BLOCKERS_ELSEWHERE, Effect.CAVEAT, f"{words}: {backlog.named(marks, with_targets=True)}.")


def _open_blockers(marks: Marks) -> str:
    return f"{counted(marks.sum(), 'open blocker')} {'has' if marks.sum() == 1 else 'have'}"


def odd_words(backlog: Backlog, among: Marks) -> Iterator[Gap]:
    """Of those of these issues that may be blockers, by a word that is not understood."""
    doubts = (
        (Cause.UNKNOWN_MARK, "blocker", backlog.odd_mark),
        (Cause.UNKNOWN_SEVERITY, "severity", backlog.odd_severity),
    )
    for cause, question, odd in doubts:
        unknowns = backlog.understanding.among(backlog.triages[among & odd]).most_common()
        for word in [one for one, _ in unknowns if one.question == question][:_NAMED_WORDS]:
            issues = backlog.named(among & odd & backlog.understanding.having(word, backlog.triages))
            words = f'The {word.field} "{word.value}" is not understood, and may mark a blocker: {issues}.'
            settle = f"If it does, add `{word.setting('blocker')}` to the config, and if not, the same with `ordinary`."
            yield Gap(cause, Effect.NO_YES, f"{words} {settle}")


def unknown_closings(backlog: Backlog, among: Marks, noun: str = "blocker") -> Iterator[Gap]:
    if (unsure := among & backlog.maybe_open).any():
        words = (
            f"{counted(unsure.sum(), noun)} may still have been open then, as the time of closing is not known: "
            f"{backlog.named(unsure)}. Export the closing times, or give --changes."
        )
        yield Gap(Cause.CLOSING_TIMES_UNKNOWN, Effect.NO_YES, words)
