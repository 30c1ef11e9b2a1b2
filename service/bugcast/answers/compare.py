"""Is it worse than the last one?"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from bugcast.answers.conditions import Condition, Direction, Unit
from bugcast.answers.effort_contrast import LEAST_WEEKS, EffortContrast, effort_contrast
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap, Question
from bugcast.answers.gaps.effort import effort_gaps
from bugcast.answers.gaps.streams import stream_gaps
from bugcast.answers.gaps.syncing import unread_past
from bugcast.answers.gaps.words import severity_gaps
from bugcast.answers.verdict import Answer, Verdict
from bugcast.defects.table import Defects
from bugcast.models.constant_mix import LEVEL, Tally, mndf, odds_ratio, p_of_rise, reliability, share
from bugcast.models.history import Marks
from bugcast.models.result import Estimate
from bugcast.models.wording import counted
from bugcast.releases.backlog import OpenIssue
from bugcast.releases.lines import LEAST_COMPARED
from bugcast.releases.same_age import SameAge, Window, at_same_age, subject_meant
from bugcast.releases.version import ALL

ANSWERS = (Answer.WORSE, Answer.CANNOT_TELL, Answer.SAME, Answer.BETTER)
RUN = 10
"""The N of R(N)."""
MARGIN = 2.0
"""A "same" rules out that the odds of a severe report differ by this factor, either way."""

_YOUNG_DAYS = 365
# The four ways to call two equal versions different share a chance of under 5%. A wrong "better" costs most.
_WORSE_P, _BETTER_P, _ANY_TYPE_WORSE_P, _RATE_WORSE_P = 0.022, 0.0125, 0.008, 0.007
_SUSPECT_P = 0.05


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Of one version's compared reports."""

    count: int
    reliability: Estimate
    mndf: Estimate | None


@dataclass(frozen=True, kw_only=True)
class Contrast:
    old: Figures
    new: Figures
    odds_ratio: Estimate
    """Above 1 if the new version is worse."""
    p_worse: float


@dataclass(frozen=True, kw_only=True)
class Side:
    start: float | None
    reports: int
    """Those that are compared."""
    naming_both: int
    before_start: int
    open: int | None
    """None where open and closed cannot be told apart."""
    open_severe: int | None
    open_severe_issues: tuple[OpenIssue, ...]


@dataclass(frozen=True, kw_only=True)
class Comparison(Verdict):
    old: str
    new: str
    days: int = 0
    since_release: bool = False
    """Otherwise age counts from the start of life."""
    sides: tuple[Side, ...] = ()
    """The old version's, then the new one's."""
    severe: Contrast | None = None
    """All special types together. None where there is nothing to go by."""
    types: dict[str, Contrast] = field(default_factory=dict, hash=False)
    effort: EffortContrast | None = None
    """None unless both versions have effort of their own."""
    no: Answer = Answer.WORSE
    question = Question.COMPARE
    yes: Answer = Answer.SAME


def comparison(facts: Facts, old: str, new: str) -> Comparison:
    """`old` and `new` are lines or single releases."""
    defects = facts.defects
    if unread := tuple(unread_past(defects.issues, Effect.NO_ANSWER)):
        return Comparison(old=old, new=new).with_gaps(*unread)
    pair = at_same_age(defects, subject_meant(defects, old), subject_meant(defects, new))
    answer = Comparison(
        old=pair.old.subject.name,
        new=pair.new.subject.name,
        days=int(pair.days),
        since_release=pair.since_release,
        sides=(_side(facts, pair.old), _side(facts, pair.new)),
    )
    answer = _with_severe_shares(answer, facts, pair)
    return (_with_effort(answer, defects, pair) if defects.issues.effort else answer).decided()


def _with_severe_shares(answer: Comparison, facts: Facts, pair: SameAge) -> Comparison:
    defects, marks = facts.defects, facts.defects.column("type") > 0
    if lack := _lack(defects, pair, marks):
        return replace(answer, gaps=(lack,))
    severe, types = _contrast(pair, marks), {}
    for bit, name in enumerate(defects.rules.type_names[1:], start=1):
        matching = (defects.column("matches") & (1 << bit)) > 0
        if (matching & (pair.old.own | pair.new.own)).any():
            types[name] = _contrast(pair, matching)
    gaps = (
        *severity_gaps(facts, pair.old.own, pair.new.own),
        *_gaps_of_streams(facts, pair),
        *_doubts(pair, marks, severe, types),
        *_more_blockers(defects, pair),
    )
    conditions = tuple(_conditions(pair, severe, types))
    findings = (*_plain_finding(pair, severe), _finding(pair, "severe", severe))
    yes = Answer.BETTER if _is_better(severe) else Answer.SAME
    return replace(answer, severe=severe, types=types, conditions=conditions, gaps=gaps, findings=findings, yes=yes)


def _tally(marks: Marks, among: Marks) -> Tally:
    return Tally(int((marks & among).sum()), int(among.sum()))


def _contrast(pair: SameAge, marks: Marks) -> Contrast:
    tallies = _tally(marks, pair.old.own), _tally(marks, pair.new.own)
    old, new = (Figures(count=one.marked, reliability=reliability(one, RUN), mndf=mndf(one)) for one in tallies)
    return Contrast(old=old, new=new, odds_ratio=Estimate(*odds_ratio(*tallies)), p_worse=p_of_rise(*tallies))


def _side(facts: Facts, window: Window) -> Side:
    defects, backlog = facts.defects, facts.backlog
    still_open = backlog.open & window.subject.named_by(backlog.defects, backlog.triages) & backlog.defect
    severe, known = still_open & backlog.severe, defects.knows_open
    return Side(
        start=window.start,
        reports=int(window.own.sum()),
        naming_both=int((window.timely & ~window.own).sum()),
        before_start=int((defects.column("created")[window.named] < (window.start or 0)).sum()),
        open=int(still_open.sum()) if known else None,
        open_severe=int(severe.sum()) if known else None,
        open_severe_issues=backlog.listed(severe) if known else (),
    )


def _is_better(severe: Contrast) -> bool:
    return 1 - severe.p_worse < _BETTER_P


def _is_within_margin(severe: Contrast) -> bool:
    return (severe.odds_ratio.lower or 0) > 1 / MARGIN and (severe.odds_ratio.upper or MARGIN) < MARGIN


def _plain_finding(pair: SameAge, severe: Contrast) -> Iterator[str]:
    new, old = pair.new.subject.name, pair.old.subject.name
    if (better := _is_better(severe)) or severe.p_worse < _WORSE_P:
        yield f"A report of {new} is clearly {'less' if better else 'more'} likely to be severe than one of {old}."
    elif _is_within_margin(severe):
        yield f"A report of {new} is about as likely to be severe as one of {old}."


def _finding(pair: SameAge, kind: str, contrast: Contrast) -> str:
    new, old = (
        f"{share(Tally(figures.count, int(window.own.sum())))[0]:.1%}"
        for figures, window in ((contrast.new, pair.new), (contrast.old, pair.old))
    )
    ratio = contrast.odds_ratio
    return (
        f"The {kind} share of reports is {new} in {pair.new.subject.name}, against {old} in {pair.old.subject.name} at "
        f"the same age: {ratio.value:.2f} times the odds ({LEVEL:.0%} interval {ratio.lower:.2f} to "
        f"{ratio.upper:.2f})."
    )


def _conditions(pair: SameAge, severe: Contrast, types: dict[str, Contrast]) -> Iterator[Condition]:
    yield _not_worse("severe_not_worse", "severe", severe.p_worse, _WORSE_P)
    if len(types) > 1:
        for name, one in types.items():
            words = f"One type is clearly worse. {_finding(pair, name, one)}"
            yield _not_worse(f"type_{name}_not_worse", name, one.p_worse, _ANY_TYPE_WORSE_P / len(types), words)


def _not_worse(name: str, kind: str, p_value: float, limit: float, words: str = "") -> Condition:
    title, unit, direction = f"p-value of a rise in {kind} reports", Unit.P_VALUE, Direction.AT_LEAST
    return Condition(name=name, title=title, unit=unit, direction=direction, value=p_value, limit=limit, words=words)


def _with_effort(answer: Comparison, defects: Defects, pair: SameAge) -> Comparison:
    """A lower rate earns no "better", as effort can be spent badly."""
    gaps = (*answer.gaps, *(gap for gap in effort_gaps(defects, ALL) if Question.COMPARE in gap.name.questions))
    if (effort := effort_contrast(defects, pair)) is None:
        words = (
            f"Reports per unit of effort were not compared. That takes effort by `version` for both, in {LEAST_WEEKS} "
            "weeks of the same age."
        )
        return replace(answer, gaps=(*gaps, Gap(Cause.EFFORT_NOT_COMPARED, Effect.CAVEAT, words)))
    ratio, words = effort.ratio, "It brings clearly more reports for the same effort."
    rate = _not_worse("rate_not_worse", "rate", effort.p_worse, _RATE_WORSE_P, words)
    finding = (
        f'A unit of the effort "{effort.measure}" brought {effort.new:.3g} reports in {answer.new}, against '
        f"{effort.old:.3g} in {answer.old}: {ratio.value:.2f} times as many at the same age ({LEVEL:.0%} "
        f"interval {ratio.lower:.2f} to {ratio.upper:.2f})."
    )
    if not rate.met:
        # This needs no severe report to stand on.
        gaps = tuple(gap for gap in gaps if gap.name not in (Cause.NO_SEVERE_TYPE, Cause.NO_SEVERE_REPORT))
    elif effort.p_worse < _SUSPECT_P:
        gaps += (Gap(Cause.RATE_IN_DOUBT, Effect.NO_YES, f"The rate may be worse. {finding} Wait for more reports."),)
    conditions, findings = (*answer.conditions, rate), (*answer.findings, finding)
    return replace(answer, effort=effort, conditions=conditions, gaps=gaps, findings=findings)


def _lack(defects: Defects, pair: SameAge, marks: Marks) -> Gap | None:
    """What leaves no figures to compare."""
    if not marks.any():
        words = "No report in the project is of a severe type. Say which are with `types` or `words` in the config."
        return Gap(Cause.NO_SEVERE_TYPE, Effect.NO_ANSWER, words)
    if short := [window for window in (pair.new, pair.old) if window.own.sum() < LEAST_COMPARED]:
        fewest = min(short, key=lambda window: (window.named.any(), _may_fill(defects, pair, window), window.own.sum()))
        return Gap(Cause.FEW_REPORTS, Effect.NO_ANSWER, f"{_shortage(pair, fewest)} {_remedy(defects, pair, fewest)}")
    if not (marks & (pair.old.own | pair.new.own)).any():
        words = "Neither version has a severe report to go by. Wait for more reports, or check `types` in the config."
        return Gap(Cause.NO_SEVERE_REPORT, Effect.NO_ANSWER, words)
    return None


def _shortage(pair: SameAge, window: Window) -> str:
    if not window.named.any():
        return f"No report names {window.subject.name}."
    return (
        f"A comparison takes {LEAST_COMPARED} reports of each version, and {window.subject.name} has "
        f"{window.own.sum()} of its own in its first {span_words(int(pair.days))}."
    )


def span_words(days: int) -> str:
    """To follow `its first`."""
    return counted(days, "day") if days > 1 else "day"


def _may_fill(defects: Defects, pair: SameAge, window: Window) -> bool:
    """Whether waiting can help. The older version's next reports are known already."""
    other = pair.new if window is pair.old else pair.old
    if window.start is None or other.start is None:
        return window is pair.new
    if window.start >= other.start:
        return pair.days < _YOUNG_DAYS
    return bool((window.named & ~other.named & (defects.column("created") >= window.start)).sum() >= LEAST_COMPARED)


def _remedy(defects: Defects, pair: SameAge, window: Window) -> str:
    if defects.is_from_milestones(window.subject.line):
        return "Milestones tell where bugs are fixed, so record where they are found."
    is_line = window.subject.name == window.subject.line
    if _may_fill(defects, pair, window):
        return "Wait for more." if is_line else "Wait for more, or compare lines."
    return f"Waiting is unlikely to help, so compare {'other versions' if is_line else 'lines'}."


def _gaps_of_streams(facts: Facts, pair: SameAge) -> Iterator[Gap]:
    defects, old, new = facts.defects, pair.old.subject, pair.new.subject
    if old.has_shipped(defects) and not new.has_shipped(defects):
        words = f"{new.name} is not known to have shipped, so its reports may tell only of testing. If it has, give"
        yield Gap(Cause.NOT_SHIPPED, Effect.NO_YES, f"{words} its date with `--releases` or `versions.released`.")
    if defects.is_from_milestones(new.line):
        words = "These reports are those targeted at each version, which need not be those found in it."
        yield Gap(Cause.TARGETS_COMPARED, Effect.CAVEAT, words)
    for subject in (new, old):
        yield from stream_gaps(facts, subject.line, Question.COMPARE)


def _more_blockers(defects: Defects, pair: SameAge) -> Iterator[Gap]:
    """Blockers share a type with critical defects, so a shift from one to the other moves no type's share."""
    blockers = defects.classified.blocker[defects.column("triage")]
    before, now = _tally(blockers, pair.old.own), _tally(blockers, pair.new.own)
    if p_of_rise(before, now) < _WORSE_P:
        words = (
            f"More of the reports are blockers: {share(now)[0]:.1%} in {pair.new.subject.name}, against "
            f"{share(before)[0]:.1%} in {pair.old.subject.name}. To judge by that, give them a type in `types`."
        )
        yield Gap(Cause.MORE_BLOCKERS, Effect.NO_YES, words)


def _doubts(pair: SameAge, marks: Marks, severe: Contrast, types: dict[str, Contrast]) -> Iterator[Gap]:
    """What the share of all severe reports over the whole span could hide."""
    old, new, better = pair.old, pair.new, _is_better(severe)
    if not better and _is_within_margin(severe):
        words = f"That rules out a large difference: {MARGIN:g} times the odds, either way."
        yield Gap(Cause.MARGIN, Effect.CAVEAT, words)
    elif not better and severe.p_worse >= _WORSE_P:
        words = (
            f"There are too few reports to be sure how {new.subject.name} compares with {old.subject.name}. "
            f'{_finding(pair, "severe", severe)} A "same" has to rule out a factor of {MARGIN:g} either way.'
        )
        if pair.days < _YOUNG_DAYS:
            words += " Wait for more reports."
        yield Gap(Cause.WIDE_INTERVAL, Effect.NO_YES, words)
    for name, one in types.items():
        if len(types) > 1 and one.p_worse < _SUSPECT_P:
            words = f"One type may be worse. {_finding(pair, name, one)} Wait for more reports."
            yield Gap(Cause.TYPE_IN_DOUBT, Effect.NO_YES, words)
    before, now = _tally(marks, old.late), _tally(marks, new.late)
    if p_of_rise(before, now) < _SUSPECT_P:
        words = (
            f"The later half of the reports looks worse: {share(now)[0]:.0%} are severe in {new.subject.name}, "
            f"against {share(before)[0]:.0%} in {old.subject.name}. Wait for more reports."
        )
        yield Gap(Cause.WORSE_LATELY, Effect.NO_YES, words)
    if (old.timely & ~old.own).any() or (new.timely & ~new.own).any():
        ratio = odds_ratio(_tally(marks, old.timely), _tally(marks, new.timely))[0]
        words = "The reports that name both versions would change the answer. Record the version that brought each in."
        if severe.p_worse < _WORSE_P and ratio <= 1:
            yield Gap(Cause.SHARED_REPORTS, Effect.NO_ANSWER, words)
        elif ratio >= (1 if better else MARGIN):
            yield Gap(Cause.SHARED_REPORTS, Effect.NO_YES, words)
