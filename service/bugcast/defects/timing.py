"""Ties and bulk imports: what a tracker's timestamps get wrong about time."""

import numpy as np
from numpy.typing import NDArray

from bugcast.common.clock import DAY
from bugcast.models.history import Floats

_RESOLUTIONS = (DAY, 3600.0, 60.0, 1.0)
_FINEST = 0.001

_IMPORT_SIZE = 50
_IMPORT_SIZE_WITHOUT_TIMES = 200
_IMPORT_GAP = 60.0
_IMPORT_FACTOR = 20
_USUAL_DAYS = 90


def resolution(moments: Floats) -> float:
    """The coarsest step that all moments lie on."""
    steps = np.diff(moments)
    return next((step for step in _RESOLUTIONS if not (steps % step).any()), _FINEST)


def spread_ties(moments: Floats, step: float) -> Floats:
    """Space equal moments evenly over the step that they were cut down to."""
    distinct, firsts, sizes = np.unique(moments, return_index=True, return_counts=True)
    widths = np.minimum(step, np.diff(distinct, append=np.inf))
    places = np.arange(len(moments)) - np.repeat(firsts, sizes)
    return moments + places * np.repeat(widths / sizes, sizes)


def bulk_imports(moments: Floats) -> NDArray[np.bool_]:
    """Mark the days on which a machine filed far more than usual. Only earlier days say what is usual."""
    marked = np.zeros(len(moments), dtype=bool)
    days, firsts, sizes = np.unique(moments // DAY, return_index=True, return_counts=True)
    for index in np.flatnonzero(sizes >= _IMPORT_SIZE):
        day = slice(firsts[index], firsts[index] + sizes[index])
        since = np.searchsorted(moments, (days[index] - _USUAL_DAYS) * DAY)
        span = np.clip(days[index] - days[0], 1, _USUAL_DAYS)
        usual = (~marked[since : day.start]).sum() / span
        if sizes[index] >= _IMPORT_FACTOR * usual and np.median(np.diff(moments[day])) <= _IMPORT_GAP:
            marked[day] = sizes[index] >= _IMPORT_SIZE_WITHOUT_TIMES or resolution(moments[since : day.stop]) != DAY
    return marked
