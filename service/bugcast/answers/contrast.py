"""Two shares of reports set against each other, and the limits by which one is better, the same or worse."""

from dataclasses import dataclass
from typing import Self

from bugcast.models.constant_mix import Tally, mndf, odds_ratio, p_of_rise, reliability, share_ratio
from bugcast.models.history import Marks
from bugcast.models.result import Estimate
from bugcast.models.wording import share_percent, times_as_many
from bugcast.releases.same_age import SameAge

RUN = 10
"""The N of R(N)."""
MARGIN = 2.0
"""A "same" rules out that the odds of a severe report differ by this factor, either way."""

# The four ways to call two equal versions different share a chance of under 5%. A wrong "better" costs most.
WORSE_P, BETTER_P, ANY_TYPE_WORSE_P, RATE_WORSE_P = 0.022, 0.0125, 0.008, 0.007
SUSPECT_P = 0.05


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Of one version's compared reports."""

    count: int
    share: float
    reliability: Estimate
    mndf: Estimate | None

    @classmethod
    def of(cls, one: Tally) -> Self:
        return cls(count=one.marked, share=one.marked / one.reports, reliability=reliability(one, RUN), mndf=mndf(one))


@dataclass(frozen=True, kw_only=True)
class Contrast:
    old: Figures
    new: Figures
    odds_ratio: Estimate
    share_ratio: Estimate
    """Both are above 1 if the new version is worse. The odds decide, and the shares are what people are told."""
    p_worse: float

    @classmethod
    def of(cls, old: Tally, new: Tally) -> Self:
        return cls(
            old=Figures.of(old),
            new=Figures.of(new),
            odds_ratio=Estimate(*odds_ratio(old, new)),
            share_ratio=Estimate(*share_ratio(old, new)),
            p_worse=p_of_rise(old, new),
        )

    @property
    def is_better(self) -> bool:
        return 1 - self.p_worse < BETTER_P

    @property
    def is_worse(self) -> bool:
        return self.p_worse < WORSE_P

    @property
    def is_within_margin(self) -> bool:
        return (self.odds_ratio.lower or 0) > 1 / MARGIN and (self.odds_ratio.upper or MARGIN) < MARGIN

    @property
    def is_settled(self) -> bool:
        return self.is_better or self.is_worse or self.is_within_margin

    def shares_words(self, pair: SameAge, what: str = "severe") -> str:
        new, old = share_percent(self.new.share), share_percent(self.old.share)
        return f"{new} of the reports of {pair.new.subject.name} are {what}, against {old} for {pair.old.subject.name}"

    @property
    def range_words(self) -> str:
        """`anything from a third fewer to twice as many severe ones per 100 reports`."""
        lower, upper = self.share_ratio.lower or 0, self.share_ratio.upper or 0
        least, most = times_as_many(lower, at_most=True), times_as_many(upper, at_most=False)
        return f"anything from {least} to {most} severe ones per 100 reports"


def tally(marks: Marks, among: Marks) -> Tally:
    return Tally(int((marks & among).sum()), int(among.sum()))


def contrast(pair: SameAge, marks: Marks) -> Contrast:
    """Each side must have a report."""
    return Contrast.of(tally(marks, pair.old.own), tally(marks, pair.new.own))
