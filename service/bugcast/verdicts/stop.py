"""Can we stop testing it? The conditions of a stop, and the gaps that forbid one."""

from collections.abc import Collection, Iterator, Mapping

from bugcast.common.clock import iso_date
from bugcast.config.rules import Objective
from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.defects.gaps.releases import unknown_closings
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.gaps.unversioned import unversioned_gaps
from bugcast.defects.phases import is_still_to_ship, moved_on
from bugcast.defects.table import Defects
from bugcast.defects.versions import ALL
from bugcast.forecast.objective import HOLD_DAYS, Progress
from bugcast.forecast.signals import SURGE
from bugcast.models.jelinski_moranda import STOP_BELOW
from bugcast.models.result import Fit, Status
from bugcast.models.wording import counted
from bugcast.verdicts.conditions import OPEN_BLOCKERS, chance_sentence, count_of_issues
from bugcast.verdicts.decision import STALE, Answer, Condition, Evidence, Verdict, decide

ANSWERS = (Answer.GO_ON, Answer.CANNOT_TELL, Answer.STOP)
LINEX_MODEL = "jelinski-moranda"
MOVED_ON = "users_moved_on"

_NO_CALENDAR = "no_calendar"
_LEAST_REPORTS = 20
_HOLD = f"It has to stay that high for {HOLD_DAYS} days, with no surge of reports."


def stop_evidence(
    defects: Defects, version: str, gaps: StreamGaps, progress: Progress | None, signals: Mapping[str, str]
) -> Evidence:
    """`progress` is None where the stream has no forecast."""
    objective = defects.rules.objective
    backlog = gaps.backlog
    blockers = backlog.blocker & backlog.of_line(version)
    found = (
        *objective_gaps(defects, version, progress is not None),
        *gaps.of(version),
        *unknown_closings(backlog, blockers),
    )
    if progress is None:
        return Evidence(gaps=found)
    odds = chance_sentence(objective, progress.chance)
    conditions = tuple(_conditions(objective, progress, SURGE in signals))
    if defects.knows_open and backlog.ever_had_blockers:
        conditions += (count_of_issues(OPEN_BLOCKERS, backlog, blockers & backlog.open, 0, "open blocker"),)
    return Evidence(conditions=conditions, gaps=found, findings=(odds, *signals.values()))


def stop_verdict(evidence: Evidence, fits: Mapping[str, Fit], *, fresh: bool = True) -> Verdict:
    """Freshness and fits are judged when asked, as they change while the evidence stays."""
    failed = (
        Gap("failed_fit", Effect.NO_YES, f"The {name} fit failed: {fit.reason}")
        for name, fit in fits.items()
        if fit.status == Status.FAILED
    )
    return decide(evidence.with_gaps(*(() if fresh else (STALE,)), *failed), Answer.STOP, Answer.GO_ON)


def stopping_rules(
    evidence: Evidence, fits: Mapping[str, Fit], outdated: Collection[str], *, fresh: bool = True
) -> dict[str, bool]:
    """Whether each rule by itself says stop. `outdated` names the fits that have yet to see the latest reports."""
    says = {}
    if fit := fits.get(LINEX_MODEL):
        says["linex"] = LINEX_MODEL not in outdated and linex_says_stop(fit)
    if evidence.conditions:
        says["objective"] = True
    # LINEX takes any long lull for the end, so neither rule says stop unless the verdict could. A log has only LINEX.
    is_log = any(gap.name == _NO_CALENDAR for gap in evidence.gaps)
    allowed = fresh and (is_log or bool(stop_verdict(evidence, fits)))
    return {rule: allowed and stop for rule, stop in says.items()}


def linex_says_stop(fit: Fit) -> bool:
    """Rodrigues' rule."""
    return fit.status == Status.OK and fit.estimates["linex_gap"].value < STOP_BELOW


def _conditions(objective: Objective, progress: Progress, surging: bool) -> Iterator[Condition]:
    likely, kept = progress.chance >= objective.probability, progress.lately <= objective.at_most
    if progress.expected_at is None:
        trend = "At the present trend the objective will not be met within a year."
    else:
        trend = f"If reports fade as forecast, the objective may be met around {iso_date(progress.expected_at)}."
    yield Condition(
        name="objective_chance", value=progress.chance, limit=objective.probability, met=likely, words=trend
    )
    burst = (
        f"But the last {counted(objective.look_back, 'day')} brought {counted(progress.lately, objective.noun)}, "
        "more than the objective allows."
    )
    # Only the first obstacle is worth a sentence.
    yield Condition(
        name="recent_defects", value=progress.lately, limit=objective.at_most, met=kept, words=burst * likely
    )
    hold = _HOLD * (likely and kept)
    yield Condition(name="days_held", value=HOLD_DAYS * progress.held, limit=HOLD_DAYS, met=progress.held, words=hold)
    yield Condition(name="surge", value=int(surging), limit=0, met=not surging, words=hold)


def objective_gaps(defects: Defects, version: str, has_forecast: bool) -> Iterator[Gap]:
    objective = defects.rules.objective
    if defects.issues.log:
        words = "A failure log has no calendar, so no objective is judged. `bugcast fit` has the LINEX rule."
        yield Gap(_NO_CALENDAR, Effect.NO_ANSWER, words)
    elif (reports := len(defects.column("created", version))) < _LEAST_REPORTS:
        yield Gap("few_reports", Effect.NO_ANSWER, f"A verdict takes {_LEAST_REPORTS} reports, and this has {reports}.")
    if not has_forecast:
        imported = defects.column("imported", version).any()
        cause = (
            "nearly all its reports came in a bulk import"
            if imported
            else "it is only a target, and no report was found in it"
        )
        yield Gap("no_forecast", Effect.NO_ANSWER, f"There is no forecast for this stream, as {cause}.")
        return
    if not defects.matching(ALL, objective.types).any():
        words = f"No issue is of the type {' or '.join(objective.types)}: check `types`."
        yield Gap("unseen_types", Effect.NO_ANSWER, words)
    if moved := moved_on(defects, version):
        yield Gap(MOVED_ON, Effect.CAVEAT, moved)
    if is_still_to_ship(defects, version):
        words = f"{version} has not shipped, so this holds only until it does. `ready` says what shipping would bring."
        yield Gap("not_shipped", Effect.CAVEAT, words)
    yield from unversioned_gaps(defects, version)
