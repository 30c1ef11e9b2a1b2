"""Is it worse than the last one? The conditions of a better or a same, and the gaps that forbid one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from bugcast.defects.backlog import Backlog, OpenIssue
from bugcast.defects.gaps import effort as effort_gaps
from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.defects.gaps.severities import severity_gaps
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.table import Defects, Marks
from bugcast.forecast.same_age import SameAge, Window, at_same_age, subject_meant
from bugcast.models.constant_mix import LEVEL, Tally, mndf, odds_ratio, p_of_rise, reliability, share
from bugcast.models.result import Estimate
from bugcast.models.wording import counted
from bugcast.verdicts.decision import STALE, Answer, Condition, Evidence, Verdict, decide
from bugcast.verdicts.effort_contrast import LEAST_WEEKS, EffortContrast, effort_contrast

ANSWERS = (Answer.WORSE, Answer.CANNOT_TELL, Answer.SAME, Answer.BETTER)
RUN = 10
"""The N of R(N)."""
MARGIN = 2.0
"""A "same" rules out that the odds of a severe report differ by this factor, either way."""

_LEAST_REPORTS = 20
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
class VersionComparison:
    old: str
    new: str
    days: int
    since_release: bool
    """Otherwise age counts from the start of life."""
    old_side: Side
    new_side: Side
    severe: Contrast | None
    """All special types together. None where there is nothing to go by."""
    types: dict[str, Contrast]
    effort: EffortContrast | None = None
    """None unless both versions have effort of their own."""
    evidence: Evidence

    def verdict(self, fresh: bool = True) -> Verdict:
        evidence = self.evidence if fresh else self.evidence.with_gaps(STALE)
        return decide(evidence, Answer.BETTER if self.severe and _is_better(self.severe) else Answer.SAME, Answer.WORSE)


def compare_versions(defects: Defects, old: str, new: str, gaps: StreamGaps) -> VersionComparison:
    """`old` and `new` are lines or single releases, as the user spells them."""
    pair = at_same_age(defects, subject_meant(defects, old), subject_meant(defects, new))
    marks = defects.column("type") > 0
    severe, types = None, {}
    if lack := _lack(defects, pair, marks):
        evidence = Evidence(gaps=(lack,))
    else:
        severe = _contrast(pair, marks)
        for bit, name in enumerate(defects.rules.type_names):
            matching = (defects.column("matches") & (1 << bit)) > 0
            if bit and (matching & (pair.old.own | pair.new.own)).any():
                types[name] = _contrast(pair, matching)
        found = (
            *severity_gaps(defects, gaps.understanding, pair.old.own, pair.new.own),
            *_gaps_of_streams(defects, pair, gaps),
            *_doubts(pair, marks, severe, types),
            *_more_blockers(defects, pair),
        )
        evidence = Evidence(
            conditions=tuple(_conditions(pair, severe, types)),
            gaps=tuple(dict.fromkeys(found)),
            findings=(*_plain_finding(pair, severe), _finding(pair, "severe", severe)),
        )
    effort = effort_contrast(defects, pair)
    if defects.issues.effort:
        evidence = _with_effort(evidence, defects, pair, effort)
    backlog = Backlog(defects)
    return VersionComparison(
        old=pair.old.subject.name,
        new=pair.new.subject.name,
        days=int(pair.days),
        since_release=pair.since_release,
        old_side=_side(defects, backlog, pair.old),
        new_side=_side(defects, backlog, pair.new),
        severe=severe,
        types=types,
        effort=effort,
        evidence=evidence,
    )


def _tally(marks: Marks, among: Marks) -> Tally:
    return Tally(int((marks & among).sum()), int(among.sum()))


def _contrast(pair: SameAge, marks: Marks) -> Contrast:
    tallies = _tally(marks, pair.old.own), _tally(marks, pair.new.own)
    old, new = (Figures(count=one.marked, reliability=reliability(one, RUN), mndf=mndf(one)) for one in tallies)
    return Contrast(old=old, new=new, odds_ratio=Estimate(*odds_ratio(*tallies)), p_worse=p_of_rise(*tallies))


def _side(defects: Defects, backlog: Backlog, window: Window) -> Side:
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
    """Each value is the p-value of a rise, and has to reach its limit."""
    yield Condition(name="severe_not_worse", value=severe.p_worse, limit=_WORSE_P, met=severe.p_worse >= _WORSE_P)
    for name, one in types.items() if len(types) > 1 else ():
        limit, words = _ANY_TYPE_WORSE_P / len(types), f"One type is clearly worse. {_finding(pair, name, one)}"
        yield Condition(
            name=f"type_{name}_not_worse", value=one.p_worse, limit=limit, met=one.p_worse >= limit, words=words
        )


def _with_effort(evidence: Evidence, defects: Defects, pair: SameAge, effort: EffortContrast | None) -> Evidence:
    """A lower rate earns no "better", as effort can be spent badly."""
    gaps = (*evidence.gaps, *effort_gaps.unreadable_effort(defects))
    if effort is None:
        words = (
            f"Reports per unit of effort were not compared. That takes effort by `version` for both, in {LEAST_WEEKS} "
            "weeks of the same age."
        )
        return replace(evidence, gaps=(*gaps, Gap("effort_not_compared", Effect.CAVEAT, words)))
    ratio, met = effort.ratio, effort.p_worse >= _RATE_WORSE_P
    finding = (
        f'A unit of the effort "{effort.measure}" brought {effort.new:.3g} reports in {pair.new.subject.name}, against '
        f"{effort.old:.3g} in {pair.old.subject.name}: {ratio.value:.2f} times as many at the same age ({LEVEL:.0%} "
        f"interval {ratio.lower:.2f} to {ratio.upper:.2f})."
    )
    if not met:
        # This needs no severe report to stand on.
        gaps = tuple(gap for gap in gaps if gap.name not in ("no_severe_type", "no_severe_report"))
    elif effort.p_worse < _SUSPECT_P:
        gaps += (Gap("rate_in_doubt", Effect.NO_YES, f"The rate may be worse. {finding} Wait for more reports."),)
    words = "It brings clearly more reports for the same effort."
    rate = Condition(name="rate_not_worse", value=effort.p_worse, limit=_RATE_WORSE_P, met=met, words=words)
    return Evidence(conditions=(*evidence.conditions, rate), gaps=gaps, findings=(*evidence.findings, finding))


def _lack(defects: Defects, pair: SameAge, marks: Marks) -> Gap | None:
    """What leaves no figures to compare."""
    if not marks.any():
        words = "No report in the project is of a severe type. Say which are with `types` or `words` in the config."
        return Gap("no_severe_type", Effect.NO_ANSWER, words)
    if short := [window for window in (pair.new, pair.old) if window.own.sum() < _LEAST_REPORTS]:
        fewest = min(short, key=lambda window: (window.named.any(), _may_fill(defects, pair, window), window.own.sum()))
        return Gap("few_reports", Effect.NO_ANSWER, f"{_shortage(pair, fewest)} {_remedy(defects, pair, fewest)}")
    if not (marks & (pair.old.own | pair.new.own)).any():
        words = "Neither version has a severe report to go by. Wait for more reports, or check `types` in the config."
        return Gap("no_severe_report", Effect.NO_ANSWER, words)
    return None


def _shortage(pair: SameAge, window: Window) -> str:
    if not window.named.any():
        return f"No report names {window.subject.name}."
    return (
        f"A comparison takes {_LEAST_REPORTS} reports of each version, and {window.subject.name} has "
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
    return bool((window.named & ~other.named & (defects.column("created") >= window.start)).sum() >= _LEAST_REPORTS)


def _remedy(defects: Defects, pair: SameAge, window: Window) -> str:
    if defects.is_from_milestones(window.subject.line):
        return "Milestones tell where bugs are fixed, so record where they are found."
    is_line = window.subject.name == window.subject.line
    if _may_fill(defects, pair, window):
        return "Wait for more." if is_line else "Wait for more, or compare lines."
    return f"Waiting is unlikely to help, so compare {'other versions' if is_line else 'lines'}."


def _gaps_of_streams(defects: Defects, pair: SameAge, gaps: StreamGaps) -> Iterator[Gap]:
    old, new = pair.old.subject, pair.new.subject
    if old.has_shipped(defects) and not new.has_shipped(defects):
        words = f"{new.name} is not known to have shipped, so its reports may tell only of testing. If it has, give"
        yield Gap("not_shipped", Effect.NO_YES, f"{words} its date with `--releases` or `versions.released`.")
    if defects.is_from_milestones(new.line):
        words = "These reports are those targeted at each version, which need not be those found in it."
        yield Gap("targets_compared", Effect.CAVEAT, words)
    for window in (pair.new, pair.old):
        # Those are about the objective and the latest quiet, which have no part in a comparison.
        of_stops = ("awaiting_triage", effort_gaps.PREFIX)
        yield from (gap for gap in gaps.of(window.subject.line) if not gap.name.startswith(of_stops))


def _more_blockers(defects: Defects, pair: SameAge) -> Iterator[Gap]:
    """Blockers share a type with critical defects, so a shift from one to the other moves no type's share."""
    blockers = defects.classified.blocker[defects.column("triage")]
    before, now = _tally(blockers, pair.old.own), _tally(blockers, pair.new.own)
    if p_of_rise(before, now) < _WORSE_P:
        words = (
            f"More of the reports are blockers: {share(now)[0]:.1%} in {pair.new.subject.name}, against "
            f"{share(before)[0]:.1%} in {pair.old.subject.name}. To judge by that, give them a type in `types`."
        )
        yield Gap("more_blockers", Effect.NO_YES, words)


def _doubts(pair: SameAge, marks: Marks, severe: Contrast, types: dict[str, Contrast]) -> Iterator[Gap]:
    """What the share of all severe reports over the whole span could hide."""
    old, new, better = pair.old, pair.new, _is_better(severe)
    if not better and _is_within_margin(severe):
        words = f"That rules out a large difference: {MARGIN:g} times the odds, either way."
        yield Gap("margin", Effect.CAVEAT, words)
    elif not better and severe.p_worse >= _WORSE_P:
        words = (
            f"There are too few reports to be sure how {new.subject.name} compares with {old.subject.name}. "
            f'{_finding(pair, "severe", severe)} A "same" has to rule out a factor of {MARGIN:g} either way.'
        )
        yield Gap("wide_interval", Effect.NO_YES, words + " Wait for more reports." * (pair.days < _YOUNG_DAYS))
    for name, one in types.items() if len(types) > 1 else ():
        if one.p_worse < _SUSPECT_P:
            words = f"One type may be worse. {_finding(pair, name, one)} Wait for more reports."
            yield Gap("type_in_doubt", Effect.NO_YES, words)
    before, now = _tally(marks, old.late), _tally(marks, new.late)
    if p_of_rise(before, now) < _SUSPECT_P:
        words = (
            f"The later half of the reports looks worse: {share(now)[0]:.0%} are severe in {new.subject.name}, "
            f"against {share(before)[0]:.0%} in {old.subject.name}. Wait for more reports."
        )
        yield Gap("worse_lately", Effect.NO_YES, words)
    if (old.timely & ~old.own).any() or (new.timely & ~new.own).any():
        ratio = odds_ratio(_tally(marks, old.timely), _tally(marks, new.timely))[0]
        words = "The reports that name both versions would change the answer. Record the version that brought each in."
        if severe.p_worse < _WORSE_P and ratio <= 1:
            yield Gap("shared_reports", Effect.NO_ANSWER, words)
        elif ratio >= (1 if better else MARGIN):
            yield Gap("shared_reports", Effect.NO_YES, words)
