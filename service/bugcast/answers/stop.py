"""Can we stop testing it?"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from bugcast.answers import conditions
from bugcast.answers.conditions import OPEN_BLOCKERS, Condition, Direction, Unit
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap, Question
from bugcast.answers.gaps.blockers import unknown_closings
from bugcast.answers.gaps.dating import dated_stop_gaps
from bugcast.answers.gaps.severe import severe_gaps
from bugcast.answers.gaps.streams import objective_gaps, stream_gaps
from bugcast.answers.gaps.syncing import unread_past
from bugcast.answers.verdict import Answer, Verdict
from bugcast.common.clock import iso_date
from bugcast.config.rules import Objective
from bugcast.defects.histories import clocked
from bugcast.forecast.ensemble import LEAST_REPORTS
from bugcast.forecast.objective import HOLD_DAYS, Progress, progress
from bugcast.forecast.signals import SURGE, signals
from bugcast.models.model import STOP_BELOW
from bugcast.models.result import Fit, Status
from bugcast.models.wording import counted
from bugcast.releases.lines import predecessor, stream_meant, twins_of
from bugcast.releases.timeline import Timeline, timeline

ANSWERS = (Answer.GO_ON, Answer.CANNOT_TELL, Answer.STOP)
LINEX_MODEL = "jelinski-moranda"


@dataclass(frozen=True, kw_only=True)
class StopAnswer(Verdict):
    version: str
    notes: tuple[str, ...] = ()
    timeline: Timeline | None = None
    progress: Progress | None = None
    """None where the stream has no forecast."""
    signals: Mapping[str, str] = field(default_factory=dict, hash=False)
    yes: Answer = Answer.STOP
    no: Answer = Answer.GO_ON
    question = Question.STOP

    def with_fits(self, fits: Mapping[str, Fit]) -> Self:
        """Fits end later than the answer is made, and one that failed forbids a stop."""
        failed = [
            Gap(Cause.FAILED_FIT, Effect.NO_YES, f"A check of the reports ({name}) failed: {fit.reason}")
            for name, fit in fits.items()
            if fit.status == Status.FAILED
        ]
        new = [gap for gap in failed if gap not in self.gaps]
        return self.with_gaps(*new) if new else self

    def rules(self, fits: Mapping[str, Fit], outdated: Collection[str]) -> dict[str, bool]:
        """Whether each rule by itself says stop. `outdated` names the fits that have yet to see the latest reports."""
        says = {}
        if fit := fits.get(LINEX_MODEL):
            says["linex"] = LINEX_MODEL not in outdated and linex_says_stop(fit)
        if self.conditions:
            says["objective"] = True
        # LINEX takes any long lull for the end, so no rule says stop unless the verdict does. A log has only LINEX.
        allowed = self.answer == Answer.STOP or (self.has(Cause.NO_CALENDAR) and not self.has(Cause.STALE))
        return {rule: allowed and stop for rule, stop in says.items()}


def stop_answer(facts: Facts, asked: str) -> StopAnswer:
    defects, backlog, objective = facts.defects, facts.backlog, facts.defects.rules.objective
    unread = tuple(unread_past(defects.issues, Effect.NO_ANSWER))
    if not defects.issues.was_read:
        return StopAnswer(version=asked).with_gaps(*unread)
    version = stream_meant(defects, asked)
    notes = clocked(defects, version).notes
    if version.casefold() != asked.casefold():
        notes = (f'"{asked}" is judged as a part of {version}, with all of its reports (`versions.group`).', *notes)
    if twins := twins_of(defects, version):
        notes = (f"This is about {defects.naming.in_full(version)}, and not about {' or '.join(twins)}.", *notes)
    answer = StopAnswer(version=version, notes=notes, timeline=timeline(defects, version))

    blockers, forecastable = backlog.blocker & backlog.of_stream(version), has_forecast(facts, version)
    gaps = (
        *unread,
        *dated_stop_gaps(facts, version),
        *objective_gaps(defects, version, has_forecast=forecastable),
        *stream_gaps(facts, version, Question.STOP),
        *unknown_closings(backlog, blockers),
        *severe_gaps(backlog, version),
    )
    if not forecastable:
        return answer.with_gaps(*gaps)
    towards, raised = progress(facts.forecaster, version), signals(facts.forecaster, version)
    found = tuple(_conditions(objective, towards, SURGE in raised))
    if defects.knows_open and backlog.ever_had_blockers:
        found += (conditions.count_of_issues(backlog, OPEN_BLOCKERS, "open blocker", blockers & backlog.open, 0),)
    findings = (conditions.chance_sentence(objective, towards.chance), *raised.values())
    return replace(answer, conditions=found, progress=towards, signals=raised, findings=findings).with_gaps(*gaps)


def linex_says_stop(fit: Fit) -> bool:
    """Rodrigues' rule."""
    return fit.status == Status.OK and fit.estimates["linex_gap"].value < STOP_BELOW


def has_forecast(facts: Facts, version: str) -> bool:
    """A version with few reports is forecast from its predecessors. One that can get no more has no forecast."""
    if facts.defects.superseded_at(version) is not None:
        return False
    reports = len(facts.forecaster.pooled.features.days(version))
    return reports >= LEAST_REPORTS or (reports > 0 and predecessor(facts.defects, version) is not None)


def _conditions(objective: Objective, towards: Progress, surging: bool) -> Iterator[Condition]:
    """Only the first obstacle gets a sentence."""
    trend = burst = hold = ""
    if towards.chance < objective.probability and towards.expected_at is None:
        trend = "At the present trend the objective will not be met within a year."
    elif towards.chance < objective.probability and towards.expected_at:
        trend = f"If reports fade as forecast, the objective may be met around {iso_date(towards.expected_at)}."
    elif towards.lately > objective.at_most:
        brought = f"{counted(objective.look_back, 'day')} brought {counted(towards.lately, objective.noun)}"
        burst = f"But the last {brought}, more than the objective allows."
    else:
        hold = f"It has to stay that high for {HOLD_DAYS} days, with no surge of reports."
    yield conditions.objective("objective_chance", towards.chance, objective.probability, trend)
    lately, allowed = towards.lately, objective.at_most
    yield Condition(name="recent_defects", title="recent defects", value=lately, limit=allowed, words=burst)
    yield Condition(
        name="days_held",
        title="days that it has held",
        unit=Unit.DAYS,
        direction=Direction.AT_LEAST,
        value=HOLD_DAYS if towards.held else 0,
        limit=HOLD_DAYS,
        words=hold,
    )
    yield conditions.surge(surging, 0, hold)
