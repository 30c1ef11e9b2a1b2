"""Can we ship it? The conditions of a release."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from bugcast.common.clock import DAY, iso_date
from bugcast.defects.backlog import Backlog
from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.defects.gaps.releases import project_gaps, release_gaps, unscheduled_blockers
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.releases import Release
from bugcast.defects.upcoming import Choice, latest_named
from bugcast.forecast.signals import SURGE_DAYS
from bugcast.models.wording import counted
from bugcast.verdicts.conditions import OPEN_BLOCKERS, chance_sentence, count_of_issues
from bugcast.verdicts.decision import STALE, Answer, Condition, Evidence, Verdict, decide
from bugcast.verdicts.stop import objective_gaps

ANSWERS = (Answer.NOT_READY, Answer.CANNOT_TELL, Answer.READY)


@dataclass(frozen=True, kw_only=True)
class Readiness(Verdict):
    """What `Project.ready` gives."""

    version: str | None
    clear_by: dict[float, date | None]
    """By chance, the day by which the blockers are cleared."""
    chance_by: float | None


def ready_evidence(
    gaps: StreamGaps, choice: Choice, stream: str | None = None, surge: str | None = None, chance: float | None = None
) -> Evidence:
    """`surge` and the `chance` of the objective are those of `stream`, which holds the release's reports."""
    backlog, release = gaps.backlog, choice.release
    found = tuple(project_gaps(backlog))
    if release is None:
        return Evidence(gaps=(*found, _no_next_release(backlog, choice.line)))
    found += tuple(release_gaps(gaps, release, choice))
    if not backlog.defects.knows_open:
        return Evidence(gaps=found)
    if backlog.defects.rules.criteria.objective and chance is None:
        words = f"`criteria` asks for the objective, but {release.line} has too few reports for a forecast."
        found += (Gap("no_forecast", Effect.NO_YES, words),)
    elif backlog.defects.rules.criteria.objective and stream:
        doubts = (*objective_gaps(backlog.defects, stream, True), *gaps.of(stream))
        found += tuple(replace(gap, effect=Effect.NO_YES) for gap in doubts if gap.effect != Effect.CAVEAT)
    if stream and backlog.defects.rules.criteria.surge == 0 and (burst := gaps.recent_import(stream, SURGE_DAYS * DAY)):
        found += (burst,)
    conditions = tuple(_conditions(backlog, release, surge, chance))
    return Evidence(
        conditions=conditions, gaps=tuple(dict.fromkeys(found)), findings=tuple(_findings(release, conditions[0]))
    )


def ready_verdict(evidence: Evidence, *, fresh: bool = True) -> Verdict:
    return decide(evidence if fresh else evidence.with_gaps(STALE), Answer.READY, Answer.NOT_READY)


def _conditions(backlog: Backlog, release: Release, surge: str | None, chance: float | None) -> Iterator[Condition]:
    rules, criteria = backlog.defects.rules, backlog.defects.rules.criteria
    own = backlog.open & backlog.of_release(release.name)
    blockers = count_of_issues(OPEN_BLOCKERS, backlog, own & backlog.blocker, criteria.open_blockers, "open blocker")
    yield blockers if backlog.ever_had_blockers else replace(blockers, value=None)
    calm = criteria.surge is None or bool(surge) <= criteria.surge
    yield Condition(name="surge", value=int(bool(surge)), limit=criteria.surge, met=calm, words=surge or "")
    yield count_of_issues(
        "open_critical", backlog, own & backlog.critical, criteria.open_critical, "open critical defect"
    )
    yield count_of_issues("open_defects", backlog, own & backlog.defect, criteria.open_defects, "open defect")
    # Nobody has said yet which release an untriaged report is about.
    unjudged = backlog.untriaged & (own | (backlog.open & backlog.names_nothing))
    yield count_of_issues("untriaged", backlog, unjudged, criteria.untriaged, "untriaged report")
    unplaced = unscheduled_blockers(backlog, release.name)
    yield count_of_issues(
        "unscheduled_blockers", backlog, unplaced, criteria.unscheduled_blockers, "unscheduled blocker"
    )
    aim = rules.objective.probability if criteria.objective else None
    met = aim is None or chance is None or chance >= aim
    words = "" if met else chance_sentence(rules.objective, chance or 0)
    yield Condition(name="objective", value=chance, limit=aim, met=met, words=words)


def _findings(release: Release, blockers: Condition) -> Iterator[str]:
    if blockers.met and blockers.value:
        yield f"{release.name} has {counted(blockers.value, 'open blocker')}, and `criteria` allows {blockers.limit:,}."
    elif blockers.met:
        yield f"No blocker of {release.name} is open."
    if release.shipped:
        yield f"It has shipped already{f', on {iso_date(release.shipped_at)}' if release.shipped_at else ''}."


def _no_next_release(backlog: Backlog, line: str | None) -> Gap:
    defects = backlog.defects
    own = [name for name in defects.release_names if defects.naming.line_name(name) == line] if line else []
    if known := own or latest_named(backlog, 1) or defects.release_names:
        which = f"a next release of {line}" if line else "a next release"
        words = f"No issue or plan names {which}. Name one in full with --version, such as {known[-1]}."
    else:
        words = (
            "Nothing names a release. Export the fix versions or milestones too, or name their column with --column."
        )
    return Gap("no_next_release", Effect.NO_ANSWER, words)
