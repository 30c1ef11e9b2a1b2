"""The ways in which one stream's reports may not be all that there were."""

from collections.abc import Iterator

import numpy as np

from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap, Question
from bugcast.answers.gaps.effort import effort_gaps
from bugcast.answers.gaps.exports import reaching
from bugcast.answers.gaps.words import word_gaps
from bugcast.common.clock import DAY, iso_date
from bugcast.defects.table import Defects, count_between
from bugcast.forecast.objective import lately
from bugcast.models.history import Floats
from bugcast.models.wording import counted
from bugcast.releases.lines import advice_on_dates, twins_of
from bugcast.releases.phases import is_still_to_ship, moved_on
from bugcast.releases.version import ALL, is_newer

_RECENT_IMPORT = 90 * DAY
_LEAST_SPAN = 14 * DAY
_LEAST_DAYS = 5
_LEAST_REPORTS = 20

_LATELY = 30 * DAY
# An open report may wait this long for the milestone that comes with its fix.
_WAITING = 90 * DAY

_QUARTER = 90


def stream_gaps(facts: Facts, version: str, question: Question) -> list[Gap]:
    defects = facts.defects
    if not len(created := defects.column("created", version)):
        return []
    found = (
        *reaching(facts.export_gaps, created[-1], max(defects.issues.end, defects.until)),
        *milestone_gaps(defects, version),
        *word_gaps(facts, version),
        *_awaiting_triage(defects, version),
        *(recent_import(defects, version, _RECENT_IMPORT) or _short_history(defects, version)),
        *effort_gaps(defects, version),
    )
    return [gap for gap in found if question in gap.name.questions]


def objective_gaps(defects: Defects, version: str, *, has_forecast: bool) -> Iterator[Gap]:
    objective = defects.rules.objective
    if defects.issues.log:
        words = "A failure log has no calendar, so no objective is judged. `bugcast fit` has a stopping rule for it."
        yield Gap(Cause.NO_CALENDAR, Effect.NO_ANSWER, words)
    elif (reports := len(defects.column("created", version))) < _LEAST_REPORTS:
        words = f"A verdict takes {_LEAST_REPORTS} reports, and this has {reports}."
        if version != ALL and defects.is_by_date:
            words += ' Judge "all", which has the reports of the versions before it too.'
        elif version != ALL and defects.is_mostly_unversioned and (advice := advice_on_dates(defects)):
            words += f" Most reports name no version, so record where bugs are found.{advice}"
        yield Gap(Cause.FEW_REPORTS, Effect.NO_ANSWER, words)
    if not has_forecast:
        cause = f"it is only a target, and no report was found in it.{advice_on_dates(defects)}"
        if defects.column("imported", version).any():
            cause = "nearly all its reports came in a bulk import."
        elif defects.is_by_date:
            cause = "too few reports are left to come or to go by."
        yield Gap(Cause.NO_FORECAST, Effect.NO_ANSWER, f"There is no forecast for this version, as {cause}")
        return
    if not defects.matching(ALL, objective.types).any():
        words = f"No issue is of the type {' or '.join(objective.types)}: check `types`."
        yield Gap(Cause.UNSEEN_TYPES, Effect.NO_ANSWER, words)
    if moved := moved_on(defects, version):
        yield Gap(Cause.USERS_MOVED_ON, Effect.CAVEAT, moved)
    if is_still_to_ship(defects, version):
        words = f"{version} has not shipped, so this holds only until it does. `ready` says what shipping would bring."
        yield Gap(Cause.NOT_SHIPPED, Effect.CAVEAT, words)
    yield from _unversioned_gaps(defects, version)


def recent_import(defects: Defects, version: str, span: float) -> list[Gap]:
    """What looked like an import may have been a real burst, and neither fits nor signals have seen it."""
    imported = defects.column("created", version)[defects.column("imported", version)]
    if not len(imported) or defects.until - imported[-1] >= span:
        return []
    words = f"The reports of {iso_date(imported[-1])} look like a bulk import, but may be a real burst."
    return [Gap(Cause.RECENT_IMPORT, Effect.NO_YES, words)]


def _short_history(defects: Defects, version: str) -> Iterator[Gap]:
    """To a model, an afternoon of filing and a quiet evening look like a version that has settled."""
    created, imported = defects.column("created", version), defects.column("imported", version)
    name = "The project" if version == ALL else version
    is_over = defects.superseded_at(version) is not None
    spans = "By date it gets no more reports, so compare the latest weeks instead, with `--last 4w`."
    if (days := len(np.unique(created[~imported] // DAY))) < _LEAST_DAYS:
        words = f"{name} has reports on {counted(days, 'day')}, and an answer takes {_LEAST_DAYS} different days."
        yield Gap(Cause.SHORT_HISTORY, Effect.NO_YES, f"{words} {spans if is_over else 'Ask again if more come.'}")
    elif defects.until - created[0] < _LEAST_SPAN:
        words = f"{name} has had reports only since {iso_date(created[0])}, and an answer takes {_LEAST_SPAN / DAY:g}"
        remedy = spans if is_over else f"Ask again after {iso_date(created[0] + _LEAST_SPAN)}."
        yield Gap(Cause.SHORT_HISTORY, Effect.NO_YES, f"{words} days of observation. {remedy}")


def _awaiting_triage(defects: Defects, version: str) -> Iterator[Gap]:
    """The latest reports, once confirmed, would break the objective."""
    reported, objective = defects.as_reported, defects.rules.objective
    if reported is not defects and (count := lately(reported, version, reported.today)) > objective.at_most:
        days = counted(objective.look_back, "day")
        words = f"The last {days} brought {counted(count, objective.noun)} that triage has yet to settle."
        yield Gap(Cause.AWAITING_TRIAGE, Effect.NO_YES, words)


def milestone_gaps(defects: Defects, version: str) -> Iterator[Gap]:
    """A milestone that is set on fixing hides exactly the open reports."""
    if not defects.is_from_milestones(version):
        return
    triages, age = defects.column("triage"), defects.until - defects.column("created")
    # A bug of this version is fixed in the next, so that milestone does not place it elsewhere.
    following = [other for other in defects.versions if is_newer(other, version)][:1]
    elsewhere = defects.releases.scheduled(triages, lines=True) & ~defects.naming_any(following, triages)
    placed = elsewhere | defects.naming_any([version], triages)
    recent = (age <= _LATELY) | (defects.column("open") & defects.knows_open & (age <= _WAITING))
    if count := int((recent & ~placed).sum()):
        words = (
            f"This version is known only from milestones, and {counted(count, 'recent report')} had none, or the next "
            'one. Any could be about this one. Give each a milestone, record where bugs are found, or judge "all".'
        )
        yield Gap(Cause.MILESTONES_ONLY, Effect.NO_YES, words + advice_on_dates(defects))


def _unversioned_gaps(defects: Defects, version: str) -> Iterator[Gap]:
    """Recent reports that a version's stream lacks, and that may be about it all the same."""
    if version == ALL or defects.is_by_date:
        return
    objective = defects.rules.objective

    def recent(days: Floats, span: int = objective.look_back) -> int:
        return int(count_between(days, defects.today - span, defects.today))

    named = recent(defects.versioned_days)
    if (unnamed := recent(defects.days(ALL)) - named) > objective.at_most:
        days = counted(objective.look_back, "day")
        found = f"The last {days} also brought {counted(unnamed, 'report')} without a version."
        # With no newer version in use, this is the one that they are most likely about.
        if unnamed > named and recent(defects.newer_days(version), _QUARTER) <= objective.at_most:
            remedy = 'They are most likely about this one. Record where they were found, or judge "all".'
            yield Gap(Cause.MOSTLY_UNVERSIONED, Effect.NO_YES, f"{found} {remedy}{advice_on_dates(defects)}")
        else:
            yield Gap(Cause.UNVERSIONED_REPORTS, Effect.CAVEAT, f"{found} Check whether any is about this one.")
    for twin in twins_of(defects, version):
        if (count := recent(defects.days(twin), _QUARTER)) > objective.at_most:
            found = (
                f'The last {_QUARTER} days brought {counted(count, "report")} for "{twin}", which may be this version.'
            )
            yield Gap(Cause.TWIN_VERSION, Effect.NO_YES, f"{found} Spell it one way, or `exclude` the other product.")
