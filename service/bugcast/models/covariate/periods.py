"""A history's reports and effort, period by period."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bugcast.models.history import Floats, History

_PERIODS_WITHOUT_EFFORT = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class Periods:
    length: float
    """Of a usual period, in the history's unit."""
    edges: Floats
    """In usual periods since the clock started."""
    counts: Floats
    rates: Mapping[str, Floats]
    """Each measure's effort per usual period."""
    later: int
    """The reports that came after the record of effort ends."""

    @property
    def found(self) -> int:
        return int(self.counts.sum())


def periods_of(history: History) -> Periods:
    if history.effort:
        bounds, measures = history.effort.edges, history.effort.amounts
    else:
        even = np.linspace(0, history.end, _PERIODS_WITHOUT_EFFORT + 1)
        bounds, measures = even if history.edges is None else history.edges, {}
    widths = np.diff(bounds)
    length, begun = float(np.median(widths)), int((bounds[:-1] < history.end).sum())
    edges = np.minimum(bounds[: begun + 1], history.end)
    seen = history.times.searchsorted(edges, "right")
    return Periods(
        length=length,
        edges=edges / length,
        counts=np.diff(seen).astype(float),
        rates={name: (amounts * length / widths)[:begun] for name, amounts in measures.items()},
        later=len(history.times) - int(seen[-1]),
    )
