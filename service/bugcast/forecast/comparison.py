"""A version beside the one before it, at the same age."""

from dataclasses import dataclass

import numpy as np

from bugcast.defects.phases import start_of_life
from bugcast.defects.table import Defects
from bugcast.defects.versions import is_newer
from bugcast.models.wording import counted

LEAST_COMPARED = 20

_CLEAR_STANDARD_ERRORS = 2
_CLEAR_SHARE = 0.25


@dataclass(frozen=True, kw_only=True)
class Comparison:
    version: str
    """The predecessor."""
    days: int
    defects: dict[str, int]
    earlier_defects: dict[str, int]

    @property
    def words(self) -> str:
        own, earlier = sum(self.defects.values()), sum(self.earlier_defects.values())
        special = [
            f"{count:,} {name} against {self.earlier_defects[name]:,}"
            for name, count in list(self.defects.items())[1:]
            if count or self.earlier_defects[name]
        ]
        types = f" ({', '.join(special)})" if special else ""
        # Nearer than this, chance or a slightly different start explains it.
        clear = abs(own - earlier) > max(
            _CLEAR_STANDARD_ERRORS * (own + earlier) ** 0.5, _CLEAR_SHARE * min(own, earlier)
        )
        finding = f"{'More' if own > earlier else 'Fewer'} defects than" if clear else "About as many defects as"
        return (
            f"{finding} {self.version}. In its first {counted(self.days, 'day')} it had {counted(own, 'defect')}, "
            f"against {earlier:,} for {self.version} at that age{types}. Counts also follow the number of users."
        )


def predecessor(defects: Defects, version: str) -> str | None:
    """The nearest earlier version that has enough reports to be compared with."""
    earlier = (name for name in reversed(defects.versions) if is_newer(version, name))
    return next((name for name in earlier if len(defects.days(name)) >= LEAST_COMPARED), None)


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
