"""What the present consists of, by a project's rules: which words mark a blocker, and which releases are live."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple, cast

from sqlalchemy import Connection

from bugcast.common.clock import DAY
from bugcast.config.rules import Rules
from bugcast.defects.classification import attribute_of, fields_read, is_blocker, is_closed, may_block
from bugcast.defects.vocabulary.blocking import named_targets
from bugcast.releases.version import Milestone, Version, milestone_kind, parse
from bugcast.store.issues import issues_having, parents_of
from bugcast.store.records import SourceState, Triage
from bugcast_connectors.issue import ChangedField, Release
from bugcast_connectors.present import Known, Word

_MARK_FIELDS: tuple[ChangedField, ...] = ("severity", "priority", "labels", "flags", "fields", "kind", "status")
# For a tracker that cannot list its labels, before any issue is stored.
_USUAL_LABELS = ("blocker", "release-blocker", "release_blocker", "showstopper")
_MOST_TARGETS = 8
_GIVEN_UP_AFTER = 365 * DAY


class Held(NamedTuple):
    """The present, as the store has it."""

    blockers: list[Known]
    """The open ones, and those that may be."""
    parents: list[Known]
    """Of those that have no target of their own."""
    others: list[Known]
    """The other open issues of live releases."""
    words: set[Word]
    """Those of any issue that is or was a blocker."""


def live_targets(releases: Sequence[Release], now: float) -> list[str]:
    """In the tracker's spelling, and roughly next first. Which one is next is settled later, with the issues."""

    def due(release: Release) -> float:
        return release.date.timestamp() if release.date else math.inf

    latest = {one.name: one for one in releases}.values()
    over = {one.name for one in latest if one.shipped or one.archived or (one.shipped is None and due(one) <= now)}
    newest = max((Version.of(name) for name in over if parse(name)), default=None)

    def rank(release: Release) -> tuple[bool, float, bool, Version]:
        version = Version.of(release.name)
        return due(release) < now - _GIVEN_UP_AFTER, due(release), bool(newest and version < newest), version

    live = (one for one in latest if one.name not in over and milestone_kind(one.name) != Milestone.BACKLOG)
    return [one.name for one in sorted(live, key=rank)[:_MOST_TARGETS]]


def held_in(connection: Connection, source: int, rules: Rules, targets: Collection[str]) -> Held:
    read, words = attrgetter(*fields_read(rules)), set[Word]()
    meanings: dict[Any, tuple[bool, bool]] = {}

    def is_present(triage: Triage) -> bool:
        if (key := read(triage)) not in meanings:
            meanings[key] = is_closed(rules, triage), may_block(rules, triage)
            if meanings[key][1]:
                words.update(Word(field, one) for field in _MARK_FIELDS for one in triage.words(field))
        closed, is_marked = meanings[key]
        return not closed and (is_marked or any(name in targets for name in triage.fix_versions))

    present = issues_having(connection, source, is_present)
    blockers = {known: triage for known, triage in present.items() if meanings[read(triage)][1]}
    parents = parents_of(connection, source, [known for known, triage in blockers.items() if not triage.fix_versions])
    return Held(list(blockers), parents, [known for known in present if known not in blockers], words)


def marks_among(rules: Rules, state: SourceState, stored: Collection[Word], targets: Sequence[str]) -> list[Word]:
    """The sure ones first. Of a field whose values the tracker lists, it may refuse a search for any other."""
    names, is_bygone = state.names, partial(_names_only_bygone, state.releases, targets)
    listed = {Word(field, name) for field, own in names.items() for name in own.values()}
    guessed = {word for word in (*stored, *_usual_words(rules)) if word.field not in names}
    alone = {word: Triage().with_words(word.field, [word.value]) for word in listed | guessed}
    marks = (word for word, triage in alone.items() if may_block(rules, triage) and not is_bygone(triage))
    return sorted(marks, key=lambda word: (not is_blocker(rules, alone[word]), word not in stored, word))


def _names_only_bygone(releases: Sequence[Release], targets: Sequence[str], marked: Triage) -> bool:
    """A team with a label for each release, such as `release-blocker-1.4`, gathers many that are done with."""
    if not (numbers := [Version.of(name).number for name in named_targets(marked)]):
        return False
    shipped = [Version.of(one.name).number for one in releases if one.shipped]
    live = [Version.of(name).number for name in targets]
    oldest_live = min(filter(None, live), default=())
    return all(number <= max(shipped, default=()) and number < oldest_live[: len(number)] for number in numbers)


def _usual_words(rules: Rules) -> Iterator[Word]:
    yield from (Word("labels", label) for label in _USUAL_LABELS)
    selected = (selector.partition(":")[::2] for selector in rules.blockers or ())
    taught = ((field, word) for field, words in rules.words for word in words)
    for field, word in (*selected, *taught):
        if not set(word) & set("*?"):
            yield Word(cast(ChangedField, attribute_of(field)), word)
