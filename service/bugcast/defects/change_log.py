"""Many issues' changes, as columns. As objects, a large project's would take more memory than its issues."""

from array import array
from collections.abc import Hashable, Iterator
from typing import Generic, TypeVar

from bugcast.store.records import LoggedChange

IssueT = TypeVar("IssueT", bound=Hashable)
_NONE = -1


class ChangeLog(Generic[IssueT]):
    def __init__(self) -> None:
        self._latest: dict[IssueT, int] = {}
        # For each change, the place of its issue's previous one.
        self._previous, self._times = array("i"), array("d")
        self._steps: list[LoggedChange] = []
        self._shared: dict[LoggedChange, LoggedChange] = {}

    def __len__(self) -> int:
        return len(self._latest)

    def __iter__(self) -> Iterator[IssueT]:
        return iter(self._latest)

    def add(self, issue: IssueT, change: LoggedChange) -> None:
        self._previous.append(self._latest.get(issue, _NONE))
        self._latest[issue] = len(self._times)
        self._times.append(change.time)
        # Few changes differ in more than their issue and time.
        step = LoggedChange("", 0.0, *change[2:])
        self._steps.append(self._shared.setdefault(step, step))

    def of(self, issue: IssueT) -> list[LoggedChange]:
        """In the order in which they were added, without the issue's name."""
        changes, place = [], self._latest.get(issue, _NONE)
        while place != _NONE:
            changes.append(LoggedChange("", self._times[place], *self._steps[place][2:]))
            place = self._previous[place]
        return changes[::-1]
