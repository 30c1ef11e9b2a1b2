"""Mending the stored past after a release, a label or another value was renamed, merged or deleted."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial

from bugcast.store import issues
from bugcast.store.changes import rename_in_changes
from bugcast.store.records import Report, SourceState, Triage
from bugcast.syncing.ledger import Ledger, outdated, with_new_pass
from bugcast.syncing.present import Sightings
from bugcast_connectors.issue import ChangedField
from bugcast_connectors.present import Catalogue, Known, Names, Present, Word

_MOST_REQUESTS = 10


def mend_names(ledger: Ledger, present: Present, catalogue: Catalogue) -> bool:
    """Bring the stored issues in line with the catalogue, and store that. False if the memo had to be dropped."""
    renames, lost = _differences(ledger.state.names, catalogue.names)
    with ledger.engine.connect() as connection:
        holders = issues.issues_having(connection, ledger.state.id, partial(_has_any, lost)) if lost else {}
    # Only the issues themselves show what a deleted value was merged into, or that they keep it though it is retired.
    can_ask, seen = len(holders) <= _MOST_REQUESTS * present.ids_at_once, Sightings(present)
    seen.ask(list(holders)[: None if can_ask else present.ids_at_once])
    unlisted = {word for word in lost if word.value not in catalogue.names[word.field].values()}
    retired = {word for word in unlisted if any(_has_any([word], one.triage) for one in seen.reports)}
    heirs = {word: _heir(word, holders, seen.reports) if can_ask else "" for word in unlisted - retired}
    with ledger.entry() as entry:
        state, connection = entry.state, entry.connection
        if renames or heirs:
            entry.changed |= issues.replace_triages(connection, state.id, partial(_renamed, _by_field(renames | heirs)))
        # What was deleted outright did exist at the time of a change.
        if successors := _by_field(renames | {word: heir for word, heir in heirs.items() if heir}):
            rename_in_changes(connection, state.id, successors)
        entry.write(seen.reports)
        names = {**state.names, **catalogue.names}
        former = _former(state.former_names, successors, names)
        state = replace(
            state.with_notes(catalogue.notes), releases=catalogue.releases, names=names, former_names=former
        )
        is_mended = can_ask or lost == retired
        entry.state = state if is_mended else _to_be_read_again(state, catalogue)
    return is_mended


def _differences(before: Names, now: Names) -> tuple[dict[Word, str], set[Word]]:
    """The new name of each that was renamed, and those that were deleted or now stand for several."""
    fates: dict[Word, set[str | None]] = defaultdict(set)
    for field in before.keys() & now.keys():
        for id_, name in before[field].items():
            fates[Word(field, name)].add(now[field].get(id_))
    single = {word: name for word, (name, *others) in fates.items() if name is not None and not others}
    return {word: name for word, name in single.items() if name != word.value}, fates.keys() - single.keys()


def _heir(word: Word, before: Mapping[Known, Triage], now: Iterable[Report]) -> str:
    """The one value that all of its issues have in its place. Empty if there is none."""
    had = {one.id: set(triage.words(word.field)) for one, triage in before.items() if _has_any([word], triage)}
    have = {one.id: set(one.triage.words(word.field)) for one in now if one.id in had}
    gained = {name for id_, names in have.items() for name in names - had[id_]}
    common = gained.intersection(*have.values())
    return common.pop() if len(common) == 1 else ""


def _to_be_read_again(state: SourceState, catalogue: Catalogue) -> SourceState:
    if catalogue.merges:
        return outdated(state)
    return replace(state if state.in_full_pass else with_new_pass(state), memo={})


def _by_field(renames: Mapping[Word, str]) -> Names:
    names: dict[ChangedField, dict[str, str]] = defaultdict(dict)
    for word, name in renames.items():
        names[word.field][word.value] = name
    return dict(names)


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
