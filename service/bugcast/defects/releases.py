"""The project's calendar of releases, as it was known at one moment."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bugcast.config.rules import Rules
from bugcast.defects.issues import Issues
from bugcast.defects.versions import Naming, order
from bugcast.defects.versions.names import Stage, bare_number, parse, split


class Release(NamedTuple):
    name: str
    line: str
    """The stream that it belongs to."""
    shipped: bool = False
    shipped_at: float | None = None
    """A tracker may call a release shipped without giving its date."""
    planned_at: float | None = None


class Listed(NamedTuple):
    """A release in the words of a source, or of the config."""

    name: str
    configured: bool
    shipped: bool = False
    shipped_at: float | None = None
    planned_at: float | None = None


def listed_releases(issues: Issues, rules: Rules, until: float, rewound: bool) -> Iterator[Listed]:
    """Those that were known at `until`. Of the past, that is only what had shipped."""
    entries = {(one.name, False): (one.date.timestamp() if one.date else None, one.shipped) for one in issues.releases}
    for name, moment in rules.versions.released.items():
        entries.pop((name, False), None)
        entries[name, True] = (moment, None)
    lag = rules.settling_time if rules.count == "confirmed" else 0.0
    present, now, live = not rewound or until + lag >= issues.end, time.time(), issues.live
    for (name, configured), (date, shipped) in entries.items():
        if date is not None and shipped is not False and (date < until if rewound else date <= until):
            yield Listed(name, configured, True, date)
        elif not present:
            continue
        elif shipped and (date is None or (live and not rewound)):
            yield Listed(name, configured, True)
        elif date is not None and (shipped is False or date > now):
            yield Listed(name, configured, planned_at=date)
        elif date is None or not rewound:
            yield Listed(name, configured)


class Calendar(Mapping[str, Release]):
    """The releases by their canonical names, in the order of their numbers."""

    def __init__(self, listed: Sequence[Listed], naming: Naming) -> None:
        found: dict[str, Release] = {}
        for entry in sorted(listed, key=_authority):
            for spelled in split(entry.name):
                if (name := naming.release_name(spelled)) and (line := naming.line_name(spelled)):
                    facts = () if _stage(spelled) == Stage.EARLY else entry[2:]
                    found[name] = Release(name, line, *facts)
        self._releases = {name: found[name] for name in sorted(found, key=order)}
        self._openers = {bare_number(name): release for name, release in self._releases.items()}

    def __getitem__(self, name: str) -> Release:
        return self._releases[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._releases)

    def __len__(self) -> int:
        return len(self._releases)

    def of_line(self, line: str) -> list[Release]:
        return [release for release in self.values() if release.line == line]

    def first_of(self, line: str) -> Release | None:
        """3.4.0 for 3.4. None if the line's listed releases start at a later patch."""
        return self._openers.get(bare_number(line)) if _stage(line) > Stage.EARLY else None


def opens_line(name: str, line: str, naming: Naming) -> bool:
    """Whether the name is the line's own, or that of its first release."""
    if naming.stream_name(name) != line or _stage(name) == Stage.EARLY:
        return False
    return bare_number(naming.release_name(name) or line) == bare_number(line)


def _stage(name: str) -> Stage:
    return version.stage if (version := parse(name)) else Stage.FINAL


def _authority(entry: Listed) -> tuple[bool, bool, Stage]:
    stage = _stage(entry.name)
    return stage > Stage.EARLY, entry.configured, stage
