"""What a release will bring in its first months if it ships now, beside what the last ones brought."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects, count_between
from bugcast.forecast.ensemble import Forecaster
from bugcast.forecast.opening import Predecessor, predecessors
from bugcast.forecast.outlook import thinned
from bugcast.forecast.scoring import SCORED, middle_and_ends
from bugcast.models.result import Estimate
from bugcast.releases.calendar import Release
from bugcast.releases.version import ALL

HORIZONS = (30, 90)
_SHOWN_RELEASES = 3


@dataclass(frozen=True, kw_only=True)
class Brought:
    """An earlier release's first `HORIZONS`, as far as they have run out."""

    release: str
    reports: Mapping[int, int]
    severe: Mapping[int, int]


@dataclass(frozen=True, kw_only=True)
class IfShipped:
    """Of the reports that name the release's line, by horizon in days."""

    reports: Mapping[int, Estimate]
    severe: Mapping[int, Estimate]
    """Of any special type. Empty if the project has never had one."""
    earlier: tuple[Brought, ...]
    """For a line's first release those of the lines before it, and for a patch the line's own. The latest is first."""


def if_shipped(forecaster: Forecaster, release: Release) -> IfShipped | None:
    """None where reports do not say which version they were found in, or nothing has shipped to go by."""
    defects, features = forecaster.defects, forecaster.pooled.features
    if release.shipped or len(defects.versions) == 1 or defects.naming.reads_milestones:
        return None
    own = defects.releases.shipped_in(release.line)
    if own:
        dated = sorted((one for one in own if one.shipped_at), key=lambda one: -(one.shipped_at or 0))
        earlier = {one.name: Predecessor(one.line, (one.shipped_at or 0) / DAY) for one in dated}
    else:
        earlier = {
            one.line: one for one in predecessors(features, release.line, defects.today) if one.line in defects.versions
        }
    if not (earlier or (own and len(features.days(release.line)))):
        return None
    # The line's own reports count most, as they are the latest.
    marks = np.append(defects.types(ALL), defects.types(release.line)[: len(features.days(release.line))]) > 0
    rows = np.maximum.accumulate(forecaster.forecast(release.line, HORIZONS, ships_now=not own))
    reports = {days: middle_and_ends(counts[SCORED].tolist()) for days, counts in zip(HORIZONS, rows, strict=True)}
    severe = dict(zip(HORIZONS, thinned(rows, marks), strict=True)) if marks.any() else {}
    due = [(name, one) for name, one in earlier.items() if one.released + HORIZONS[0] <= defects.today]
    brought = tuple(_brought(defects, name, one) for name, one in due[:_SHOWN_RELEASES])
    return IfShipped(reports=reports, severe=severe, earlier=brought)


def _brought(defects: Defects, name: str, one: Predecessor) -> Brought:
    days, horizons = defects.days(one.line), [days for days in HORIZONS if one.released + days <= defects.today]
    reports, severe = (
        {horizon: int(count_between(some, one.released, one.released + horizon)) for horizon in horizons}
        for some in (days, days[defects.types(one.line) > 0])
    )
    return Brought(release=name, reports=reports, severe=severe)
