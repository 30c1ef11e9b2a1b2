"""Why no blockers seen may not be the same as none."""

from collections.abc import Iterator

import numpy as np

from bugcast.defects.backlog import Backlog
from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.releases import Release
from bugcast.defects.table import Marks
from bugcast.defects.understanding import Understanding, remedy_for
from bugcast.defects.upcoming import Choice, knows_shipped, latest_named, precedes, unshipped
from bugcast.defects.versions import order
from bugcast.defects.versions.names import bare_number
from bugcast.defects.vocabulary.meaning import of_severity
from bugcast.models.wording import counted

_COLUMNS_THAT_HIDE_BLOCKERS = ("severity", "priority", "labels", "status", "versions", "fix_versions")
_SHOWN_WORDS = 3


def project_gaps(backlog: Backlog) -> Iterator[Gap]:
    """Those that keep any release from being judged."""
    defects = backlog.defects
    if defects.issues.log:
        yield Gap(
            "no_issues",
            Effect.NO_ANSWER,
            "A failure log has no issues, and so no blockers. Give a tracker or an export.",
        )
    elif not defects.knows_open:
        words = "Open and closed issues cannot be told apart. Export the status too, or name its column with --column."
        yield Gap("open_unknown", Effect.NO_ANSWER, words)
    if not backlog.ever_had_blockers:
        words = (
            "No issue has ever been marked as a blocker, so finding none says nothing. Say what marks one here with "
            f"`blockers` in the config, or with --blocker, such as --blocker {_likely_selector(backlog)}."
        )
        yield Gap("no_blockers_ever", Effect.NO_ANSWER, words)


def release_gaps(gaps: StreamGaps, release: Release, choice: Choice) -> Iterator[Gap]:
    backlog, name = gaps.backlog, release.name
    members, defects = backlog.of_release(name), backlog.defects
    if not (members | defects.found_in(name, backlog.triages)).any():
        known = ", ".join(latest_named(backlog, 8))
        remedy = f"The latest that issues name are {known}." if known else "Export the fix versions or milestones too."
        yield Gap("unnamed_release", Effect.NO_ANSWER, f"No issue is targeted at {name} or was found in it. {remedy}")
    yield from gaps.exports.of_any()
    if gaps.exports.may_be_filtered and not backlog.open.any():
        words = "No issue at all is open, so the open ones may have been left out, blockers too. Include them."
        yield Gap("nothing_open", Effect.NO_YES, words)
    yield from unknown_closings(backlog, members & backlog.blocker)
    yield from _unread(backlog, gaps.understanding, members)
    yield from _other_blockers(backlog, release, choice)
    yield from _blockers_nearby(backlog, release)


def unknown_closings(backlog: Backlog, blockers: Marks) -> Iterator[Gap]:
    if (unsure := blockers & backlog.maybe_open).any():
        words = (
            f"{counted(unsure.sum(), 'blocker')} may still have been open then, as the time of closing is not known: "
            f"{backlog.named(unsure)}. Export the closing times, or give --changes."
        )
        yield Gap("closing_times_unknown", Effect.NO_YES, words)


def unscheduled_blockers(backlog: Backlog, release: str) -> Marks:
    """Open, scheduled nowhere, and not known to be this release's."""
    return np.asarray(backlog.open & backlog.blocker & ~backlog.scheduled & ~backlog.of_release(release))


def _other_blockers(backlog: Backlog, release: Release, choice: Choice) -> Iterator[Gap]:
    defects, open_blockers = backlog.defects, backlog.open & backlog.blocker
    if (unplaced := unscheduled_blockers(backlog, release.name)).any():
        found = (
            f"{counted(unplaced.sum(), 'open blocker')} with no target may concern it too: {backlog.named(unplaced)}."
        )
        if backlog.targeted_at(release.name).any():
            yield Gap("unscheduled_blockers", Effect.CAVEAT, found)
        else:
            yield Gap(
                "no_targets", Effect.NO_YES, f"No issue is targeted at {release.name}, and {found} Set their targets."
            )
    shipped = [one.name for one in defects.releases.of_line(release.line) if one.shipped and one != release]
    if (stranded := open_blockers & _only_targeted_at(backlog, shipped)).any():
        words = f"Releases of {release.line} that have shipped left {counted(stranded.sum(), 'blocker')} open"
        yield Gap("stranded_blockers", Effect.CAVEAT, f"{words}: {backlog.named(stranded)}.")
    if rivals := [one.name for one in choice.rivals if (open_blockers & backlog.of_release(one.name)).any()]:
        remedy = "" if knows_shipped(defects) else ", or give the release dates with --releases"
        words = f"The next release may be {release.name}, or {rivals[0]}, which has open blockers."
        yield Gap("next_release_unsure", Effect.NO_YES, f"{words} Name it in full with --version{remedy}.")


def _blockers_nearby(backlog: Backlog, release: Release) -> Iterator[Gap]:
    """Open blockers whose target is not the release, though it may be meant or they may ship in it."""
    defects, name = backlog.defects, release.name
    others = backlog.open & backlog.blocker & ~backlog.of_release(name)
    if not others.any():
        return

    def listed(marks: Marks) -> str:
        return f"{counted(marks.sum(), 'open blocker')}: {backlog.named(marks)}."

    for twin in (other for other in defects.release_names if other != name and _number(other) == _number(name)):
        if (marks := others & backlog.of_release(twin)).any():
            words = f"{twin} may be the same release as {name}, and has {listed(marks)} Spell it one way."
            yield Gap("twin_release", Effect.NO_YES, words)
    shipped = [one.name for one in defects.releases.values() if one.shipped]
    overdue = others & defects.found_in(name, backlog.triages) & _only_targeted_at(backlog, shipped)
    if overdue.any() and not release.shipped:
        words = f"The targets of some issues found in {name} have shipped. They include {listed(overdue)} Set new ones."
        yield Gap("overdue_blockers", Effect.NO_YES, words)
    codes = np.unique(backlog.triages[others]).tolist()
    earlier = {one.name for one in unshipped(defects) if precedes(one.name, name)}
    before = [code for code in codes if earlier & {*map(defects.naming.release_name, _targets(backlog, code))}]
    if (marks := np.isin(backlog.triages, before) & others).any():
        words = f"Earlier releases that are not known to have shipped have {listed(marks)}"
        yield Gap("earlier_blockers", Effect.CAVEAT, words)
    series = [code for code in codes if any(_spans(backlog, target, name) for target in _targets(backlog, code))]
    if (marks := np.isin(backlog.triages, series) & others & backlog.scheduled).any():
        words = f"The series that {name} belongs to has {listed(marks)} Target each at a release."
        yield Gap("series_blockers", Effect.CAVEAT, words)


def _targets(backlog: Backlog, triage: int) -> tuple[str, ...]:
    return backlog.defects.issues.triages[triage].fix_versions


def _number(release: str) -> tuple[str, tuple[int, ...]]:
    """The same for 17 and 17.0.0, and for Focal and focal."""
    product, number = bare_number(release)
    return product.casefold(), number


def _spans(backlog: Backlog, target: str, release: str) -> bool:
    """As 1.x does 1.4.0."""
    naming = backlog.defects.naming
    if naming.release_name(target) or not (line := naming.line_name(target)):
        return False
    (_, product, series, _), (_, own_product, number, _) = order(line), order(release)
    return product == own_product and number[: len(series)] == series


def _only_targeted_at(backlog: Backlog, releases: list[str]) -> Marks:
    defects, triages = backlog.defects, backlog.defects.issues.triages
    codes = [
        code
        for code in np.unique(backlog.triages[backlog.open & backlog.blocker]).tolist()
        if (targets := set(filter(None, map(defects.naming.release_name, triages[code].fix_versions))))
        and targets <= {*releases}
    ]
    return np.isin(backlog.triages, codes)


def _unread(backlog: Backlog, understanding: Understanding, members: Marks) -> Iterator[Gap]:
    for column in understanding.columns:
        if column.field in _COLUMNS_THAT_HIDE_BLOCKERS:
            words = f'The column "{column.header}" was not used, so blockers may have been missed.'
            yield Gap("unused_column", Effect.NO_YES, f"{words} To use it, give its source `{remedy_for(column)}`.")
    unknown = understanding.among(backlog.triages[members & backlog.open & ~backlog.blocker])
    if backlog.defects.rules.blockers is None and (
        severities := [one for one in unknown if one.question == "severity"]
    ):
        names = ", ".join(f'{one.field} "{one.value}"' for one in severities[:_SHOWN_WORDS])
        remedy = "Teach it with `words`, or set `blockers`."
        yield Gap(
            "unknown_severity",
            Effect.NO_YES,
            f"An open issue's {names} is not understood, and may mark a blocker. {remedy}",
        )


def _likely_selector(backlog: Backlog) -> str:
    """The project's own word for its gravest defects, if it has one."""
    triages = backlog.defects.issues.triages
    graded = (triages[code].severity for code in np.unique(backlog.triages[backlog.critical]).tolist())
    word = next((word for word in graded if of_severity(word) == "critical" and word.isalnum()), None)
    return f"severity:{word}" if word else "label:release-blocker"
