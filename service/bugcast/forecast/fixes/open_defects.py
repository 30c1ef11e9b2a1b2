"""How many of a stream's defects will be open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bugcast.defects.backlog import Backlog
from bugcast.defects.table import Defects
from bugcast.defects.versions import ALL
from bugcast.forecast.fixes.baselines import net_change_quantiles
from bugcast.forecast.fixes.coefficients import shipped
from bugcast.forecast.fixes.queues import Queue, project_fit
from bugcast.forecast.fixes.stays import Stays, defects_while_open, knows_closings


@dataclass(frozen=True)
class OpenForecast:
    quantiles: tuple[int, ...]
    """At `LEVELS`."""
    baseline: tuple[int, ...]
    """The same if the last 26 weeks' net changes go on."""


def open_forecasts(defects: Defects, versions: Sequence[str], horizon: float) -> dict[str, OpenForecast]:
    """For 1 to 365 days ahead. A stream without defects has none, and nor has any if closing times are unknown."""
    return {
        version: OpenForecast(
            tuple(map(int, queue.count_quantiles(horizon, shipped("open")))),
            net_change_quantiles(queue.stays, queue.today, horizon),
        )
        for version, queue in stream_queues(defects, versions)
    }


def stream_queues(defects: Defects, versions: Sequence[str]) -> Iterator[tuple[str, Queue]]:
    backlog = Backlog(defects)
    defects = backlog.defects
    if not versions or not knows_closings(defects):
        return
    counted = defects_while_open(backlog)
    stays, triages = Stays.of(backlog)[counted], backlog.triages[counted]
    fit = project_fit(stays, defects.today)
    for version in versions:
        if len(rows := np.flatnonzero(defects.naming_any([version], triages))):
            yield version, Queue(stays[rows], fit, defects.today, is_project=version == ALL)
