"""The rule behind a "ready": for one release, each open blocker of the project has exactly one place."""

from enum import StrEnum
from functools import cached_property

import numpy as np

from bugcast.models.history import Marks
from bugcast.releases.backlog import Backlog
from bugcast.releases.calendar import Release
from bugcast.releases.viewpoint import Seen, Viewpoint


class Place(StrEnum):
    COUNTS = "counts"
    UNDECIDED = "undecided"
    PUT_OFF = "put_off"
    SHIPPED_PAST = "shipped_past"
    ELSEWHERE = "elsewhere"


class Places:
    """An issue that may be a blocker is undecided wherever being one would matter, and otherwise has no place."""

    def __init__(self, backlog: Backlog, release: Release) -> None:
        self.backlog, self.release = backlog, release
        self._marks = {place: np.zeros_like(backlog.open) for place in Place}
        self._found_in_line = np.zeros_like(backlog.open)
        self._viewpoint = viewpoint = Viewpoint(backlog, release)
        is_new = backlog.blocking_since(backlog.last_shipping(release.version))

        for row in np.flatnonzero(backlog.open_blocker | backlog.odd_mark | backlog.odd_severity).tolist():
            found_in = viewpoint.found_in(backlog.triages[row])
            place = _place(viewpoint.targets(backlog.plans[row]), found_in, is_new=is_new[row])
            self._found_in_line[row] = bool(found_in & {Seen.HERE, Seen.OWN_LINE})
            if backlog.blocker[row]:
                self._marks[place][row] = True
            # An odd mark may name the release itself, so its age does not settle it.
            elif place in (Place.COUNTS, Place.UNDECIDED) or (backlog.odd_mark[row] and place == Place.SHIPPED_PAST):
                self._marks[Place.UNDECIDED][row] = True

    def __getitem__(self, place: Place) -> Marks:
        return self._marks[place]

    @property
    def issues(self) -> Marks:
        """The release's own, open or closed. Of the open blockers, those that count."""
        return (self.backlog.of_release(self.release.name) & ~self.backlog.open_blocker) | self[Place.COUNTS]

    @cached_property
    def open_issues(self) -> Marks:
        """The blockers that count, and all else that is open and targeted at it, or at a release that it contains."""
        backlog = self.backlog
        waiting = backlog.open & backlog.scheduled & backlog.plannable[backlog.triages]
        here = [plan for plan in np.unique(backlog.plans[waiting]).tolist() if self._is_here(plan)]
        return (waiting & np.isin(backlog.plans, here)) | self[Place.COUNTS]

    @cached_property
    def done(self) -> Marks:
        backlog = self.backlog
        return (
            backlog.planned_for(self.release.name, backlog.plans) & ~backlog.open & backlog.plannable[backlog.triages]
        )

    @property
    def held_by(self) -> Marks:
        """What holds the release: its open blockers or, where a team marks none, its open issues."""
        return self.open_issues if self.backlog.waits_for_all else self[Place.COUNTS]

    @property
    def queue(self) -> Marks:
        """What holds it, and what did until it was closed."""
        return self.open_issues | self.done if self.backlog.waits_for_all else self.issues & self.backlog.blocker

    def other_open(self, *seen: Seen) -> Marks:
        """The open issues that are not its own, and all of whose targets look so. One with no target is among them."""
        backlog = self.backlog
        others = backlog.open & backlog.plannable[backlog.triages] & ~self.open_issues
        plans = [one for one in np.unique(backlog.plans[others]).tolist() if self._viewpoint.targets(one) <= {*seen}]
        return others & np.isin(backlog.plans, plans)

    def would_hold(self, triage: int, plan: int) -> bool:
        """Whether an open issue would, if it had that triage and the targets of the triage `plan`."""
        if not self.backlog.defects.classified.blocker[triage]:
            return bool(self.backlog.can_hold[triage]) and self._is_here(plan)
        return _place(self._viewpoint.targets(plan), self._viewpoint.found_in(triage), is_new=False) == Place.COUNTS

    def _is_here(self, plan: int) -> bool:
        return Seen.HERE in self._viewpoint.targets(plan)

    @property
    def named(self) -> dict[Place, Marks]:
        """Those that do not count, and that an answer lists all the same."""
        return {
            Place.UNDECIDED: self[Place.UNDECIDED],
            Place.PUT_OFF: self[Place.PUT_OFF] & self._found_in_line,
            Place.SHIPPED_PAST: self[Place.SHIPPED_PAST],
        }


def _place(targets: set[Seen], found_in: set[Seen], *, is_new: bool) -> Place:
    """`is_new` is whether it may have become an open blocker after the last release."""
    # Many trackers file every report in a backlog, so only a later release puts off what was found here.
    if Seen.HERE in targets or (Seen.HERE in found_in and Seen.LATER not in targets):
        return Place.COUNTS
    if targets & {Seen.LATER, Seen.BACKLOG}:
        return Place.PUT_OFF
    if Seen.UNORDERED in targets:
        return Place.UNDECIDED
    if Seen.APART in targets or found_in == {Seen.APART}:
        return Place.ELSEWHERE
    return Place.UNDECIDED if is_new else Place.SHIPPED_PAST
