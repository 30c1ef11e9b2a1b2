"""Is it worse than the last one?"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

from bugcast.answers.conditions import Condition, Direction, Unit
from bugcast.answers.contrast import ANY_TYPE_WORSE_P, RATE_WORSE_P, SUSPECT_P, WORSE_P, Contrast, contrast
from bugcast.answers.effort_contrast import LEAST_WEEKS, EffortContrast, effort_contrast
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap, Question
from bugcast.answers.gaps.dating import more_severe_reports, rating_gaps
from bugcast.answers.gaps.effort import effort_gaps
from bugcast.answers.gaps.shares import doubts, gaps_of_sides, lack, type_words
from bugcast.answers.gaps.syncing import unread_past
from bugcast.answers.gaps.words import severity_gaps
from bugcast.answers.lean import Lean, lean_of
from bugcast.answers.verdict import Answer, Verdict
from bugcast.defects.table import Defects
from bugcast.releases.backlog import OpenIssue
from bugcast.releases.same_age import SameAge, Window, at_same_age, last_spans, span_names, subject_meant
from bugcast.releases.version import ALL

ANSWERS = (Answer.WORSE, Answer.CANNOT_TELL, Answer.SAME, Answer.BETTER)
# The sides may hold each other's reports, so even the lean may point the wrong way.
_MIXED_SIDES = (Cause.DATING_CONTRADICTED, Cause.PRE_RELEASE_OUT, Cause.UNDATED_RELEASE)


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
    older_than_data: tuple[str, ...] = ()
    """The versions that shipped before the first issue, where that is why."""
    of_spans: bool = False
    """Whether the sides are the last `days` and those before, and not versions."""
    by_date: bool = False
    """Whether reports were given to the versions by date."""
    sides: tuple[Side, ...] = ()
    """The old version's, then the new one's."""
    severe: Contrast | None = None
    """All special types together. None where there is nothing to go by."""
    types: dict[str, Contrast] = field(default_factory=dict, hash=False)
    effort: EffortContrast | None = None
    """None unless both versions have effort of their own."""
    lean: Lean | None = None
    """Only where it cannot tell, and the figures can be trusted as far as they go."""
    no: Answer = Answer.WORSE
    question = Question.COMPARE
    yes: Answer = Answer.SAME

    def decided(self) -> Self:
        """A "cannot tell" leads with the lean, and then gives every reason to doubt that."""
        known = super().decided()
        is_misread = any(gap.effect == Effect.NO_ANSWER and gap.name != Cause.FEW_REPORTS for gap in known.gaps)
        if known.lean is None or known.answer != Answer.CANNOT_TELL or is_misread or any(map(known.has, _MIXED_SIDES)):
            return replace(known, lean=None)
        doubted = (gap.words for gap in known.gaps if gap.effect == Effect.NO_YES)
        return replace(known, reasons=tuple(dict.fromkeys((known.lean.words, *known.reasons, *doubted))))


def comparison(facts: Facts, old: str, new: str) -> Comparison:
    """`old` and `new` are lines or single releases."""
    defects = facts.defects
    if unread := tuple(unread_past(defects.issues, Effect.NO_ANSWER)):
        return Comparison(old=old, new=new).with_gaps(*unread)
    pair = at_same_age(defects, subject_meant(defects, old), subject_meant(defects, new))
    answer = _by_severe_shares(facts, pair)
    return (_with_effort(answer, defects, pair) if defects.issues.effort else answer).decided()


def span_comparison(facts: Facts, days: int) -> Comparison:
    """Of the last days with as many before them."""
    if unread := tuple(unread_past(facts.defects.issues, Effect.NO_ANSWER)):
        return blank_span_comparison(days).with_gaps(*unread)
    return _by_severe_shares(facts, last_spans(facts.defects, days)).decided()


def blank_span_comparison(days: int) -> Comparison:
    old, new = span_names(days)
    return Comparison(old=old, new=new, days=days, of_spans=True)


def _by_severe_shares(facts: Facts, pair: SameAge) -> Comparison:
    defects, marks = facts.defects, facts.defects.column("type") > 0
    lean = lean_of(pair, marks)
    answer = Comparison(
        old=pair.old.subject.name,
        new=pair.new.subject.name,
        days=int(pair.days),
        since_release=pair.since_release,
        older_than_data=pair.older_than_data,
        of_spans=pair.is_of_spans,
        by_date=defects.is_by_date and not pair.is_of_spans,
        sides=(_side(facts, pair.old), _side(facts, pair.new)),
        lean=lean,
    )
    gaps = (*severity_gaps(facts, pair.old.own, pair.new.own), *gaps_of_sides(facts, pair)) if lean else ()
    if (missing := lack(defects, pair, marks, lean)) or lean is None:
        return replace(answer, gaps=tuple(filter(None, (missing, *gaps))))
    severe, types = lean.shares, {}
    for bit, name in enumerate(defects.rules.type_names[1:], start=1):
        matching = (defects.column("matches") & (1 << bit)) > 0
        if (matching & (pair.old.own | pair.new.own)).any():
            types[name] = contrast(pair, matching)
    gaps += tuple(doubts(defects, pair, marks, lean, types))
    if pair.is_of_spans or defects.is_by_date:
        gaps += (*rating_gaps(defects, pair, marks, severe), *more_severe_reports(pair, severe))
    conditions, findings = tuple(_conditions(pair, severe, types)), tuple(_findings(pair, severe))
    yes = Answer.BETTER if severe.is_better else Answer.SAME
    return replace(answer, severe=severe, types=types, conditions=conditions, gaps=gaps, findings=findings, yes=yes)


def _side(facts: Facts, window: Window) -> Side:
    defects, backlog = facts.defects, facts.backlog
    still_open = backlog.open & window.subject.among(backlog.streams) & backlog.defect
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


def _findings(pair: SameAge, severe: Contrast) -> Iterator[str]:
    new, old = pair.new.subject.name, pair.old.subject.name
    if severe.is_better or severe.is_worse:
        way = "less" if severe.is_better else "more"
        yield f"A report of {new} is clearly {way} likely to be severe than one of {old}."
    elif severe.is_within_margin:
        yield f"A report of {new} is about as likely to be severe as one of {old}."
    yield f"{severe.shares_words(pair)}{'' if pair.is_of_spans else ' at the same age'}."


def _conditions(pair: SameAge, severe: Contrast, types: dict[str, Contrast]) -> Iterator[Condition]:
    yield _not_worse("severe_not_worse", "severe", severe.p_worse, WORSE_P)
    if len(types) > 1:
        for name, one in types.items():
            words = f"One type is clearly worse: {type_words(pair, name, one)}."
            yield _not_worse(f"type_{name}_not_worse", name, one.p_worse, ANY_TYPE_WORSE_P / len(types), words)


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
    words = "It brings clearly more reports for the same effort."
    rate = _not_worse("rate_not_worse", "rate", effort.p_worse, RATE_WORSE_P, words)
    finding = (
        f'A unit of the effort "{effort.measure}" brought {effort.new:.3g} reports in {answer.new}, against '
        f"{effort.old:.3g} in {answer.old}."
    )
    if not rate.met:
        # This needs no severe report to stand on.
        gaps = tuple(gap for gap in gaps if gap.name not in (Cause.NO_SEVERE_TYPE, Cause.NO_SEVERE_REPORT))
    elif effort.p_worse < SUSPECT_P:
        gaps += (Gap(Cause.RATE_IN_DOUBT, Effect.NO_YES, f"The rate may be worse. {finding} Wait for more reports."),)
    conditions, findings = (*answer.conditions, rate), (*answer.findings, finding)
    return replace(answer, effort=effort, conditions=conditions, gaps=gaps, findings=findings)
