"""Syncing one source at two speeds: a poll confirms the present, and full passes read the past."""

import random
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from sqlalchemy import Engine

from bugcast.config.schema import ProjectConfig
from bugcast.store.captions import read_captions
from bugcast.store.records import Caption, Report, SourceState
from bugcast.store.sources import save_errors, source_state
from bugcast.syncing.allowance import Allowance
from bugcast.syncing.captions import CaptionKeeper, borrowed_captions, from_file, from_tracker, settle_titles
from bugcast.syncing.ledger import OF_A_PASS, OF_A_POLL, Ledger, OvertakenError, outdated, with_new_pass
from bugcast.syncing.listable import Listable
from bugcast.syncing.names import mend_names
from bugcast.syncing.past import MassRemovalError, list_changes, store_in_pass
from bugcast.syncing.present import OpenIssues
from bugcast_connectors import registry
from bugcast_connectors.connector import Connector
from bugcast_connectors.errors import OutdatedError, SourceError
from bugcast_connectors.present import Names, Present
from bugcast_connectors.spec import SourceSpec

Connect = Callable[[SourceSpec], Connector]
OnPage = Callable[[SourceState], None]
Enough = Callable[[SourceState], bool]
Work = Callable[[Ledger, Connector], None]

_MOST_LOOKS = 3
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 3.0


@dataclass
class SourceSync:
    """Each method gives the state that it ends with. A `SourceError` is stored, then raised."""

    engine: Engine
    project: ProjectConfig
    spec: SourceSpec
    connect: Connect = registry.connect
    on_page: OnPage = lambda _: None
    allow_removals: bool = False
    decides_titles: bool = True
    """False for a command that borrows a store which a daemon may be looking after."""

    def __post_init__(self) -> None:
        self.spec = self.project.with_named_fields(self.spec)
        self.allowance, self._open_issues = Allowance(), OpenIssues(self.project)
        self._listable, self._captions = Listable(self.project), CaptionKeeper(decides=self.decides_titles)
        self._connectors: dict[bool, Connector] = {}

    def state(self) -> SourceState:
        return self._as_now_read(source_state(self.engine, self.project.name, self.spec.identity))

    def settle_titles(self) -> None:
        """Switch them on or off. This asks nothing of the source."""
        settle_titles(self._ledger(), self.project, self.spec, decides=self.decides_titles)

    def captions(self) -> dict[str, Caption]:
        """By id. Where they are not stored, the source is asked."""
        if not (ledger := self._ledger()).state.titles:
            return borrowed_captions(ledger, self.project, self._connector(titles=True))
        with self.engine.connect() as connection:
            return read_captions(connection, ledger.state.id)

    def run(self, *, full: bool = False) -> SourceState:
        """A poll, and all of a full pass if one is due."""
        state = self.poll(reread=full)
        if state.live and (full or self.is_pass_due(state)):
            self.read_past(again=full)
            # The pass may have taken long.
            return self.poll()
        return state

    def poll(self, *, reread: bool = False) -> SourceState:
        """The present, and the changes if the past has been read. A file is read if it has changed, or on `reread`."""
        self.settle_titles()
        return self._in_turn(partial(self._poll, reread=reread), OF_A_POLL if self.spec.url else OF_A_PASS, "error")

    def is_pass_due(self, state: SourceState) -> bool:
        is_recent = 0 <= time.time() - (state.full_synced_at or 0) < self.project.full_sync_interval
        return state.live and (state.in_full_pass or not state.has_past or not is_recent)

    def read_past(self, enough: Enough = lambda _: False, *, again: bool = False) -> SourceState:
        """Go on with the full pass to its end, or until there is `enough` for now. `again` restarts a later one."""
        before, tries = self.state(), count()

        def read(ledger: Ledger, connector: Connector) -> None:
            state = ledger.state
            # Another process may have finished it, or be reading on.
            is_wanted = state.full_synced_at == before.full_synced_at if again else self.is_pass_due(state)
            if not is_wanted or (next(tries) and enough(state)):
                return
            if not state.in_full_pass or (again and state.was_read and state.full_pass == before.full_pass):
                ledger.change(with_new_pass)
            try:
                self._pass(ledger, connector, enough)
            except MassRemovalError:
                ledger.change(outdated)
                raise

        return self._in_turn(read, OF_A_PASS, "pass_error")

    def _in_turn(self, work: Work, rests_on: Collection[str], error_column: str) -> SourceState:
        """Of two processes that sync at once, one that is overtaken waits, and goes on from the other's state."""
        pause, began_again = _FIRST_PAUSE, False
        while True:
            ledger = self._ledger(rests_on)
            try:
                connector = self._connector(titles=ledger.state.titles)
                ledger.change(self._as_now_read)
                try:
                    work(ledger, connector)
                    return ledger.state
                except OutdatedError:
                    ledger.change(outdated)
                    if began_again:
                        raise
                    began_again = True
            except OvertakenError:
                time.sleep(pause * random.uniform(1, 2))
                pause = min(2 * pause, _LONGEST_PAUSE)
            except SourceError as error:
                save_errors(self.engine, ledger.state.id, **{error_column: str(error)})
                raise

    def _ledger(self, rests_on: Collection[str] = ()) -> Ledger:
        state = source_state(self.engine, self.project.name, self.spec.identity)
        return Ledger(self.engine, state, rests_on, self._listable)

    def _connector(self, *, titles: bool) -> Connector:
        if titles not in self._connectors:
            self._connectors[titles] = self.connect(self.spec.reading_titles(titles))
        return self._connectors[titles]

    def _as_now_read(self, state: SourceState) -> SourceState:
        fields = (*self.spec.fields, *(f"{field}={name}" for field, name in sorted(self.spec.columns.items())))
        state = replace(state, live=self.spec.url is not None)
        return state if fields == state.fields else replace(outdated(state), fields=fields)

    def _poll(self, ledger: Ledger, connector: Connector, reread: bool) -> None:
        # Without the past, silence is no evidence, so the end of observation stays where it was.
        stands = ledger.state.complete_until if ledger.state.was_read else time.time()
        if not connector.live:
            self._read_file(ledger, connector, reread)
            self._captions.tend(ledger, partial(from_file, connector))
        elif not self._look(ledger, connector):
            return
        state = ledger.state
        until = state.complete_until if state.has_past else stands
        remaining = self.allowance.remaining
        ledger.change(
            partial(replace, synced_at=time.time(), error=None, complete_until=until, rate_limit_remaining=remaining)
        )

    def _look(self, ledger: Ledger, connector: Connector) -> bool:
        """False if there is nothing to ask yet: a source that has no present shows all in its pages."""
        for _ in range(_MOST_LOOKS):
            if (present := connector.present(ledger.state.memo)) is None:
                self._list_changes(ledger, connector)
                return ledger.state.has_past
            catalogue, revision = present.catalogue(), ledger.state.revision
            if not mend_names(ledger, present, catalogue):
                continue
            heard = self._list_changes(ledger, connector)
            sent = self._open_issues.confirm(ledger, present, heard=heard)
            self.allowance.note(present.quota)
            # A release may have been renamed between the two listings.
            may_lag = ledger.state.revision != revision and _names_another_release(sent, catalogue.names)
            if not may_lag or present.catalogue().names == catalogue.names:
                self._captions.tend(ledger, partial(self._ask_for_captions, present))
                return True
        raise SourceError(f"{self.spec.label} keeps changing its releases, so its present cannot be confirmed")

    def _ask_for_captions(self, present: Present, wanted: Sequence[Report]) -> dict[str, Caption]:
        """Like a full pass, this leaves the last of a rate limit to the polls."""
        captions = {} if self.allowance.is_share_spent else from_tracker(present, wanted)
        self.allowance.note(present.quota)
        return captions

    def _list_changes(self, ledger: Ledger, connector: Connector) -> bool:
        """Says whether an issue came."""
        heard = False
        for page in list_changes(ledger, connector, self.spec.label) if ledger.state.has_past else ():
            heard = heard or bool(page.issues)
            self.on_page(ledger.state)
        return heard

    def _pass(self, ledger: Ledger, connector: Connector, enough: Enough) -> None:
        for page in connector.pages(ledger.state.pass_cursor):
            store_in_pass(ledger, page, self.spec.label, allow_removals=self.allow_removals)
            self.allowance.note(page.quota, of_a_pass=True)
            self.on_page(ledger.state)
            if page.last or (enough(ledger.state) and page.is_headway):
                return
        raise SourceError(f"{self.spec.label} ended its listing early")

    def _read_file(self, ledger: Ledger, connector: Connector, reread: bool) -> None:
        is_whole = ledger.state.has_past and not ledger.state.in_full_pass and not reread
        for number, page in enumerate(connector.pages(ledger.state.cursor if is_whole else {})):
            if number == 0:
                ledger.change(with_new_pass)
            store_in_pass(ledger, page, self.spec.label, allow_removals=True)
            self.on_page(ledger.state)


def _names_another_release(reports: Iterable[Report], names: Names) -> bool:
    listed = set(names.get("fix_versions", {}).values())
    return "fix_versions" in names and any(not listed.issuperset(one.triage.fix_versions) for one in reports)
