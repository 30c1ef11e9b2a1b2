"""Why two versions' shares of severe reports may give no answer, or hide a worse one."""

import math
from collections.abc import Iterator, Mapping

from bugcast.answers.contrast import MARGIN, SUSPECT_P, WORSE_P, Contrast, contrast, tally
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Effect, Gap, Question
from bugcast.answers.gaps.dating import dated_pair_gaps
from bugcast.answers.gaps.streams import stream_gaps
from bugcast.answers.lean import Lean, Prospect
from bugcast.common.clock import DAY, iso_date
from bugcast.defects.table import Defects
from bugcast.models.constant_mix import odds_ratio, p_of_rise
from bugcast.models.history import Marks
from bugcast.models.wording import counted, share_percent
from bugcast.releases.lines import LEAST_COMPARED, advice_on_dates, why_never_newest
from bugcast.releases.same_age import YOUNG_DAYS, SameAge, Window

_USUAL_WEEKS, _MOST_WEEKS = 4, 52
# A span with fewer reports seldom gives an answer.
_USEFUL_REPORTS = 100


def lack(defects: Defects, pair: SameAge, marks: Marks, lean: Lean | None) -> Gap | None:
    """What leaves too little to compare."""
    if not marks.any():
        words = "No report in the project is of a severe type. Say which are with `types` or `words` in the config."
        return Gap(Cause.NO_SEVERE_TYPE, Effect.NO_ANSWER, words)
    if short := [window for window in (pair.new, pair.old) if window.own.sum() < LEAST_COMPARED]:
        fewest = min(short, key=lambda window: (window.named.any(), _may_fill(pair, window), window.own.sum()))
        remedy = _remedy(defects, pair, fewest, may_wait=_may_fill(pair, fewest) and _is_worth_waiting(lean))
        return Gap(Cause.FEW_REPORTS, Effect.NO_ANSWER, f"{_shortage(defects, pair, fewest)} {remedy}")
    if not (marks & (pair.old.own | pair.new.own)).any():
        words = f"Neither has a severe report to go by.{_waiting(pair)} Check `types` in the config."
        return Gap(Cause.NO_SEVERE_REPORT, Effect.NO_ANSWER, words)
    return None


def span_words(days: int) -> str:
    """To follow `its first`."""
    return counted(days, "day") if days > 1 else "day"


def _shortage(defects: Defects, pair: SameAge, window: Window) -> str:
    name, least, own = window.subject.name, f"A comparison takes {LEAST_COMPARED} reports", window.own.sum()
    if pair.is_of_spans:
        return f"{least} in each span, and {name} brought {own}."
    if window.named.any():
        return f"{least} of each version, and {name} has {own} of its own in its first {span_words(int(pair.days))}."
    if not defects.is_by_date:
        return f"No report names {name}."
    if defects.periods.of(name):
        return f"No report was filed while {name} was the newest."
    return f"By date only the newest release gets reports, and {why_never_newest(defects, name)}."


def _may_fill(pair: SameAge, window: Window) -> bool:
    """Whether waiting can bring it the least number of reports."""
    other = pair.new if window is pair.old else pair.old
    if window.start is None or other.start is None:
        return window is pair.new
    if window.start >= other.start and not pair.has_end:
        return pair.days < YOUNG_DAYS
    return bool(window.own.sum() + window.coming[-1] >= LEAST_COMPARED)


def _waiting(pair: SameAge) -> str:
    return " Wait for more reports." if pair.new.coming[-1] >= 1 and not pair.is_of_spans else ""


def _is_worth_waiting(lean: Lean | None) -> bool:
    return lean is None or lean.prospect == Prospect.WITHIN_REACH


def _remedy(defects: Defects, pair: SameAge, window: Window, *, may_wait: bool) -> str:
    weeks = _useful_weeks(defects, pair)
    if pair.is_of_spans:
        return f"Compare longer spans, such as `--last {weeks}w`." if weeks else "Longer spans are unlikely to help."
    spans = f" `--last {weeks}w` compares the latest weeks instead, whatever their versions." if weeks else ""
    # They say nothing about a version of long ago.
    if pair.days >= YOUNG_DAYS and not defects.is_mostly_unversioned:
        spans = ""
    if defects.is_from_milestones(window.subject.line):
        return f"Milestones tell where bugs are fixed, so record where they are found.{advice_on_dates(defects)}{spans}"
    if defects.is_mostly_unversioned and (advice := advice_on_dates(defects)):
        return f"Most reports name no version, so record where bugs are found.{advice}{spans}"
    is_line = window.subject.name == window.subject.line
    if may_wait:
        return ("Wait for more." if is_line else "Wait for more, or compare lines.") + spans
    return f"Waiting is unlikely to help, so compare {'other versions' if is_line else 'lines'}.{spans}"


def _useful_weeks(defects: Defects, pair: SameAge) -> int | None:
    """A span to suggest, in whole months of weeks. None if the project has too few reports for any."""
    ages = (defects.until - defects.column("created")[~defects.column("imported")]) / (7 * DAY)
    shortest = math.ceil(2 * pair.days / 7 / _USUAL_WEEKS) * _USUAL_WEEKS if pair.is_of_spans else _USUAL_WEEKS
    found = None
    for weeks in range(shortest, _MOST_WEEKS + 1, _USUAL_WEEKS):
        fewer = min((ages <= weeks).sum(), ((ages > weeks) & (ages <= 2 * weeks)).sum())
        if fewer >= LEAST_COMPARED and ages.max() >= 2 * weeks:
            found = weeks
            if fewer >= _USEFUL_REPORTS:
                break
    return found


def gaps_of_sides(facts: Facts, pair: SameAge) -> Iterator[Gap]:
    defects, old, new = facts.defects, pair.old.subject, pair.new.subject
    if pair.is_of_spans:
        if (first := defects.column("created")[0]) > (pair.old.start or 0) + DAY:
            words = f"The reports begin only on {iso_date(first)}, so the spans are not equally long. Shorten them."
            yield Gap(Cause.SHORT_HISTORY, Effect.NO_YES, words)
    elif defects.is_by_date:
        yield from dated_pair_gaps(defects, pair)
    if old.has_shipped(defects) and not new.has_shipped(defects):
        words = f"{new.name} is not known to have shipped, so its reports may tell only of testing. If it has, give"
        yield Gap(Cause.NOT_SHIPPED, Effect.NO_YES, f"{words} its date with `--releases` or `versions.released`.")
    if defects.is_from_milestones(new.line):
        words = "These reports are those targeted at each version, which need not be those found in it."
        yield Gap(Cause.TARGETS_COMPARED, Effect.CAVEAT, words)
    for subject in (new, old):
        yield from stream_gaps(facts, subject.line, Question.COMPARE)


def doubts(defects: Defects, pair: SameAge, marks: Marks, lean: Lean, types: Mapping[str, Contrast]) -> Iterator[Gap]:
    """What the share of all severe reports over the whole span could hide."""
    old, new, severe = pair.old, pair.new, lean.shares
    wait = _waiting(pair)
    if not severe.is_better and severe.is_within_margin:
        yield Gap(Cause.MARGIN, Effect.CAVEAT, f"There could really be {severe.range_words}, and hardly beyond that.")
    elif not severe.is_settled:
        words = f"It takes more reports to be sure. {_remedy(defects, pair, new, may_wait=_is_worth_waiting(lean))}"
        yield Gap(Cause.WIDE_INTERVAL, Effect.NO_YES, words)
    for name, one in types.items():
        if len(types) > 1 and one.p_worse < SUSPECT_P:
            yield Gap(
                Cause.TYPE_IN_DOUBT, Effect.NO_YES, f"One type may be worse: {type_words(pair, name, one)}.{wait}"
            )
    for which, before, now in (("later half of the", old.late, new.late), ("rest of the", old.own, new.beyond)):
        if p_of_rise(*(tallies := (tally(marks, before), tally(marks, now)))) < SUSPECT_P:
            then, lately = (share_percent(one.marked / one.reports) for one in tallies)
            shares = f"{lately} are severe for {new.subject.name}, against {then} for {old.subject.name}"
            yield Gap(Cause.WORSE_LATELY, Effect.NO_YES, f"The {which} reports looks worse: {shares}.{wait}")
    yield from _shared_reports(pair, marks, severe)
    yield from _more_blockers(defects, pair)


def type_words(pair: SameAge, name: str, shares: Contrast) -> str:
    return shares.shares_words(pair, f'of the type "{name}"')


def _shared_reports(pair: SameAge, marks: Marks, severe: Contrast) -> Iterator[Gap]:
    old, new = pair.old, pair.new
    if (old.timely & ~old.own).any() or (new.timely & ~new.own).any():
        ratio = odds_ratio(tally(marks, old.timely), tally(marks, new.timely))[0]
        words = "The reports that name both versions would change the answer. Record the version that brought each in."
        if severe.is_worse and ratio <= 1:
            yield Gap(Cause.SHARED_REPORTS, Effect.NO_ANSWER, words)
        elif ratio >= (1 if severe.is_better else MARGIN):
            yield Gap(Cause.SHARED_REPORTS, Effect.NO_YES, words)


def _more_blockers(defects: Defects, pair: SameAge) -> Iterator[Gap]:
    """Blockers share a type with critical defects, so a shift from one to the other moves no type's share."""
    blockers = contrast(pair, defects.classified.blocker[defects.column("triage")])
    if blockers.p_worse < WORSE_P:
        words = f"Blockers have risen: {blockers.shares_words(pair, 'blockers')}."
        yield Gap(Cause.MORE_BLOCKERS, Effect.NO_YES, f"{words} To judge by that, give them a type in `types`.")
