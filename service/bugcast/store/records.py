"""What is kept of a source, as plain values, and reading one straight into them. This loads no database library."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple, Self

from bugcast_connectors.connector import Connector, Cursor, Page
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Change, FailureLog, Issue, Release, UnusedColumn
from bugcast_connectors.present import Found, Known, Memo, Names

_MOST_NOTES = 50
_LONGEST_TITLE, _LONGEST_OWNER, _MOST_OWNERS = 200, 60, 5


class Triage(NamedTuple):
    """All that is known of an issue but its identity and times. Many issues share one."""

    kind: str = ""
    severity: str = ""
    labels: tuple[str, ...] = ()
    versions: tuple[str, ...] = ()
    status: str = ""
    resolution: str = ""
    closed: bool | None = None
    fix_versions: tuple[str, ...] = ()
    components: tuple[str, ...] = ()
    priority: str = ""
    flags: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    verifies: bool = False
    pull: bool = False
    """Whether it is a pull or merge request."""

    @classmethod
    def of(cls, issue: Issue, *, pull: bool = False) -> "Triage":
        triage = _shared_triage(*_TRIAGE_OF(issue), pull)
        only_a_time = issue.resolved and issue.closed is None and not issue.status
        return triage._replace(closed=True) if only_a_time else triage

    def words(self, field: str) -> tuple[str, ...]:
        value = getattr(self, field)
        return tuple(value) if field in LIST_FIELDS else tuple(filter(None, [value]))

    def with_words(self, field: str, words: Iterable[str]) -> "Triage":
        distinct = tuple(dict.fromkeys(filter(None, words)))
        changed: dict[str, Any] = {field: distinct if field in LIST_FIELDS else next(iter(distinct), "")}
        return self._replace(**changed)


_TRIAGE_OF = attrgetter(*Triage._fields[:-1])
_shared_triage = lru_cache(maxsize=8192)(Triage)
LIST_FIELDS = ("labels", "versions", "fix_versions", "components", "flags", "fields")


class Caption(NamedTuple):
    """What an issue is, and who has it."""

    title: str = ""
    owners: tuple[str, ...] = ()

    @classmethod
    def of(cls, issue: Issue) -> "Caption":
        if not (issue.title or issue.owners):
            return NO_CAPTION
        owners = tuple(_cut(one, _LONGEST_OWNER) for one in issue.owners[:_MOST_OWNERS])
        return cls(_cut(issue.title, _LONGEST_TITLE), owners)


NO_CAPTION = Caption()


def storable(text: str) -> str:
    """PostgreSQL takes no NUL, and no database half a character."""
    return text.encode(errors="replace").decode().replace("\0", "?")


def _cut(text: str, longest: int) -> str:
    return storable(text if len(text) <= longest else f"{text[: longest - 1]}…")


class Report(NamedTuple):
    """A stored issue. Moments are seconds since 1970 UTC."""

    created: float
    updated: float | None
    resolved: float | None
    triage: Triage
    id: str
    key: str
    url: str
    same_as: str
    parent: str = ""
    changes: Sequence["LoggedChange"] = ()
    caption: Caption = NO_CAPTION
    """These two are stored apart, and joined to it when a project is read."""

    @classmethod
    def of(cls, issue: Issue, *, pull: bool = False) -> "Report":
        updated, resolved = (moment.timestamp() if moment else None for moment in (issue.updated, issue.resolved))
        names = issue.id, issue.key, issue.url, issue.same_as, issue.parent
        triage = Triage.of(issue, pull=pull)
        return cls(issue.created.timestamp(), updated, resolved, triage, *names, (), Caption.of(issue))

    @property
    def names(self) -> set[str]:
        """What a log of changes may call it."""
        return {self.id, self.key, self.key.lstrip("#")}


def reports_on(page: Page | Found) -> list[Report]:
    return [*map(Report.of, page.issues), *(Report.of(one, pull=True) for one in page.pulls)]


class LoggedChange(NamedTuple):
    """A stored `Change`."""

    issue: str
    time: float
    field: str
    old: tuple[str, ...]
    new: tuple[str, ...]

    @classmethod
    def of(cls, change: Change) -> "LoggedChange":
        return cls(change.issue, change.time.timestamp(), change.field, change.old, change.new)


@dataclass(frozen=True, kw_only=True)
class SourceState:
    id: int = 0
    live: bool = True
    cursor: Cursor = field(default_factory=dict)
    """Where the next poll starts."""
    pass_cursor: Cursor = field(default_factory=dict)
    """Where the full pass that is under way goes on."""
    memo: Memo = field(default_factory=dict)
    names: Names = field(default_factory=dict)
    """As the stored issues have them."""
    former_names: Names = field(default_factory=dict)
    """By field, what has become of each name that was changed. Some logs go on using the old one."""
    commits: int = 0
    """Counts the writes, so that a process sees when another has synced the source."""
    revision: int = 0
    """Rises whenever the issues change."""
    full_pass: int = 0
    in_full_pass: bool = False
    listed: int = 0
    """Issues and pull requests listed so far by the latest full pass, of about `total`."""
    total: int | None = None
    complete_until: float | None = None
    synced_at: float | None = None
    """When a poll last ran to its end, by this machine's clock."""
    full_synced_at: float | None = None
    partial: bool = False
    rate_limit_remaining: int | None = None
    error: str | None = None
    """Of the last poll."""
    pass_error: str | None = None
    notes: tuple[str, ...] = ()
    log: FailureLog | None = None
    unused_columns: tuple[UnusedColumn, ...] = ()
    releases: tuple[Release, ...] = ()
    changes_since: float | None = None
    """From when on the changes are known: by the source's own log, or because they were seen to happen."""
    has_facts: bool = True
    """False until the next full pass once the stored issues lack something, as after an upgrade."""
    fields: tuple[str, ...] = ()
    """The custom fields that were asked for by name, or as `columns`."""
    hidden: int = 0
    vanished: tuple[Known, ...] = ()
    """The latest open blockers that have ceased to show since the last full pass. They may come back."""
    titles: bool = False
    """Whether captions are stored. Every process that syncs the source then reads them, so that none grows stale."""
    titles_settled: bool = False
    """Whether that was decided by a process that looks after this store, such as a daemon."""

    @property
    def was_read(self) -> bool:
        """Whether a full pass has ever ended. Until then the store holds the present, and a part of the past."""
        return self.full_synced_at is not None

    @property
    def has_past(self) -> bool:
        return self.was_read and self.has_facts

    @property
    def problem(self) -> str | None:
        return self.error or self.pass_error

    @property
    def expected(self) -> int | None:
        """About how many the full pass will list, unless it has shown that guess to be too low."""
        return self.total if self.total and self.total >= self.listed else None

    def with_progress(self, page: Page) -> Self:
        return replace(self, listed=self.listed + len(page.issues) + len(page.pulls), total=page.total or self.total)

    def with_notes(self, notes: Iterable[str]) -> Self:
        """Until the next full pass, what a poll met is shown beside what that pass did."""
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *notes)))[:_MOST_NOTES])

    def after_full_pass(self, page: Page, now: float) -> Self:
        """With what the last page says of the source as a whole."""
        logged_since = page.changes_since.timestamp() if page.changes_since else None
        watched_since = (now if self.changes_since is None else self.changes_since) if self.live else None
        return replace(
            self,
            in_full_pass=False,
            pass_cursor={},
            vanished=(),
            full_synced_at=now,
            notes=page.notes,
            log=page.log,
            partial=page.partial,
            unused_columns=page.unused_columns,
            changes_since=min((one for one in (logged_since, watched_since) if one is not None), default=None),
            has_facts=True,
        )

    def after_listing(self, page: Page) -> Self:
        return replace(
            self.with_notes(page.notes),
            cursor=page.cursor,
            complete_until=page.complete_until.timestamp() if page.complete_until else None,
            hidden=self.hidden if page.hidden is None else page.hidden,
            releases=self.releases if page.releases is None else page.releases,
        )


class Holding(NamedTuple):
    """One source, read to its end."""

    state: SourceState
    reports: Iterable[Report]
    """In the order of creation. Within a tie, issue 9 comes before issue 10."""
    changes: Iterable[LoggedChange] = ()


def read_once(connector: Connector, label: str, on_page: Callable[[SourceState], None] = lambda _: None) -> Holding:
    """For a file, which needs no store."""
    state = SourceState(live=connector.live, in_full_pass=True)
    reports: dict[str, Report] = {}
    changes: list[LoggedChange] = []
    for page in connector.pages({}):
        changes += map(LoggedChange.of, page.changes)
        reports |= {report.id: report for report in reports_on(page)}
        state = state.with_progress(page)
        on_page(state)
        if page.last:
            now = time.time()
            ordered = sorted(reports.values(), key=lambda report: (report.created, len(report.id), report.id))
            state = replace(state.after_full_pass(page, now).after_listing(page), synced_at=now)
            return Holding(state, ordered, list(dict.fromkeys(changes)))
    raise SourceError(f"{label} ended its listing early")
