"""The ways in which choosing reports by their dates could fake a yes."""

from collections.abc import Iterator

from scipy.special import bdtrc

from bugcast.answers.contrast import MARGIN, SUSPECT_P, WORSE_P, Contrast, tally
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap
from bugcast.common.clock import DAY, iso_date
from bugcast.defects.table import Defects
from bugcast.forecast.objective import progress
from bugcast.models.constant_mix import Tally
from bugcast.models.history import Marks
from bugcast.models.wording import counted
from bugcast.releases.index import NEXT_TO_NONE
from bugcast.releases.same_age import SameAge, Window
from bugcast.releases.version import ALL, Version

_RATING_DAYS = 14
_LEAST_MISPLACED = 3
_BY_NAME = "Go by the versions that reports name, without `versions.by: date`"


def _dating_gaps(defects: Defects, *names: str) -> Iterator[Gap]:
    words = "Reports were given to versions by date, so some may be about an older one, or a pre-release."
    yield Gap(Cause.GIVEN_BY_DATE, Effect.CAVEAT, words)
    for name in names:
        if undated := defects.periods.undated_within(name):
            has, otherwise = "has", ""
            if not undated[0].shipped:
                has, otherwise = "seems to have", " If it never shipped, give it that of the next release."
            words = f"{undated[0].name} {has} shipped on an unknown day, so {name} may have been given its reports."
            remedy = f"Give its date with `--releases` or `versions.released`.{otherwise}"
            yield Gap(Cause.UNDATED_RELEASE, Effect.NO_YES, f"{words} {remedy}")


def dated_pair_gaps(defects: Defects, pair: SameAge) -> Iterator[Gap]:
    old, new = pair.old.subject.name, pair.new.subject.name
    yield from _dating_gaps(defects, new, old)
    # Each of these counts against the wrong side, so even a few are too many.
    if count := int((pair.old.own & _found_in(defects, new) & ~_found_in(defects, old)).sum()):
        words = f"By date {old} was given {counted(count, 'report')} found in {new}, or in a pre-release of it."
        yield Gap(Cause.DATING_CONTRADICTED, Effect.NO_YES, f"{words} {_BY_NAME}.")
    else:
        yield from _contradictions(defects, old, pair.old.own)
    yield from _contradictions(defects, new, pair.new.own)
    for window in (pair.old, pair.new):
        yield from _pre_release_gaps(defects, window)


def _contradictions(defects: Defects, name: str, given: Marks) -> Iterator[Gap]:
    """The reports that name a version show how far the dates can be trusted for the others."""
    named = given & _found_in(defects, None)
    if _has_weight(defects, others := named & ~_found_in(defects, name), named):
        words = f"Of the {named.sum():,} reports that went to {name} by date and name a version, {others.sum():,} name"
        yield Gap(Cause.DATING_CONTRADICTED, Effect.NO_YES, f"{words} another. {_BY_NAME}.")


def _pre_release_gaps(defects: Defects, window: Window) -> Iterator[Gap]:
    name = window.subject.name
    later = [
        (moment, spelled)
        for moment, spelled, release in defects.releases.previews
        if name not in (release.name, release.line) and Version.of(name).precedes(release.version)
    ]
    if not later:
        return
    moment, spelled = min(later)
    unsure = window.own & (defects.column("created") >= moment) & ~_found_in(defects, name)
    if _has_weight(defects, unsure, window.own):
        words = f"{unsure.sum():,} reports that went to {name} by date may be about {spelled}, which was out from"
        remedy = "Record where bugs are found, and go by that."
        yield Gap(Cause.PRE_RELEASE_OUT, Effect.NO_YES, f"{words} {iso_date(moment)}. {remedy}")


def _found_in(defects: Defects, name: str | None) -> Marks:
    return defects.releases.found_within(name, defects.column("triage"))


def _has_weight(defects: Defects, some: Marks, among: Marks) -> bool:
    """Among all those reports, or among their severe ones."""
    groups = (among, among & (defects.column("type") > 0))
    return any((some & group).sum() >= max(NEXT_TO_NONE * group.sum(), _LEAST_MISPLACED) for group in groups)


def dated_stop_gaps(facts: Facts, version: str) -> Iterator[Gap]:
    defects = facts.defects
    if not defects.is_by_date or version == ALL:
        return
    if (end := defects.superseded_at(version)) is not None:
        words = f"By date, {version} gets no report since a newer version shipped on {iso_date(end)}"
        remedy = f'Judge {defects.periods.lines[-1]} or "all", or record where bugs are found.'
        yield Gap(Cause.SUPERSEDED, Effect.NO_ANSWER, f"{words}, so its silence says nothing. {remedy}")
        return
    yield from _dating_gaps(defects, version)
    yield from _contradictions(defects, version, defects.in_streams([version])[defects.counted])
    backlog = facts.backlog
    # The day of its filing does not show that a blocker is gone from the newest version.
    if (earlier := backlog.open_blocker & backlog.names_nothing & ~backlog.of_stream(version)).any():
        words = f"{counted(earlier.sum(), 'open blocker')} from before {version} shipped named no version, and may be"
        remedy = "Close each, or record where it was found or will be fixed."
        yield Gap(Cause.UNPLACED_SEVERE, Effect.NO_YES, f"{words} in it too: {backlog.named(earlier)}. {remedy}")
    # Its forecast learns from versions that fell silent when the next one shipped. The whole project's does not.
    if len(defects.days(ALL)) and not progress(facts.forecaster, ALL).held:
        words = f'By date every new report goes to {version}, and the whole project ("all") has not met the objective.'
        yield Gap(Cause.PROJECT_NOT_SETTLED, Effect.NO_YES, words)


def rating_gaps(defects: Defects, pair: SameAge, marks: Marks, severe: Contrast) -> Iterator[Gap]:
    """Reports are often rated severe only later, and the older side has had more time for that."""
    if severe.is_worse or not severe.is_settled:
        return
    triaged = (marks | ~defects.classified.untriaged[defects.column("triage")]) & (
        defects.column("created") <= defects.until - _RATING_DAYS * DAY
    )
    if not _bears_out(severe, tally(marks, pair.old.own & triaged), tally(marks, pair.new.own & triaged)):
        words = (
            f"Reports may yet be rated severe while they are untriaged or under {_RATING_DAYS} days old, and the "
            "others do not bear the answer out. Ask again after triage."
        )
        yield Gap(Cause.NOT_YET_RATED, Effect.NO_YES, words)
    elif (then := _as_rated_then(defects, pair)) and not _bears_out(severe, then, tally(marks, pair.new.own)):
        words = (
            f"Reports of {pair.old.subject.name} were rated severe only later, and their ratings at the same age do "
            "not bear the answer out. Ask again after triage."
        )
        yield Gap(Cause.NOT_YET_RATED, Effect.NO_YES, words)


def _bears_out(severe: Contrast, old: Tally, new: Tally) -> bool:
    """A "better" has to be found again. A "same" must only not be contradicted."""
    if not (old.reports and new.reports):
        return not severe.is_better
    again = Contrast.of(old, new)
    return again.is_better if severe.is_better else again.p_worse >= SUSPECT_P and again.odds_ratio.value < MARGIN


def _as_rated_then(defects: Defects, pair: SameAge) -> Tally | None:
    """The old side when it was as old as the new one is now. None if that cannot be known."""
    start, lead = pair.old.start or 0, (pair.new.start or 0) - (pair.old.start or 0)
    if lead <= 0 or defects.issues.changes_since is None:
        return None
    past = defects.as_of(defects.until - lead)
    age = past.column("created") - start
    return tally(past.column("type") > 0, (age >= 0) & (age <= pair.days * DAY) & ~past.column("imported"))


def more_severe_reports(pair: SameAge, severe: Contrast) -> Iterator[Gap]:
    """Two spans, or versions by date, have much the same users. So a flood of reports is no "same" and no "better"."""
    before, now = severe.old.count, severe.new.count
    if bdtrc(now - 1, before + now, 0.5) < WORSE_P or (severe.is_better and now >= before):
        then = "before" if pair.is_of_spans else f"for {pair.old.subject.name} in as many days"
        words = f"But {pair.new.subject.name} brought {now:,} severe reports, against {before:,} {then}."
        yield Gap(Cause.MORE_SEVERE_REPORTS, Effect.NO_YES, f"{words} Check whether more use or testing explains it.")
