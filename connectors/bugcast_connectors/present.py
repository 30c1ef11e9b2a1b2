"""What a tracker is asked on every poll, as its update times do not show renames, deletions or access rights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from bugcast_connectors.issue import ChangedField, Issue, Release
from bugcast_connectors.quota import Quota

Memo = Mapping[str, Any]
"""A connector's own JSON note from its last look at the present. It may be dropped at any time."""

Names = Mapping[ChangedField, Mapping[str, str]]
"""By field, each value that it can have, under an id that outlives a rename."""


class Word(NamedTuple):
    """One value of one field of an `Issue`."""

    field: ChangedField
    value: str


class Known(NamedTuple):
    """An issue that was listed before."""

    id: str
    key: str
    pull: bool


@dataclass(frozen=True, kw_only=True)
class Catalogue:
    releases: tuple[Release, ...] = ()
    names: Names = field(default_factory=dict)
    """A field is left out if its values could not all be listed."""
    merges: bool = True
    """Whether deleting a value can give its issues another one."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Found:
    """Each issue is just as a `Page` would give it. There may be more than were asked for."""

    issues: tuple[Issue, ...] = ()
    pulls: tuple[Issue, ...] = ()
    unchanged: tuple[str, ...] = ()
    """The ids of further ones, which the tracker says are as it gave them when the memo was made."""
    cut: bool = False
    """The targets have more open issues than a poll lists."""
    hidden: int | None = None
    """How many issues the tracker is known to have and hides. None if the last count stands."""
    total: int | None = None
    """About how many issues and pull requests there are in all, if that shows."""


class Present(Protocol):
    """The queries of one poll. `catalogue` comes first, and again if an issue names a release that it lacked."""

    ids_at_once: int
    """How many issues one request of `issues` can name."""

    def catalogue(self) -> Catalogue: ...

    def open_issues(self, marks: Sequence[Word], targets: Sequence[str]) -> Found:
        """Those with one of the marks, or targeted at one of the releases. Both start with what matters most.

        A mark that the tracker cannot search for is passed over.
        """

    def issues(self, wanted: Sequence[Known]) -> Found:
        """Open or closed. One that is left out has been deleted, moved away or hidden."""

    @property
    def memo(self) -> Memo:
        """For the next poll. It is stored together with what was found."""

    @property
    def quota(self) -> Quota | None: ...
