"""Mending the stored past after a release, a label or another value was renamed, merged or deleted."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import partial

from bugcast.store import issues
from bugcast.store.changes import rename_in_changes
from bugcast.store.records import Triage
from bugcast.syncing.ledger import Entry, Ledger, outdated, with_new_pass
from bugcast.syncing.present import Sightings
from bugcast_connectors.issue import ChangedField
from bugcast_connectors.present import Catalogue, Names, Present, Word

_MOST_REQUESTS = 10


def mend_names(ledger: Ledger, present: Present, catalogue: Catalogue) -> None:
    """Bring the stored issues in line with the catalogue, and store that."""
    renames, lost = _differences(ledger.state.names, catalogue.names)
    with ledger.engine.connect() as connection:
        holders = list(issues.issues_having(connection, ledger.state.id, partial(_has_any, lost))) if lost else []
    # Only the issues themselves show what a deleted value was merged into.
    can_ask = len(holders) <= _MOST_REQUESTS * present.ids_at_once
    seen = Sightings(present)
    seen.ask(holders if can_ask else [])
    with ledger.entry() as entry:
        state = entry.state
        if renames:
            entry.changed |= issues.replace_triages(entry.connection, state.id, partial(_renamed, renames))
            rename_in_changes(entry.connection, state.id, renames)
        entry.changed |= issues.write_issues(entry.connection, state, seen.reports)
        names = {**state.names, **catalogue.names}
        former = _former(state.former_names, renames, names)
        entry.state = replace(
            state.with_notes(catalogue.notes), releases=catalogue.releases, names=names, former_names=former
        )
        if not can_ask:
            _drop_until_read_again(entry, lost, catalogue)


def _differences(before: Names, now: Names) -> tuple[Names, set[Word]]:
    """The new name for each old one, and the old ones that have no single heir."""
    renames: dict[ChangedField, dict[str, str]] = defaultdict(dict)
    lost = set()
    for field in before.keys() & now.keys():
        heirs: dict[str, set[str | None]] = defaultdict(set)
        for id_, name in before[field].items():
            heirs[name].add(now[field].get(id_))
        for name, (heir, *rivals) in heirs.items():
            if heir is None or rivals:
                lost.add(Word(field, name))
            elif heir != name:
                renames[field][name] = heir
    return dict(renames), lost


def _drop_until_read_again(entry: Entry, lost: Collection[Word], catalogue: Catalogue) -> None:
    gone: dict[ChangedField, dict[str, str]] = defaultdict(dict)
    for field, name in lost:
        if name not in catalogue.names[field].values():
            gone[field][name] = ""
    entry.changed |= issues.replace_triages(entry.connection, entry.state.id, partial(_renamed, gone))
    if catalogue.merges:
        entry.state = outdated(entry.state)
    else:
        entry.state = replace(entry.state if entry.state.in_full_pass else with_new_pass(entry.state), memo={})


def _former(former: Names, renames: Names, in_use: Names) -> Names:
    """A name that is in use again means what it says."""
    joined = {}
    for field in former.keys() | renames.keys():
        latest, taken = renames.get(field, {}), set(in_use[field].values())
        heirs = {old: latest.get(new, new) for old, new in former.get(field, {}).items()} | dict(latest)
        joined[field] = {old: new for old, new in heirs.items() if old not in taken}
    return joined


def _has_any(words: Collection[Word], triage: Triage) -> bool:
    return any(name in triage.words(field) for field, name in words)


def _renamed(renames: Names, triage: Triage) -> Triage:
    for field, names in renames.items():
        if not names.keys().isdisjoint(words := triage.words(field)):
            triage = triage.with_words(field, (names.get(one, one) for one in words))
    return triage
