"""Switching a source's titles and owners on and off, and holding them for just the issues that answers can list."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from bugcast.common.clock import DAY
from bugcast.config.schema import ProjectConfig
from bugcast.store.captions import forget_captions, read_captions, remove_captions, write_captions
from bugcast.store.database import empty_log
from bugcast.store.records import NO_CAPTION, Caption, Report, reports_on
from bugcast.syncing.focus import held_in, live_targets, marks_among
from bugcast.syncing.ledger import Ledger
from bugcast_connectors.connector import Connector
from bugcast_connectors.errors import SourceError
from bugcast_connectors.present import Known, Present
from bugcast_connectors.spec import SourceSpec

Fetch = Callable[[Sequence[Report]], dict[str, Caption]]

_MOST_REQUESTS = 10


def settle_titles(ledger: Ledger, project: ProjectConfig, spec: SourceSpec, *, decides: bool) -> None:
    """Unless this process `decides`, its default gives way to what another has decided, with its flags and login."""
    before = ledger.state
    follows = before.titles_settled and not decides and project.titles_asked(spec) is None
    titles, settled = before.titles if follows else project.has_titles(spec), before.titles_settled or decides
    if (titles, settled) == (before.titles, before.titles_settled):
        return
    with ledger.entry() as entry:
        if entry.state.titles and not titles:
            others = [one.identity for one in project.sources if one.identity != spec.identity]
            forget_captions(entry.connection, project.name, others)
            entry.changed = True
        # What the memo takes for stored was sent without titles.
        memo = {} if titles and not entry.state.titles else entry.state.memo
        entry.state = replace(entry.state, titles=titles, titles_settled=settled, memo=memo)
    if before.titles and not titles:
        empty_log(ledger.engine)


class CaptionKeeper:
    """A caption is stored with its issue. This sees to what changes while the issue stays as it is."""

    def __init__(self, *, decides: bool) -> None:
        self._decides = decides
        self._complete_at: object = None

    def tend(self, ledger: Ledger, fetch: Fetch) -> None:
        """Drop those that no answer can list any more, and fetch those that are lacking."""
        if not ledger.state.titles or self._complete_at == _moment(ledger):
            return
        with ledger.engine.connect() as connection:
            wanted = ledger.listable.stored(connection, ledger.state)
            held = read_captions(connection, ledger.state.id)
        lacking = [one for one in wanted if one.id not in held]
        # A command may go by other rules than the daemon whose store it uses.
        may_drop = self._decides or not ledger.state.titles_settled
        spare = held.keys() - {one.id for one in wanted} if may_drop else set()
        fetched = fetch(lacking) if lacking else {}
        if fetched or spare:
            with ledger.entry() as entry:
                remove_captions(entry.connection, entry.state.id, spare)
                entry.changed = write_captions(entry.connection, entry.state.id, fetched, fetched)
        self._complete_at = _moment(ledger) if len(fetched) == len(lacking) else None


def borrowed_captions(ledger: Ledger, project: ProjectConfig, connector: Connector) -> dict[str, Caption]:
    """For one answer, from a source whose captions are not stored. Nothing is written."""
    state, captions = ledger.state, dict[str, Caption]()
    targets = live_targets(state.releases, state.synced_at or 0)
    with ledger.engine.connect() as connection:
        wanted, held = ledger.listable.stored(connection, state), held_in(connection, state.id, project, targets)
    with suppress(SourceError):
        if wanted and (present := connector.present({})):
            present.catalogue()
            listed = present.open_issues(marks_among(project, state, held.words, targets), targets)
            captions = {one.id: one.caption for one in reports_on(listed)}
            captions |= from_tracker(present, [one for one in wanted if one.id not in captions])
        elif wanted:
            captions = from_file(connector, wanted)
    return captions


def from_tracker(present: Present, wanted: Sequence[Report]) -> dict[str, Caption]:
    """Of as many as a few requests give, the latest first. No answer fails for the lack of a title."""
    captions: dict[str, Caption] = {}
    latest = sorted(wanted, key=lambda one: -(one.updated or one.created))[: _MOST_REQUESTS * present.ids_at_once]
    with suppress(SourceError):
        for start in range(0, len(latest), present.ids_at_once):
            asked = [Known(one.id, one.key, one.triage.pull) for one in latest[start : start + present.ids_at_once]]
            sent = {one.id: one.caption for one in reports_on(present.issues(asked))}
            captions |= {one.id: sent.get(one.id, NO_CAPTION) for one in asked}
    return captions


def from_file(connector: Connector, wanted: Sequence[Report]) -> dict[str, Caption]:
    captions = {one.id: NO_CAPTION for one in wanted}
    for page in connector.pages({}):
        captions |= {one.id: one.caption for one in reports_on(page) if one.id in captions}
    return captions


def _moment(ledger: Ledger) -> object:
    return ledger.state.revision, (ledger.state.complete_until or 0) // DAY
