"""Pairs of versions whose true difference is known. A history is its reports' days, and a type for each."""

import numpy as np

from bugcast.answers.compare import comparison
from bugcast.answers.facts import Facts
from support.simulated import defects_of, issue

OLD, NEW, BOTH = ("1.0",), ("2.0",), ("1.0", "2.0")
SPLITS = ("halves", "third split off", "third copied", "third naming both")


def simulated(rng, reports, shares, drift=1.0):
    """`shares` has one for each severe type. They end `drift` times as high as they start."""
    bounds = np.outer(np.linspace(2, 2 * drift, reports) / (1 + drift), np.cumsum(shares)[::-1])
    return np.sort(rng.exponential(120, reports)), (rng.random((reports, 1)) < bounds).sum(axis=1)


def split(rng, history, way):
    """One history as two versions: a (day, type, versions) for each report."""
    picked = rng.permutation(len(history[0])) < len(history[0]) / (2 if way == "halves" else 3)
    names = {"third copied": (OLD, NEW), "third naming both": (BOTH,)}.get(way, (NEW,))
    return [
        (at, kind, one) for at, kind, pick in zip(*history, picked, strict=True) for one in (names if pick else [OLD])
    ]


def successive(old, new, wait=200):
    return [(at, kind, OLD) for at, kind in zip(*old, strict=True)] + [
        (at + wait, kind, NEW) for at, kind in zip(*new, strict=True)
    ]


def compared(reports, types=1, **rules):
    issues = [
        issue(number, at, labels=(f"t{kind}",), versions=versions)
        for number, (at, kind, versions) in enumerate(sorted(reports))
    ]
    selectors = {f"t{kind}": [f"label:t{kind}"] for kind in range(1, types + 1)}
    defects = defects_of(issues, max(reports)[0] + 1, types=selectors, **rules)
    return comparison(Facts(defects), "1.0", "2.0")
