"""How the versions that an issue names look from the release that is judged."""

from collections.abc import Sequence
from enum import Enum, auto
from functools import cache

from bugcast.releases.backlog import Backlog
from bugcast.releases.calendar import Release
from bugcast.releases.version import Milestone, Version, milestone_kind, split

_AFTER = ("post", "after", "beyond")
"""As in the milestone `Post 1.4`."""


class Seen(Enum):
    HERE = auto()
    """That release. As a target, also an earlier one that it will contain."""
    OWN_LINE = auto()
    """Found in another release of its line."""
    LATER = auto()
    BACKLOG = auto()
    APART = auto()
    """Another product, or a line that it does not answer for."""
    UNORDERED = auto()
    """A plan that is under way, and may end before it or after."""
    NOTHING = auto()
    """What is over, or is no plan at all."""


class Viewpoint:
    def __init__(self, backlog: Backlog, release: Release) -> None:
        self._backlog, self._naming, self._releases = backlog, backlog.defects.naming, backlog.releases
        self._release, self._index = release, backlog.defects.classified.versions
        # A mistyped number would otherwise contain every release below it.
        self._is_to_come = not release.shipped and backlog.names(release.name)
        self._line_has_shipped = bool(self._releases.shipped_in(release.line))
        planned = (*self._releases.listed, *self._index.targets.codes)
        self._planned_lines = {release.line, *filter(None, map(self._naming.line_name, planned))}
        self._as_targets, self._as_found = cache(self._targets), cache(self._found)

    def targets(self, code: int) -> set[Seen]:
        """Of a triage, as is `found_in`."""
        return self._as_targets(self._index.plans[code], self._backlog.defects.issues.triages[code].fix_versions)

    def _targets(self, plans: Sequence[str], in_field: Sequence[str]) -> set[Seen]:
        # A number in a label may be anything's, such as an operating system's.
        meant = (name for name in plans if name in in_field or self._naming.line_name(name) in self._planned_lines)
        return {self._target(part) for name in meant for part in split(name)}

    def found_in(self, code: int) -> set[Seen]:
        triage = self._backlog.defects.issues.triages[code]
        names = (*triage.versions, *(label for label in triage.labels if label in self._index.labels.whole))
        return {self._as_found(part) for name in names for part in split(name)}

    def _found(self, spelled: str) -> Seen:
        name, line, own = self._naming.release_name(spelled), self._naming.line_name(spelled), self._release.version
        if name and Version.of(name.casefold()).shortest == Version.of(own.name.casefold()).shortest:
            return Seen.HERE
        if line is None or line == self._release.line:
            return Seen.OWN_LINE if line else Seen.NOTHING
        if (version := Version.of(line)).series != own.series:
            return Seen.APART if self._releases.is_product(version.series) else Seen.NOTHING
        # A new line inherits the faults of all before it, while a patch answers for its own line.
        is_apart = self._line_has_shipped or (own.number and version.number > own.number)
        # Reporters write anything, so the team must have planned that line.
        return Seen.APART if is_apart and line in self._planned_lines else Seen.NOTHING

    def _target(self, spelled: str) -> Seen:
        name, line = self._naming.release_name(spelled), self._naming.line_name(spelled)
        if name == self._release.name:
            return Seen.HERE
        if milestone_kind(spelled) == Milestone.BACKLOG:
            return Seen.BACKLOG
        if name is None and line is None:
            return Seen.UNORDERED if self._releases.is_due_after(spelled, self._backlog.defects.until) else Seen.NOTHING
        other, own = self._releases.named(name or line or ""), self._release.version
        if other.version.series in _AFTER and other.version.number[:2] >= own.number[:2]:
            return Seen.LATER
        if other.version.series != own.series:
            return Seen.APART if self._releases.is_product(other.version.series) else self._unordered(other)
        if name is None:
            return self._whole_line(other)
        if other.version.number and other.version.shortest[1] == own.shortest[1]:
            return Seen.HERE
        if self._releases.is_over(other):
            return Seen.NOTHING
        # A lone number among dotted ones may be half of a spreadsheet's `1,4`.
        if len(other.version.number) == 1 < len(own.number) and name not in self._releases.listed:
            return self._unordered(other)
        return self._by_number(other) if other.version.number and own.number else self._by_date(other)

    def _whole_line(self, other: Release) -> Seen:
        """Such as `2.5-next` or `2.x`."""
        if other.line == self._release.line:
            return Seen.LATER if self._release.shipped else Seen.HERE
        if Version.of(other.line).spans(self._release.version):
            return Seen.LATER if self._line_has_shipped else Seen.NOTHING
        return self._by_number(other) if self._release.version.number else Seen.NOTHING

    def _by_number(self, other: Release) -> Seen:
        if other.version.number > self._release.version.number:
            return Seen.LATER
        if other.line != self._release.line and self._releases.shipped_in(other.line):
            return Seen.APART
        # A line that was passed without ever shipping has been given up.
        given_up = other.line != self._release.line and self._releases.is_passed(other)
        return Seen.HERE if self._is_to_come and not given_up else Seen.NOTHING

    def _by_date(self, other: Release) -> Seen:
        due, own = other.planned_at, self._release.planned_at
        if due is not None and own is not None:
            return Seen.LATER if due > own else Seen.HERE
        is_next = milestone_kind(other.name) == Milestone.NEXT
        return Seen.HERE if is_next and self._is_to_come else self._unordered(other)

    def _unordered(self, other: Release) -> Seen:
        is_under_way = other.planned_at is not None or self._backlog.is_worked_on(other.name)
        return Seen.UNORDERED if is_under_way and not self._releases.is_over(other) else Seen.NOTHING
