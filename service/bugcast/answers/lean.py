"""What can be said of a comparison that has no answer: which way it leans, and what it would take to settle it."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy.special import ndtri

from bugcast.answers.contrast import BETTER_P, MARGIN, WORSE_P, Contrast, tally
from bugcast.models.constant_mix import LEVEL, Tally
from bugcast.models.history import Floats, Ints, Marks
from bugcast.models.wording import counted
from bugcast.releases.lines import LEAST_COMPARED
from bugcast.releases.same_age import YOUNG_DAYS, SameAge

_ALIKE = 1.1
# With fewer reports on a side, or fewer severe ones in all, a single report turns the lean.
_LEAST_REPORTS, _LEAST_SEVERE = 10, 5
_LIKELY = 0.8
_DRAWS = 500
_FIRST_DAYS = 30
_ROUND_NUMBERS = np.append(5, np.outer((1, 10, 100, 1000), (10, 15, 20, 30, 40, 50, 60, 80)))


class Way(StrEnum):
    BETTER = "better"
    NEITHER = "neither"
    WORSE = "worse"


class Prospect(StrEnum):
    """Whether more reports would settle the shares."""

    SETTLED = "settled"
    """They are clear already, and another doubt is in the way."""
    WITHIN_REACH = "within_reach"
    OUT_OF_REACH = "out_of_reach"
    """The new version is unlikely to get that many."""
    NEVER = "never"
    """The old version has too few, whatever the new one gets."""


@dataclass(frozen=True, kw_only=True)
class Lean:
    way: Way
    shares: Contrast
    prospect: Prospect
    reports_needed: int | None
    """Further ones of the new version."""
    on_a_handful: bool = False
    """Whether it rests on so few reports that it takes no way."""
    words: str = ""

    @property
    def opening(self) -> str:
        if self.on_a_handful:
            return "There is little to go by"
        return f"So far it leans {'neither way' if self.way == Way.NEITHER else f'towards {self.way}'}"


def lean_of(pair: SameAge, severe: Marks) -> Lean | None:
    """None without a report on each side and a severe one among them."""
    old, new = tally(severe, pair.old.own), tally(severe, pair.new.own)
    if not (old.reports and new.reports and old.marked + new.marked):
        return None
    shares = Contrast.of(old, new)
    before, now = shares.old.share, shares.new.share
    way = Way.WORSE if shares.is_worse or now > _ALIKE * before else Way.NEITHER
    if shares.is_better or before > _ALIKE * now:
        way = Way.BETTER
    is_settled = shares.is_settled and min(old.reports, new.reports) >= LEAST_COMPARED
    prospect, needed = (Prospect.SETTLED, None) if is_settled else _needed(pair, old, new)
    lean = Lean(way=way, shares=shares, prospect=prospect, reports_needed=needed)
    if min(old.reports, new.reports) < _LEAST_REPORTS or old.marked + new.marked < _LEAST_SEVERE:
        now_counts = f"{pair.new.subject.name} has {new.marked:,} severe among {counted(new.reports, 'report')}"
        counts = f"{now_counts}, and {pair.old.subject.name} has {old.marked:,} among {old.reports:,}"
        lean = replace(lean, way=Way.NEITHER, on_a_handful=True)
        return replace(lean, words=f"{lean.opening}: {counts}.")
    return replace(lean, words=_sentence(pair, lean))


def _needed(pair: SameAge, old: Tally, new: Tally) -> tuple[Prospect, int | None]:
    """While the new version gets more reports the common age rises, which lets in more of the old one's."""
    # A version's first days say little of its pace, so it may still get as many as the old one did.
    coming = np.maximum(pair.new.coming, pair.old.coming) if pair.days < _FIRST_DAYS else pair.new.coming
    days = np.searchsorted(coming, _ROUND_NUMBERS)
    is_reached = days < len(coming)
    more_old = pair.old.coming[np.where(is_reached, days, -1)].astype(np.int64)
    if not len(enough := np.flatnonzero(_chances_of_settling(old, new, more_old, _ROUND_NUMBERS) >= _LIKELY)):
        return Prospect.NEVER, None
    return Prospect.WITHIN_REACH if is_reached[enough[0]] else Prospect.OUT_OF_REACH, int(_ROUND_NUMBERS[enough[0]])


def _chances_of_settling(old: Tally, new: Tally, more_old: Ints, more_new: Ints) -> Floats:
    """For each pair of further reports, if they come at the shares so far. The normal law stands in for Fisher's."""
    # By side, pair and draw.
    more = np.array([more_old, more_new])[..., None]
    seen, seen_marked = np.array([[old.reports, new.reports], [old.marked, new.marked]])[..., None, None]
    sizes = seen + more
    shares = (seen_marked / seen)[:, 0]
    draws = [np.random.default_rng(0).binomial(pair, shares, (2, _DRAWS)) for pair in more.swapaxes(0, 1)]
    marked = seen_marked + np.stack(draws, axis=1)
    pooled = marked.sum(axis=0) / sizes.sum(axis=0)
    excess = marked[1] - pooled * sizes[1]
    spread = np.sqrt(pooled * (1 - pooled) * sizes.prod(axis=0) / sizes.sum(axis=0))
    # Half a report less of a difference, as the normal law is too sure of small counts.
    differs = (excess - 0.5 > -ndtri(WORSE_P) * spread) | (excess + 0.5 < ndtri(BETTER_P) * spread)
    hits, misses = marked + 0.5, sizes - marked + 0.5
    reach = ndtri((1 + LEVEL) / 2) * np.sqrt((1 / hits + 1 / misses).sum(axis=0))
    alike = np.abs(np.log(hits[1] * misses[0] / (hits[0] * misses[1]))) + reach < np.log(MARGIN)
    return np.asarray(((differs | alike) & (sizes.min(axis=0) >= LEAST_COMPARED)).mean(axis=1))


def _sentence(pair: SameAge, lean: Lean) -> str:
    old, new = pair.old.subject.name, pair.new.subject.name
    more = f"about {lean.reports_needed or 0:,} more reports"
    if lean.prospect == Prospect.SETTLED:
        ending = "but there are other doubts"
    elif lean.prospect == Prospect.NEVER:
        ending = f"and there are too few reports of {old} for any number of new ones to be likely to settle that"
    elif pair.is_of_spans:
        ending = f"and it would take {more} in the last span to settle that"
    elif lean.prospect == Prospect.WITHIN_REACH:
        ending = f"and {more} of {new} might settle that"
    else:
        why = f"{new} is too old to get" if pair.days >= YOUNG_DAYS else f"is more than {new} is likely to get"
        ending = f"and it would take {more} to settle that, which {why}"
    shares, possible = lean.shares.shares_words(pair), lean.shares.range_words
    return f"{lean.opening}: {shares}; there could really be {possible}, {ending}."
