"""Why no blockers seen may not be the same as none."""

from collections.abc import Iterator

from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap
from bugcast.answers.gaps.exports import may_be_filtered, reaching
from bugcast.answers.gaps.words import unused_columns
from bugcast.models.history import Marks
from bugcast.models.wording import counted
from bugcast.releases.backlog import Backlog
from bugcast.releases.calendar import Release
from bugcast.releases.places import Place, Places
from bugcast.releases.upcoming import Choice, latest_named, namesakes, upcoming
from bugcast.releases.viewpoint import Seen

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
    if own and (last := backlog.releases.named(own[-1])).shipped:
        words = f"{last.name} has shipped, and no further release of {line} is planned."
        words += f" To judge it all the same, give --version {last.name}."
    elif known := own or latest_named(backlog, 1) or backlog.releases.names:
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
    yield from _possible_new_name(places) if backlog.names(name) else [_unnamed(backlog, release)]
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


def _unnamed(backlog: Backlog, release: Release) -> Gap:
    if not (known := ", ".join(latest_named(backlog, 8))):
        remedy = "Export the fix versions or milestones too."
    elif release.name in backlog.releases.listed and not release.shipped:
        remedy = "Target at it the issues that it is to fix."
    else:
        remedy = f"The latest that issues name are {known}."
    words = f"No issue is targeted at {release.name} or was found in it. {remedy}"
    return Gap(Cause.UNNAMED_RELEASE, Effect.NO_ANSWER, words)


def _possible_new_name(places: Places) -> Iterator[Gap]:
    """Reports keep a release's old name, and its blockers get the new one."""
    backlog, releases, release = places.backlog, places.backlog.releases, places.release
    if releases.is_over(release) or not releases.is_unplanned(release):
        return
    planned = (one for one in upcoming(backlog) if one.name in releases.listed)
    if held := next((one for one in planned if Places(backlog, one).held_by.any()), None):
        words = f"{release.name} is not planned, and may have been renamed to {held.name}, which is not ready."
        yield Gap(
            Cause.UNPLANNED_RELEASE, Effect.NO_YES, f"{words} Ask about that, or target an issue at {release.name}."
        )


def _other_blockers(places: Places) -> Iterator[Gap]:
    """What the answer says of the open blockers that do not count."""
    backlog, named, name = places.backlog, places.named, places.release.name
    if (marks := named[Place.UNDECIDED] & backlog.blocker).any():
        words = f"{_open_blockers(marks)} not planned for a release to come, and may block {name}"
        words += f": {backlog.named(marks, with_targets=True)}."
        if backlog.defects.rules.criteria.unscheduled_blockers is not None:
            yield Gap(Cause.UNSCHEDULED_BLOCKERS, Effect.CAVEAT, words)
        else:
            yield Gap(Cause.UNSCHEDULED_BLOCKERS, Effect.NO_YES, f"{words} {_how_to_decide(places, marks)}")
    if (marks := named[Place.PUT_OFF]).any():
        words = f"{_open_blockers(marks)} put off, though found in {places.release.line}: {backlog.named(marks)}."
        yield Gap(Cause.PUT_OFF_BLOCKERS, Effect.CAVEAT, words)
    if (marks := named[Place.SHIPPED_PAST]).any():
        words = f"{_open_blockers(marks)} left from before the last release, with no upcoming target"
        yield Gap(Cause.STRANDED_BLOCKERS, Effect.CAVEAT, f"{words}: {backlog.named(marks)}.")
    if (marks := places[Place.ELSEWHERE] | (places[Place.PUT_OFF] & ~named[Place.PUT_OFF])).any():
        words = f"{_open_blockers(marks)} not counted, as planned or found elsewhere"
        yield Gap(Cause.BLOCKERS_ELSEWHERE, Effect.CAVEAT, f"{words}: {backlog.named(marks, with_targets=True)}.")


def _how_to_decide(places: Places, undecided: Marks) -> str:
    remedy = f"Give {'it' if undecided.sum() == 1 else 'each'} an upcoming release or a backlog as its target"
    if not places.backlog.releases.shipped:
        return f"{remedy}, or give the release dates with --releases."
    is_unordered = (
        undecided & places.other_open(Seen.NOTHING, Seen.UNORDERED) & ~places.other_open(Seen.NOTHING)
    ).any()
    return f"{remedy}, or give the milestones their dates." if is_unordered else f"{remedy}."


def _open_blockers(marks: Marks) -> str:
    return f"{counted(marks.sum(), 'open blocker')} {'is' if marks.sum() == 1 else 'are'}"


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
