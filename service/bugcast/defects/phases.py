"""Where a version stands in its life, which decides the question that people ask of it."""

from enum import StrEnum

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects
from bugcast.defects.versions import ALL, is_newer
from bugcast.models.history import Floats, Ints

_NEW_DAYS = 180
_EARLY_REPORTS_ONE_IN = 20


class Phase(StrEnum):
    UPCOMING = "upcoming"
    RELEASED = "released"
    SETTLING = "settling"
    SUPERSEDED = "superseded"


def start_of_life(days: Floats, known: Ints | int) -> Floats:
    """A version is named now and then long before anyone uses it, so its life starts with its first twentieth."""
    return np.asarray(days[known // _EARLY_REPORTS_ONE_IN])


def phase_of(defects: Defects, version: str, *, coming: bool, users_moved_on: bool) -> Phase | None:
    """`coming` says whether a release of this line is being worked on. The whole project has no phase."""
    if version == ALL:
        return None
    shipped = [release for release in defects.releases.values() if release.shipped]
    own = [release for release in shipped if release.line == version]
    overtaken = any(is_newer(release.line, version) for release in shipped)
    if shipped and not own and version in defects.versions and _is_numbered(defects, version) and not overtaken:
        return Phase.UPCOMING
    days = defects.days(version)
    if coming and not own and any(release.line == version for release in defects.releases.values()):
        return Phase.UPCOMING
    began = [release.shipped_at / DAY for release in own if release.shipped_at]
    began = began or ([float(start_of_life(days, len(days)))] if len(days) else [])
    if began and defects.today - min(began) < _NEW_DAYS:
        return Phase.RELEASED
    unused = not len(days) or defects.today - days[-1] > _NEW_DAYS
    followed = overtaken or any(is_newer(other, version) for other in defects.versions if not shipped)
    return Phase.SUPERSEDED if followed and (users_moved_on or unused) else Phase.SETTLING


def _is_numbered(defects: Defects, version: str) -> bool:
    """Whether it follows a shipped line, and is no mere `1.x` or side product."""
    return any(release.shipped and is_newer(version, release.line) for release in defects.releases.values())
