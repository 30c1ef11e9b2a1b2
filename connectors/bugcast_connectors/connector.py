"""The seam between a source and the service."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple, Protocol

from bugcast_connectors.issue import Change, FailureLog, Issue, Release, UnusedColumn
from bugcast_connectors.present import Memo, Present
from bugcast_connectors.quota import Quota
from bugcast_connectors.spec import SourceSpec

EVER = datetime(1970, 1, 1, tzinfo=UTC)
"""`changes_since` for a log that is whole."""

Cursor = Mapping[str, Any]
"""A connector's own JSON note of where to go on. The empty cursor asks for every issue."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Page:
    """A batch of issues, to be stored in one transaction with its cursor."""

    issues: tuple[Issue, ...] = ()
    pulls: tuple[Issue, ...] = ()
    """Pull or merge requests. They can block a release, and are never defects. No issue has the `id` of one."""
    cursor: Cursor = field(default_factory=dict)
    """Resumes the listing after this page. On the last page, it asks for later changes."""
    complete_until: datetime | None = None
    """On the last page: every issue created before this moment has been listed. None for a failure log."""
    last: bool = False
    is_headway: bool = True
    """False while the cursor leads back to where this listing began, so that leaving it here would gain nothing."""
    log: FailureLog | None = None
    total: int | None = None
    """About how many issues the listing holds, if the source says."""
    partial: bool = False
    """On the last page: the source itself says that it has more issues than it gave."""
    hidden: int | None = None
    """On the last page: how many issues the source is known to have and hides. None if the last count stands."""
    quota: Quota | None = None
    notes: tuple[str, ...] = ()
    """On the last page: what the user should know about how the source was read."""
    unused_columns: tuple[UnusedColumn, ...] = ()
    """On the last page."""
    releases: tuple[Release, ...] | None = None
    """On the last page: all of the project's, from a source that has no `present`."""
    changes: tuple[Change, ...] = ()
    """Of any issues. A change may repeat."""
    changes_since: datetime | None = None
    """On the last page of a listing of every issue: `changes` are complete from this moment on. None without a log."""


class Connector(Protocol):
    live: bool
    """True for a tracker, which lists changes. False for a file, which is always listed whole."""

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        """List issues from `cursor` on. An issue may repeat, and then its later copy wins.

        The listing ends with a page marked `last`, or raises `SourceError`. One that began at the
        empty cursor holds every issue that existed throughout, so whatever it lacks has been removed.
        A listing may be left after any page, and polls run before it goes on from that page's cursor.
        It raises `OutdatedError` if what was listed before no longer holds, in a way that `present` does not show.
        A file that is as the cursor last saw it yields nothing.
        """

    def present(self, memo: Memo) -> Present | None:
        """None for a source whose pages show every change, as a file's do."""


class Tracker(NamedTuple):
    connect: Callable[[SourceSpec], Connector]
    looks_like: Callable[[str], bool]
    """Whether the URL alone shows that it is this kind of tracker."""
    answers: Callable[[SourceSpec], bool]
    """Asks the server."""
