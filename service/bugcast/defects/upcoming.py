"""Which releases are still to come, and which of them a user means."""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.backlog import Backlog
from bugcast.defects.observing import in_any_case
from bugcast.defects.releases import Release
from bugcast.defects.table import Defects
from bugcast.defects.versions import ALL, order
from bugcast.defects.versions.names import Stage, parse

# A release that no issue has touched for so long was given up, or shipped without the tracker being told.
_WORKED_ON_SPAN = 180 * DAY


class Choice(NamedTuple):
    release: Release | None
    rivals: tuple[Release, ...] = ()
    """Others that may as well be the next."""
    line: str | None = None
    """The one that was asked for, where it has no next release."""


def release_named(defects: Defects, name: str) -> Release:
    return defects.releases.get(name) or Release(name, defects.naming.line_name(name) or name)


def knows_shipped(defects: Defects) -> bool:
    return any(release.shipped for release in defects.releases.values())


def upcoming(backlog: Backlog) -> list[Release]:
    """In the order in which they are likely to ship: by planned date, then from the newest shipped one upwards."""
    defects = backlog.defects
    shipped = [release for release in defects.releases.values() if release.shipped]
    shipped_lines = {release.line for release in shipped}
    newest = _newest_shipped(defects)
    times = backlog.issues[["created", "resolved"]].to_numpy()
    lately = (times > defects.until - _WORKED_ON_SPAN).any(axis=1)
    # Without a calendar, a release with nothing open is taken to have shipped.
    touched, still_open = np.unique(backlog.triages[lately]), np.unique(backlog.triages[backlog.open])

    def is_coming(release: Release) -> bool:
        if (release.planned_at or 0) >= defects.until - _WORKED_ON_SPAN:
            return True
        if not shipped and release.name not in defects.releases:
            return all(defects.targeted_at(release.name, codes).any() for codes in (touched, still_open))
        leads = order(release.name) > newest and bool(shipped) and defects.found_in(release.name, touched).any()
        return bool(leads or defects.targeted_at(release.name, touched).any())

    def rank(release: Release) -> tuple[bool, float, bool, bool]:
        # A patch that follows a shipped release is likelier to come than a line that newer ones have passed.
        passed = order(release.name) < newest
        return (
            _is_side_product(release),
            release.planned_at or math.inf,
            passed,
            passed and release.line not in shipped_lines,
        )

    return sorted(filter(is_coming, unshipped(defects)), key=rank)


def release_meant(backlog: Backlog, version: str | None) -> Choice:
    """`3.4.6` is that release, `3.4` the next release of that line, and None the next of all."""
    defects = backlog.defects
    version = version and (in_any_case(version, defects.release_names) or version)
    if version not in (None, ALL) and not _is_line(defects, version):
        return Choice(release_named(defects, defects.naming.release_name(version) or version))
    line = None if version in (None, ALL) else defects.naming.line_name(version)
    coming = [release for release in upcoming(backlog) if line in (None, release.line)]
    idle = [release for release in unshipped(defects) if release.line == line]
    if not coming and not idle:
        return Choice(None, line=line)
    if not knows_shipped(defects):
        chosen = coming[0] if coming else idle[-1]
        return Choice(chosen, tuple(coming[1:]))
    chosen = (coming or idle)[0]
    if line is None:
        # A plan for a later release does not show that a nearer one without a date will wait for it.
        newest = _newest_shipped(defects)
        idle = [release for release in unshipped(defects) if order(release.name) > newest and not release.planned_at]
    return Choice(chosen, tuple(release for release in idle if precedes(release.name, chosen.name)))


def latest_named(backlog: Backlog, count: int) -> list[str]:
    """The last releases that issues name, with the project's own ahead of its side products'."""
    defects, codes = backlog.defects, np.unique(backlog.triages)
    names = sorted(defects.release_names, key=lambda name: not _is_side_product(release_named(defects, name)))
    named = (name for name in names[::-1] if (defects.targeted_at(name, codes) | defects.found_in(name, codes)).any())
    return sorted(islice(named, count), key=order)


def precedes(release: str, other: str) -> bool:
    """Of one product, and with a lower number."""
    return order(release)[1] == order(other)[1] and order(release) < order(other)


def _newest_shipped(defects: Defects) -> tuple[bool, str, tuple[int, ...], str]:
    shipped = (release for release in defects.releases.values() if release.shipped and not _is_side_product(release))
    return max((order(release.name) for release in shipped), default=order(ALL))


def unshipped(defects: Defects) -> list[Release]:
    """Those that no later release of their line has overtaken."""
    latest = {release.line: order(release.name) for release in defects.releases.values() if release.shipped}
    named = (release_named(defects, name) for name in defects.release_names)
    return [release for release in named if order(release.name) > latest.get(release.line, order(ALL))]


def _is_line(defects: Defects, version: str) -> bool:
    release, line, parsed = defects.naming.release_name(version), defects.naming.line_name(version), parse(version)
    if line is None or parsed is None or release is None:
        return line is not None and release is None
    return release != line and parsed.stage == Stage.FINAL and len(parsed.parts) <= len(order(line)[2])


def _is_side_product(release: Release) -> bool:
    _, product, number, _ = order(release.name)
    return bool(product and number)
