"""How many of a stream's defects will be open."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bugcast.defects.backlog import Backlog
from bugcast.defects.table import Defects
from bugcast.forecast.fixes.baselines import net_change_quantiles
from bugcast.forecast.fixes.queues import project_fit, simulated_counts
from bugcast.forecast.fixes.stays import Stays, knows_closings
from bugcast.forecast.scoring import LEVELS


@dataclass(frozen=True)
class OpenForecast:
    quantiles: tuple[int, ...]
    """At `LEVELS`."""
    baseline: tuple[int, ...]
    """The same if the last 26 weeks' net changes go on."""


def open_forecasts(defects: Defects, versions: Sequence[str], horizon: float) -> dict[str, OpenForecast]:
    """For 1 to 365 days ahead. A stream without defects has none, and nor has any if closing times are unknown."""
    backlog = Backlog(defects)
    defects = backlog.defects
    if not knows_closings(defects):
        return {}
    stays, today, found = Stays.of(backlog)[backlog.defect], defects.today, {}
    fit = project_fit(stays, today)
    for version in versions:
        if len((own := stays[defects.rows(version)]).start):
            counts = np.quantile(simulated_counts(own, fit, today, np.array([horizon])), LEVELS).astype(int)
            found[version] = OpenForecast(tuple(counts.tolist()), net_change_quantiles(own, today, horizon))
    return found
