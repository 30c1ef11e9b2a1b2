"""One source's rows in the store, as one process goes on writing them."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sqlalchemy import Connection, Engine

from bugcast.store import issues
from bugcast.store.captions import write_captions
from bugcast.store.records import Report, SourceState
from bugcast.store.sources import locked_state, save_state
from bugcast.syncing.listable import Listable

OF_A_POLL = ("fields", "titles", "names", "has_facts", "full_synced_at")
"""A poll stores its issues with its cursor or memo. If they are older than another process's, the next one mends it."""
OF_A_PASS = ("fields", "titles", "full_pass", "pass_cursor", "revision")
"""A full pass gives way to whatever else brings news."""


class OvertakenError(Exception):
    """Another process has synced the source, so what this one has fetched may be outdated."""


@dataclass
class Entry:
    """One transaction. The `state` that it ends with is stored."""

    connection: Connection
    state: SourceState
    listable: Listable
    changed: bool = False
    """Whether issues, their changes or their captions differ now."""

    def write(self, reports: Sequence[Report]) -> None:
        self.changed |= issues.write_issues(self.connection, self.state, reports)
        if self.state.titles:
            added = {one.id for one in self.listable.among(reports, self.state, {})}
            self.changed |= write_captions(
                self.connection, self.state.id, {one.id: one.caption for one in reports}, added
            )


@dataclass
class Ledger:
    engine: Engine
    state: SourceState
    rests_on: Collection[str]
    """The fields of the state that another process must not change between this one's request and its entry."""
    listable: Listable

    @contextmanager
    def entry(self) -> Iterator[Entry]:
        with self.engine.begin() as connection:
            locked = locked_state(connection, self.state)
            if any(getattr(locked, name) != getattr(self.state, name) for name in self.rests_on):
                raise OvertakenError
            entry = Entry(connection, locked, self.listable)
            yield entry
            saved = save_state(connection, locked, entry.state, changed=entry.changed)
        self.state = saved

    def change(self, changed: Callable[[SourceState], SourceState]) -> None:
        with self.entry() as entry:
            entry.state = changed(entry.state)


def with_new_pass(state: SourceState) -> SourceState:
    return replace(state, pass_cursor={}, full_pass=state.full_pass + 1, in_full_pass=True, listed=0)


def outdated(state: SourceState) -> SourceState:
    """The stored past is not to be trusted until it has been read again."""
    return replace(with_new_pass(state), has_facts=False, cursor={}, memo={})
