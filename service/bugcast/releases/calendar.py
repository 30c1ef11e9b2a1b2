"""A project's releases as they were known at one moment: their dates, and which issues name each."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from bugcast.models.history import Ints, Marks
from bugcast.releases.index import Lookups, Naming, in_use
from bugcast.releases.version import ALL, Stage, Version, parse, split
from bugcast_connectors import issue as source


class Release(NamedTuple):
    name: str
    line: str
    shipped: bool = False
    shipped_at: float | None = None
    """A tracker may call a release shipped without giving its date."""
    planned_at: float | None = None
    archived: bool = False

    @property
    def version(self) -> Version:
        return Version.of(self.name)

    def precedes(self, other: "Release") -> bool:
        """By number, or where either has none, by planned date."""
        if self.version.number and other.version.number:
            return self.version.precedes(other.version)
        return (self.planned_at or math.inf) < (other.planned_at or 0)


class Listed(NamedTuple):
    """A release in the words of a source, or of the config."""

    name: str
    configured: bool
    shipped: bool = False
    shipped_at: float | None = None
    planned_at: float | None = None
    archived: bool = False


def listed_releases(
    of_sources: Sequence[source.Release],
    of_config: Mapping[str, float],
    until: float,
    *,
    rewound: bool,
    is_past: bool,
    live: bool,
) -> Iterator[Listed]:
    """Those that were known at `until`. Of the past, that is only what had shipped."""
    entries = {(one.name, False): (one.date.timestamp() if one.date else None, one.shipped) for one in of_sources}
    archived = {one.name: one.archived for one in of_sources}
    for name, moment in of_config.items():
        entries.pop((name, False), None)
        entries[name, True] = (moment, None)
    for (name, configured), (date, shipped) in entries.items():
        if date is not None and shipped is not False and (date < until if rewound else date <= until):
            yield Listed(name, configured, True, date)
        elif is_past:
            continue
        elif shipped and (date is None or (live and not rewound)):
            yield Listed(name, configured, True)
        elif archived.get(name) and not configured:
            yield Listed(name, configured, archived=True)
        elif date is not None and (shipped is False or date > time.time()):
            yield Listed(name, configured, planned_at=date)
        elif date is None or not rewound:
            yield Listed(name, configured)


class Releases:
    """A lookup takes entries of a `triage` column, and marks some. In each, a release includes its pre-releases."""

    def __init__(self, listed: Sequence[Listed], naming: Naming, lookups: Lookups, triage_counts: Ints) -> None:
        self._naming, self._lookups, self._triage_counts = naming, lookups, triage_counts
        self._entries = listed
        found: dict[str, Release] = {}
        self.previews: list[tuple[float, str, Release]] = []
        """When each pre-release shipped, its name, and the release that it leads to."""
        for entry in sorted(listed, key=_authority):
            for spelled in split(entry.name):
                if name := naming.release_name(spelled):
                    line = naming.line_name(spelled) or name
                    dated = Release(name, line, entry.shipped, entry.shipped_at, entry.planned_at, entry.archived)
                    found[name] = Release(name, line) if _stage(spelled) == Stage.EARLY else dated
                    if _stage(spelled) == Stage.EARLY and entry.shipped_at:
                        self.previews.append((entry.shipped_at, spelled, found[name]))
        self.listed = {name: found[name] for name in sorted(found, key=Version.of)}
        """Those that a source or the config lists, in the order of their numbers."""
        self.shipped = [one for one in self.listed.values() if one.shipped and naming.is_version(one.name)]
        """Without the milestones that are no versions, as closing one need not be shipping."""
        self._shipped_by_line: dict[str, list[Release]] = {}
        for release in self.shipped:
            self._shipped_by_line.setdefault(release.line, []).append(release)
        self._by_number = {release.version.shortest: release for release in self.listed.values()}

    @cached_property
    def names(self) -> list[str]:
        """Each release that is listed, or that an issue is targeted at or found in, in the order of their numbers."""
        return sorted({*self.listed, *self.named_by_issues}, key=Version.of)

    @cached_property
    def named_by_issues(self) -> set[str]:
        lookups, counts = self._lookups, self._triage_counts
        return {*in_use(lookups.targeted_at, counts), *in_use(lookups.found_in, counts)}

    @cached_property
    def _planned(self) -> set[str]:
        """Named by the team, and not only by reporters."""
        return {*self.listed, *in_use(self._lookups.targeted_at, self._triage_counts)}

    @cached_property
    def unshipped(self) -> list[Release]:
        return [one for one in map(self.named, self.names) if not self.is_over(one)]

    @cached_property
    def to_come(self) -> list[Release]:
        """The unshipped ones that no higher number has passed."""
        return [one for one in self.unshipped if not self.is_passed(one)]

    def is_over(self, release: Release) -> bool:
        """Whether it has shipped, was archived, or was overtaken by a later release of its line."""
        overtaken = any(one.version > release.version for one in self.shipped_in(release.line))
        return release.shipped or release.archived or overtaken

    def is_unplanned(self, release: Release) -> bool:
        """Whether only reporters name it, though other releases are planned. A renamed one's old name is like that."""
        return release.name not in self._planned and any(one.name in self.listed for one in self.unshipped)

    def is_passed(self, release: Release) -> bool:
        """Whether a higher number of its product has shipped."""
        return any(release.version.precedes(one.version) for one in self.shipped)

    def is_due_after(self, spelled: str, moment: float) -> bool:
        """Of any milestone, such as a sprint that is no release."""
        return any(one.name == spelled and (one.planned_at or 0) > moment for one in self._entries)

    def is_product(self, series: str) -> bool:
        """A word before a number need not name one: `Hardening 1.4` may be a part of the next release."""
        theirs = [self.named(name) for name in self._planned if Version.of(name).series == series]
        if not series or any(one.shipped for one in theirs) or (theirs and self._naming.own_products):
            return True
        ours = [one.number for one in map(Version.of, self._planned) if one.number and not one.series]
        last = max(
            (one.version.number for one in self.shipped if not one.version.series), default=min(ours, default=())
        )
        # Its numbers are its own if they start outside those that the project has yet to ship.
        is_apart = theirs and not last[:2] <= min(one.version.number for one in theirs)[:2] <= max(ours, default=())[:2]
        return bool(is_apart) and (len(theirs) > 1 or theirs[0].planned_at is not None)

    def shipped_around(self, version: Version) -> list[Release]:
        """Those of its product that show what the team will ship with. A patch of a line long past does not."""
        shipped = [one for one in self.shipped or self.listed.values() if one.version.series == version.series]
        if earlier := [one for one in shipped if one.version.number and one.version <= version]:
            oldest = Version.of(earlier[-1].line).number
            # A later release that no issue names was more likely cancelled than shipped.
            later = (one for one in shipped if one.version > version and one.name in self.named_by_issues)
            shipped = [*(one for one in earlier if one.version.number >= oldest), *later]
        return shipped

    def named(self, name: str) -> Release:
        return self.listed.get(name) or Release(name, self._naming.line_name(name) or name)

    def names_in(self, line: str) -> list[str]:
        return [name for name in self.names if self._naming.line_name(name) == line]

    def shipped_in(self, line: str) -> list[Release]:
        return self._shipped_by_line.get(line, [])

    def first_of(self, line: str) -> Release | None:
        """3.4.0 for 3.4. None if the line's listed releases start at a later patch."""
        return self._by_number.get(Version.of(line).shortest) if line != ALL and _stage(line) > Stage.EARLY else None

    def targeted_at(self, release: str, triages: Ints) -> Marks:
        return self._lookups.among([self._lookups.targeted_at.get(release)], triages)

    def found_in(self, release: str, triages: Ints) -> Marks:
        return self._lookups.among([self._lookups.found_in.get(release)], triages)

    def found_within(self, name: str | None, triages: Ints) -> Marks:
        """Found in a release or in any of a line's, whatever `versions.by` says. None stands for any at all."""
        found = self._lookups.found_in
        own = (found[one] for one in found if name in (None, one, self.named(one).line))
        return self._lookups.among(own, triages)

    def targeted_at_lines(self, lines: Iterable[str], triages: Ints) -> Marks:
        """At any of their releases, or at a line as such (`2.5-next`)."""
        return self._lookups.among(map(self._lookups.targeted_at_line.get, lines), triages)

    def scheduled(self, triages: Ints, *, lines: bool = False) -> Marks:
        """Targeted at any release. With `lines`, a target that names only a line will do."""
        return self._lookups.among([self._lookups.scheduled_in_line if lines else self._lookups.scheduled], triages)


def opens_line(name: str, line: str, naming: Naming) -> bool:
    """Whether the name is the line's own, or that of its first release."""
    if naming.stream_name(name) != line or _stage(name) == Stage.EARLY:
        return False
    return Version.of(naming.release_name(name) or line).shortest == Version.of(line).shortest


def _stage(name: str) -> Stage:
    return spelling.stage if (spelling := parse(name)) else Stage.FINAL


def _authority(entry: Listed) -> tuple[bool, bool, Stage]:
    """Of two entries for one release, the one that sorts later has the say on its date."""
    stage = _stage(entry.name)
    return stage > Stage.EARLY, entry.configured, stage
