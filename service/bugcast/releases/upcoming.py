"""Which releases are still to come, and which of them a user means."""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from bugcast.common.clock import DAY
from bugcast.releases.backlog import IDLE_SPAN, Backlog
from bugcast.releases.calendar import Release, Releases
from bugcast.releases.index import Naming
from bugcast.releases.lines import in_any_case
from bugcast.releases.version import ALL, Stage, Version, parse

_LONG_OVERDUE, _IDLE_WHILE_OVERDUE = 30 * DAY, 60 * DAY
_POSSIBLY_OVERDUE = 365 * DAY
_SOON = 14 * DAY


class Choice(NamedTuple):
    release: Release | None
    rivals: tuple[Release, ...] = ()
    """Others that may as well be the next."""
    line: str | None = None
    """The one that was asked for, where it has no next release."""
    others: tuple[Release, ...] = ()
    """The other live releases, where the user named none."""
    namesakes: tuple[Release, ...] = ()
    """Those of other products that the user may have meant by a bare number."""
    is_settled: bool = True
    """False if the history that has yet to be read may show another release to be the next."""


def upcoming(backlog: Backlog, *, possibly: bool = False) -> list[Release]:
    """The live releases, next first: by planned date, then from the newest shipped one upwards.

    `possibly` adds those that recent work would keep alive, for a table that may lack that work.
    """
    releases, now = backlog.releases, backlog.defects.until
    newest = _newest_shipped(releases)
    still_open = np.unique(backlog.plans[backlog.open])
    blockers = backlog.triages[backlog.open_blocker]
    has_versions = any(map(backlog.defects.naming.is_version, releases.names))

    def is_live(release: Release) -> bool:
        if release.planned_at is not None:
            patience = _POSSIBLY_OVERDUE if possibly else _LONG_OVERDUE
            return release.planned_at >= now - patience or backlog.is_worked_on(release.name, _IDLE_WHILE_OVERDUE)
        if has_versions and not backlog.defects.naming.is_version(release.name):
            # Beside versions, a milestone with neither a number nor a date is a theme, such as `Performance`.
            return False
        if possibly and release.name in releases.listed and not releases.is_passed(release):
            return True
        # Beside a plan, a name that only reporters use matters only while a blocker was found in it.
        if releases.is_unplanned(release) and not releases.found_in(release.name, blockers).any():
            return False
        if releases.shipped:
            reported = release.version > newest and releases.found_in(release.name, backlog.touched(IDLE_SPAN)).any()
            return backlog.is_worked_on(release.name) or bool(reported)
        # Without a calendar, a release with nothing open is taken to have shipped.
        has_open = releases.targeted_at(release.name, still_open).any()
        return backlog.is_worked_on(release.name) and bool(has_open or release.name in releases.listed)

    def rank(release: Release) -> tuple[float, bool, bool, bool]:
        # A patch that follows a shipped release is likelier to come than a line that newer ones have passed.
        passed = release.version < newest
        abandoned = passed and not releases.shipped_in(release.line)
        return release.planned_at or math.inf, release.version.is_of_side_product, passed, abandoned

    return sorted(filter(is_live, releases.unshipped), key=rank)


def release_meant(backlog: Backlog, version: str | None) -> Choice:
    """`3.4.6` is that release, `3.4` the next release of that line, and None the next of all."""
    choice, naming = _choice(backlog, version), backlog.defects.naming
    if version is None or (spelling := parse(version)) is None or spelling.product:
        return choice
    # Where the tracker itself has the bare number, that is what the user means.
    if choice.release and backlog.names(choice.release.name) and not naming.own_products:
        return choice
    others = namesakes(backlog, Version.of(version), whole_line=_is_line(naming, version))
    return choice._replace(namesakes=tuple(one for one in others if not backlog.releases.is_over(one)))


def _choice(backlog: Backlog, version: str | None) -> Choice:
    releases, naming = backlog.releases, backlog.defects.naming
    version = version and (in_any_case(version, releases.names) or version)
    if version not in (None, ALL) and not _is_line(naming, version):
        return Choice(releases.named(naming.release_name(version) or version))
    line, live = None if version in (None, ALL) else naming.line_name(version), upcoming(backlog)
    coming = [release for release in live if line in (None, release.line)]
    idle = [release for release in releases.unshipped if release.line == line]
    if not backlog.defects.issues.has_past:
        first = [one for one in upcoming(backlog, possibly=True) if line in (None, one.line)][:1]
        if not coming or coming[:1] != first or coming[0].name not in releases.listed:
            return Choice(None, is_settled=False)
    if not coming and not idle:
        return Choice(None, line=line)
    chosen = coming[0] if coming else idle[0 if releases.shipped else -1]
    rivals = (one for one in coming if one != chosen and _may_come_first(backlog, one, chosen))
    return Choice(chosen, tuple(rivals), others=tuple(one for one in live if one != chosen))


def _may_come_first(backlog: Backlog, other: Release, chosen: Release) -> bool:
    releases, now = backlog.releases, backlog.defects.until
    if chosen.planned_at is None:
        # Only numbers can tell the order, and only within a product that is known to ship.
        return not (releases.shipped and chosen.version.number and other.version.series == chosen.version.series)
    if other.planned_at is None:
        # A plan for a later release does not show that a nearer one without a date will wait for it.
        return other.version.precedes(chosen.version) and not releases.is_passed(other)
    if (overdue := now - chosen.planned_at) > DAY:
        # It may have shipped, or been dropped, without the tracker being told.
        return other.planned_at <= now + max(overdue, _SOON)
    return other.planned_at // DAY == chosen.planned_at // DAY and not chosen.version.precedes(other.version)


def namesakes(backlog: Backlog, version: Version, *, whole_line: bool = False) -> list[Release]:
    """The releases of other products that have its number, or whose line has."""
    _, number = version.shortest
    others = (one for one in map(backlog.releases.named, backlog.releases.names) if one.version.is_of_side_product)
    return [one for one in others if Version.of(one.line if whole_line else one.name).shortest[1] == number]


def latest_named(backlog: Backlog, count: int) -> list[str]:
    """The last releases that issues name, with the project's own ahead of its side products'."""
    releases = backlog.releases
    names = sorted(releases.names, key=lambda name: not Version.of(name).is_of_side_product)
    named = (name for name in names[::-1] if name in releases.named_by_issues)
    return sorted(islice(named, count), key=Version.of)


def _newest_shipped(releases: Releases) -> Version:
    return max((one.version for one in releases.shipped if not one.version.is_of_side_product), default=Version.of(ALL))


def _is_line(naming: Naming, version: str) -> bool:
    release, line, spelling = naming.release_name(version), naming.line_name(version), parse(version)
    if line is None or spelling is None or release is None:
        return line is not None and release is None
    return release != line and spelling.stage == Stage.FINAL and len(spelling.parts) <= len(Version.of(line).number)
