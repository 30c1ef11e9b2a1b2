"""How often `compare` errs, on versions whose true difference is known.

Usage: compare.py real|simulated|power|needed [RUNS], or compare.py waited.
`real` splits each real line of 150 reports or more RUNS times.
`needed` checks the number of further reports that a "cannot tell" asks for, and `waited` does so on real lines.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from histories import PROJECTS, observe_project

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from bugcast.answers.compare import ANSWERS, comparison
from bugcast.answers.facts import Facts
from bugcast.answers.lean import Prospect
from bugcast.common.clock import DAY
from bugcast.releases.lines import predecessor
from support.pairs import NEW, OLD, SPLITS, compared, simulated, split, successive
from support.simulated import day

RNG = np.random.default_rng(0)


def tally(label, comparisons):
    answers = Counter(comparison.answer for comparison in comparisons)
    shares = ", ".join(f"{answer} {answers[answer] / answers.total():.1%}" for answer in ANSWERS)
    print(f"{label} ({answers.total():,} runs): {shares}", flush=True)


def real(runs=3):
    streams = [
        ((defects.days(line) - defects.days(line)[0], defects.types(line)), len(defects.rules.type_names) - 1)
        for defects in map(observe_project, PROJECTS)
        for line in defects.versions[1:]
        if len(defects.days(line)) >= 150
    ]
    for way in SPLITS:
        tally(way, (compared(split(RNG, history, way), types) for history, types in streams * runs))


def simulated_splits(runs=300):
    """The severe share triples over the history."""
    for way in SPLITS:
        tally(way, (compared(split(RNG, simulated(RNG, 600, [0.05, 0.1], 3), way), 2) for _ in range(runs)))


def power(runs=300):
    for old, new in ((0.08, 0.16), (0.1, 0.2), (0.15, 0.3), (0.2, 0.4), (0.2, 0.1)):
        pairs = (successive(simulated(RNG, 300, [old]), simulated(RNG, 300, [new])) for _ in range(runs))
        tally(f"{old:.0%} to {new:.0%}", map(compared, pairs))


def _continued(old, new, seen):
    """Each version brings two reports a day. After `seen` of the new one's, it gets as many more as the lean asks for,
    at the shares seen. None if the lean asks for none."""
    wait, released = 400, {"released": {"1.0": day(0).isoformat(), "2.0": day(400).isoformat()}}

    def reports(first, count, share, start, versions):
        return [(start + n / 2, int(RNG.random() < share), versions) for n in range(first, first + count)]

    early = reports(0, seen, old, 0, OLD) + reports(0, seen, new, wait, NEW)
    before = np.mean([kind for _, kind, _ in early[:seen]])
    early += reports(seen, 2 * wait - seen, before, 0, OLD)
    lean = compared(early, versions=released).lean
    if lean is None or lean.prospect != Prospect.WITHIN_REACH:
        return None
    return compared(early + reports(seen, lean.reports_needed, lean.shares.new.share, wait, NEW), versions=released)


def needed(runs=300):
    for old, new, seen in ((0.1, 0.1, 40), (0.1, 0.2, 60), (0.3, 0.3, 12), (0.3, 0.15, 40), (0.2, 0.26, 100)):
        later = (_continued(old, new, seen) for _ in range(runs))
        tally(f"{old:.0%} to {new:.0%}, after {seen} reports", (one for one in later if one is not None))


def waited():
    """Each real line at three ages, and again when it had got the reports that were asked for."""
    outcomes = Counter()
    for defects in map(observe_project, PROJECTS):
        for line in defects.versions[1:]:
            first, earlier = defects.releases.first_of(line), predecessor(defects, line)
            for age in (60, 180) if earlier and first and first.shipped_at else ():
                if (moment := first.shipped_at + age * DAY) < defects.until - 365 * DAY:
                    outcomes[_after_waiting(defects, earlier, line, moment)] += 1
    print(*(f"{outcome}: {count}" for outcome, count in sorted(outcomes.items())), sep="\n")


def _after_waiting(defects, old, new, moment):
    past = defects.as_of(moment)
    if not {old, new} <= {*past.versions} or (lean := comparison(Facts(past), old, new).lean) is None:
        return "no lean"
    if lean.prospect == Prospect.SETTLED:
        return "settled already"
    own = (defects.in_streams([new]) & ~defects.in_streams([old]))[defects.counted]
    later = defects.column("created")[own & (defects.column("created") >= moment)]
    if len(later) < (lean.reports_needed or 0):
        return f"{lean.prospect}, and they never came"
    then = defects.as_of(later[lean.reports_needed - 1] + 1) if lean.reports_needed else defects
    severe = comparison(Facts(then), old, new).severe
    return f"{lean.prospect}, then {'settled' if severe and severe.is_settled else 'not settled'}"


if __name__ == "__main__":
    checks = {"real": real, "simulated": simulated_splits, "power": power, "needed": needed, "waited": waited}
    checks[sys.argv[1]](*map(int, sys.argv[2:]))
