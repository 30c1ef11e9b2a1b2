"""One source's rows in the store, as one process goes on writing them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sqlalchemy import Connection, Engine

from bugcast.store.records import SourceState
from bugcast.store.sources import save_state


@dataclass
class Entry:
    """One transaction. The `state` that it ends with is stored."""

    connection: Connection
    state: SourceState
    changed: bool = False
    """Whether issues or their changes differ now."""


@dataclass
class Ledger:
    engine: Engine
    state: SourceState

    @contextmanager
    def entry(self) -> Iterator[Entry]:
        """Raises `OvertakenError` if another process has written since this one did."""
        with self.engine.begin() as connection:
            # Written first, to take the write lock before anything is read.
            locked = save_state(connection, self.state, self.state)
            entry = Entry(connection, locked)
            yield entry
            saved = save_state(connection, locked, entry.state, changed=entry.changed)
        self.state = saved

    def save(self, state: SourceState) -> None:
        with self.engine.begin() as connection:
            saved = save_state(connection, self.state, state)
        self.state = saved


def with_new_pass(state: SourceState) -> SourceState:
    return replace(state, pass_cursor={}, full_pass=state.full_pass + 1, in_full_pass=True, listed=0)


def outdated(state: SourceState) -> SourceState:
    """The stored past is not to be trusted until it has been read again."""
    return replace(with_new_pass(state), has_facts=False, cursor={}, memo={})
