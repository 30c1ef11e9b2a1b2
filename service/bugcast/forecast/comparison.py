"""A version's raw counts beside those of the one before it. `verdicts/compare.py` does the judging."""

from dataclasses import dataclass

import numpy as np

from bugcast.defects.phases import start_of_life
from bugcast.defects.table import Defects
from bugcast.defects.versions import is_newer

LEAST_COMPARED = 20


@dataclass(frozen=True, kw_only=True)
class Comparison:
    version: str
    """The predecessor."""
    days: int
    defects: dict[str, int]
    earlier_defects: dict[str, int]


def predecessor(defects: Defects, version: str) -> str | None:
    """The nearest earlier version that has enough reports to be compared with, passing over any that never shipped."""
    earlier = [
        name
        for name in reversed(defects.versions)
        if is_newer(version, name) and len(defects.days(name)) >= LEAST_COMPARED
    ]
    shipped = {release.line for release in defects.releases.values() if release.shipped}
    return next((name for name in earlier if name in shipped), earlier[0] if earlier else None)


def compare_with_predecessor(defects: Defects, version: str) -> Comparison | None:
    earlier, names = predecessor(defects, version), defects.rules.type_names
    if earlier is None:
        return None
    starts = {name: float(start_of_life(defects.days(name), len(defects.days(name)))) for name in (version, earlier)}
    age = defects.today - max(starts.values())

    def counts(name: str) -> dict[str, int]:
        types = defects.types(name)[defects.days(name) - starts[name] <= age]
        return dict(zip(names, np.bincount(types, minlength=len(names)).tolist(), strict=True))

    return Comparison(version=earlier, days=int(np.ceil(age)), defects=counts(version), earlier_defects=counts(earlier))
