"""Which types are modelled, and which are counted in with the baseline."""

from dataclasses import dataclass

import numpy as np

from bugcast.models.history import History, Ints
from bugcast.models.two_types import MIN_OF_TYPE


@dataclass(frozen=True, eq=False)
class Pooled:
    types: Ints
    """Each report's index into `names`."""
    names: list[str]
    """The modelled types, the baseline first."""
    rare: list[str]
    """The types that were counted as the baseline."""
    first_special: int
    """0 where ordinary reports are so few that the commonest special type stands in as the baseline, else 1."""


def pool(history: History) -> Pooled:
    names = history.type_names
    counts = np.bincount(history.types, minlength=len(names))
    kept = [kind for kind in range(1, len(counts)) if counts[kind] >= MIN_OF_TYPE]
    baseline = 0
    if kept and len(history.types) - counts[kept].sum() < MIN_OF_TYPE:
        baseline = max(kept, key=lambda kind: counts[kind])
        kept.remove(baseline)
    codes = np.zeros(len(counts), np.int64)
    codes[kept] = np.arange(1, len(kept) + 1)
    rare = [name for kind, name in enumerate(names) if kind != baseline and 0 < counts[kind] < MIN_OF_TYPE]
    return Pooled(codes[history.types], [names[kind] for kind in (baseline, *kept)], rare, int(baseline == 0))
