"""The past: changes by their update time, and full passes. Each page commits with its cursor."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from bugcast.store import issues
from bugcast.store.changes import remove_unlogged, renamed, write_changes
from bugcast.store.database import BATCH
from bugcast.store.records import LoggedChange, reports_on
from bugcast.syncing.ledger import Entry, Ledger
from bugcast_connectors.connector import Connector, Page
from bugcast_connectors.errors import SourceError

_PLAUSIBLE_REMOVALS = 20


class MassRemovalError(SourceError):
    def __init__(self, finding: str, remedy: str = "run `bugcast sync --full --allow-removals`") -> None:
        super().__init__(
            f"{finding}, so the stored ones are kept. Check the account's access; if they are really gone, {remedy}"
        )
        self.finding = finding


def is_mass_removal(gone: int, held: int) -> bool:
    """Losing so many is more likely lost access than a clean-up."""
    return gone > max(held / 2, _PLAUSIBLE_REMOVALS)


def list_changes(ledger: Ledger, connector: Connector, label: str) -> Iterator[Page]:
    """Each page, once it is stored."""
    for page in connector.pages(ledger.state.cursor):
        with ledger.entry() as entry:
            _write(entry, page)
            entry.state = entry.state.after_listing(page) if page.last else replace(entry.state, cursor=page.cursor)
        yield page
        if page.last:
            return
    raise SourceError(f"{label} ended its listing early")


def store_in_pass(ledger: Ledger, page: Page, label: str, *, allow_removals: bool) -> None:
    with ledger.entry() as entry:
        _write(entry, page)
        entry.state = replace(entry.state.with_progress(page), pass_cursor=page.cursor, pass_error=None)
        if page.last:
            if entry.state.live and not allow_removals:
                _refuse_mass_removal(entry, label)
            _end_pass(entry, page)


def _write(entry: Entry, page: Page) -> None:
    state = entry.state
    entry.write(reports_on(page))
    # A table of changes comes whole, and only a batch of it is turned into objects at a time.
    for start in range(0, len(page.changes), BATCH):
        logged = [renamed(LoggedChange.of(one), state.former_names) for one in page.changes[start : start + BATCH]]
        entry.changed |= write_changes(entry.connection, state.id, state.full_pass, logged, logged=True)


def _refuse_mass_removal(entry: Entry, label: str) -> None:
    gone = issues.count_issues(entry.connection, entry.state.id, unseen_in_pass=entry.state.full_pass)
    held = issues.count_issues(entry.connection, entry.state.id)
    if gone and (gone == held or is_mass_removal(gone, held)):
        raise MassRemovalError(f"{label} lists only {held - gone:,} of the {held:,} issues it had")


def _end_pass(entry: Entry, page: Page) -> None:
    state = entry.state
    removed = issues.remove_unseen(entry.connection, state.id, state.full_pass)
    entry.changed |= removed
    if page.changes_since or not state.live:
        since = page.changes_since.timestamp() if page.changes_since and state.live else -math.inf
        entry.changed |= remove_unlogged(entry.connection, state.id, state.full_pass, since)
    # What the memo takes for stored may be gone, and what a connector has learnt of its tracker grows old.
    memo = {} if removed or state.was_read else state.memo
    entry.state = replace(state.after_full_pass(page, time.time()).after_listing(page), memo=memo)
