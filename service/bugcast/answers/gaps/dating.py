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
from bugcast.releases.same_age import SameAge
from bugcast.releases.version import ALL

_RATING_DAYS = 14


def dating_gaps(defects: Defects, *names: str) -> Iterator[Gap]:
    words = "Reports were given to versions by date, so some may be about an older one."
    yield Gap(Cause.GIVEN_BY_DATE, Effect.CAVEAT, words)
    for name in names:
        if undated := defects.periods.undated_within(name):
            words = f"{undated[0].name} has shipped on an unknown day, so {name} may have been given its reports."
            remedy = "Give its date with `--releases` or `versions.released`."
            yield Gap(Cause.UNDATED_RELEASE, Effect.NO_YES, f"{words} {remedy}")


def dated_stop_gaps(facts: Facts, version: str) -> Iterator[Gap]:
    defects = facts.defects
    if not defects.is_by_date or version == ALL:
        return
    if (end := defects.superseded_at(version)) is not None:
        words = f"By date, {version} gets no report since a newer version shipped on {iso_date(end)}"
        remedy = f'Judge {defects.periods.lines[-1]} or "all", or record where bugs are found.'
        yield Gap(Cause.SUPERSEDED, Effect.NO_ANSWER, f"{words}, so its silence says nothing. {remedy}")
        return
    yield from dating_gaps(defects, version)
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
    """Two spans in a row have much the same users, so a flood of reports is no "same" and no "better"."""
    before, now = severe.old.count, severe.new.count
    if bdtrc(now - 1, before + now, 0.5) < WORSE_P or (severe.is_better and now >= before):
        words = f"But {pair.new.subject.name} brought {now:,} severe reports, against {before:,} before."
        yield Gap(Cause.MORE_SEVERE_REPORTS, Effect.NO_YES, f"{words} Check whether more use or testing explains it.")
