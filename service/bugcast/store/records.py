"""What is kept of a source, as plain values. Importing this loads no database library."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.issue import FailureLog, Issue


class Triage(NamedTuple):
    """All that is known of an issue but its identity and times. Many issues share one."""

    kind: str = ""
    severity: str = ""
    labels: tuple[str, ...] = ()
    versions: tuple[str, ...] = ()
    status: str = ""
    resolution: str = ""

    @classmethod
    def of(cls, issue: Issue) -> "Triage":
        return cls(issue.kind, issue.severity, issue.labels, issue.versions, issue.status, issue.resolution)


class Report(NamedTuple):
    """A stored issue. Moments are seconds since 1970 UTC."""

    created: float
    updated: float | None
    triage: Triage
    id: str
    key: str
    url: str
    same_as: str

    @classmethod
    def of(cls, issue: Issue) -> "Report":
        updated = issue.updated.timestamp() if issue.updated else None
        return cls(issue.created.timestamp(), updated, Triage.of(issue), issue.id, issue.key, issue.url, issue.same_as)


@dataclass(frozen=True, kw_only=True)
class SourceState:
    id: int = 0
    live: bool = True
    cursor: Cursor = field(default_factory=dict)
    commits: int = 0
    """Counts the writes, so that of two processes that sync at once only one goes on."""
    revision: int = 0
    """Rises whenever the issues change."""
    full_pass: int = 0
    in_full_pass: bool = False
    listed: int = 0
    """Issues listed so far by the latest full pass, of about `total`."""
    total: int | None = None
    complete_until: float | None = None
    synced_at: float | None = None
    """When a listing last ran to its end, by this machine's clock."""
    full_synced_at: float | None = None
    partial: bool = False
    rate_limit_remaining: int | None = None
    error: str | None = None
    notes: tuple[str, ...] = ()
    log: FailureLog | None = None

    def after_full_pass(self, page: Page, now: float) -> Self:
        """With what the last page says of the source as a whole."""
        return replace(
            self, in_full_pass=False, full_synced_at=now, notes=page.notes, log=page.log, partial=page.partial
        )

    def after_listing(self, page: Page, now: float) -> Self:
        until = page.complete_until.timestamp() if page.complete_until else None
        return replace(
            self, complete_until=until, synced_at=now, error=None, rate_limit_remaining=page.rate_limit_remaining
        )


class Holding(NamedTuple):
    """One source, read to its end."""

    state: SourceState
    reports: Iterable[Report]
    """In the order of creation. Within a tie, issue 9 comes before issue 10."""
