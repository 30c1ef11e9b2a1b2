"""A failure log in the form that the models take."""

from dataclasses import replace

import numpy as np

from bugcast.models.history import Effort, History
from bugcast_connectors.issue import FailureLog


def history_of_log(log: FailureLog, until: float | None = None) -> History:
    """`until` is a reading of the log's own clock."""
    if log.edges:
        history = History.from_counts(log.counts, log.edges, log.unit)
    else:
        history = History.from_times(log.times, log.end, log.unit)
    effort = _effort_of_log(log, log.end if until is None else until)
    if until is None:
        return replace(history, effort=effort)
    times = history.times[history.times <= until]
    edges = None if history.edges is None else np.append(history.edges[history.edges < until], until)
    types = np.zeros(len(times), np.int64)
    return History(times=times, end=until, types=types, type_times=times, edges=edges, unit=log.unit, effort=effort)


def _effort_of_log(log: FailureLog, until: float) -> Effort | None:
    """Whole periods only, since a period's effort is not known before its end."""
    edges = np.array([edge for edge in log.edges if edge <= until], float)
    if not log.effort or len(edges) < 2:
        return None
    return Effort(edges, {name: np.array(amounts[: len(edges) - 1], float) for name, amounts in log.effort})
