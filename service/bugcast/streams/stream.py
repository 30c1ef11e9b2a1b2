"""One version's defects, ready for the models."""

from dataclasses import dataclass

import numpy as np

from bugcast.models.history import BASELINE, History
from bugcast.streams.versions import ALL
from bugcast_connectors.issue import FailureLog


@dataclass(frozen=True, kw_only=True, eq=False)
class Stream:
    version: str
    history: History
    start: float | None = None
    """The moment at which the history's clock reads 0. None without a calendar, or without reports."""
    doubt: str | None = None
    """Why no rule may say stop, whatever it finds."""
    caveat: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        names = self.history.type_names
        return dict(zip(names, np.bincount(self.history.types, minlength=len(names)).tolist(), strict=True))


def stream_of_log(log: FailureLog, until: float | None = None) -> Stream:
    """`until` is a reading of the log's own clock."""
    if log.edges:
        history = History.from_counts(log.counts, log.edges, log.unit)
    else:
        history = History.from_times(log.times, log.end, log.unit)
    if until is not None:
        times = history.times[history.times <= until]
        edges = None if history.edges is None else np.append(history.edges[history.edges < until], until)
        types = np.zeros(len(times), np.int64)
        history = History(
            times=times, end=until, types=types, type_times=times, type_names=(BASELINE,), edges=edges, unit=log.unit
        )
    return Stream(version=ALL, history=history)
