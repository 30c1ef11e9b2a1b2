"""Whether an issue is a defect or a blocker, and of which types, worked out once for each distinct triage."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import StrEnum
from operator import attrgetter
from typing import Any

import numpy as np

from bugcast.config.rules import Rules, Words, glob_matches
from bugcast.defects import vocabulary
from bugcast.defects.vocabulary.blocking import Mark, named_targets, still_affected
from bugcast.defects.vocabulary.meaning import of_kind, of_label
from bugcast.models.history import BASELINE, Marks
from bugcast.releases.index import NEXT_TO_NONE, VersionIndex
from bugcast.store.records import Triage

_LISTS = {
    "label": "labels",
    "flag": "flags",
    "field": "fields",
    "version": "versions",
    "target": "fix_versions",
    "component": "components",
}

# The other meanings that `words` takes are stock words themselves.
_STOCK_WORDS = {"kept": "won't fix", "ordinary": "normal"}
_STOCK_FIELDS = {"blocker": "blocker=yes", "normal": "blocker=no"}
_NO_WORDS = Words()
_WORDS_READ = ("kind", "severity", "priority", "labels", "flags", "fields", "status", "resolution")
_ALWAYS_READ = (*_WORDS_READ, "closed", "verifies", "pull")

CRITICAL = "critical"


def attribute_of(field: str) -> str:
    return _LISTS.get(field, field)


def values_of(triage: Triage, field: str) -> tuple[str, ...]:
    if field == "priority":
        # A tracker that has only one of the two gives it as the severity.
        return (triage.priority or triage.severity,)
    values: tuple[str, ...] = getattr(triage, _LISTS[field]) if field in _LISTS else (getattr(triage, field),)
    return values


def selects(selectors: Iterable[str], triage: Triage) -> bool:
    return any(
        glob_matches(pattern, value)
        for field, _, pattern in (selector.partition(":") for selector in selectors)
        for value in values_of(triage, field)
    )


class LeftOut(StrEnum):
    EXCLUDED = "excluded"
    NOT_A_DEFECT = "not_a_defect"
    REJECTED = "rejected"
    UNCONFIRMED = "unconfirmed"

    @property
    def words(self) -> str:
        return {
            LeftOut.EXCLUDED: "excluded by the config",
            LeftOut.NOT_A_DEFECT: "not defects (features, tasks, questions)",
            LeftOut.REJECTED: "rejected (duplicate, invalid)",
            LeftOut.UNCONFIRMED: "not confirmed as fixed",
        }[self]


def fields_read(rules: Rules) -> list[str]:
    """The fields of a `Triage` that the functions below look at."""
    selected = {attribute_of(one.partition(":")[0]) for group in rules.selector_groups.values() for one in group}
    return sorted({*_ALWAYS_READ, *selected})


def taught(rules: Rules, triage: Triage) -> Triage:
    """With a stock word for each that the config teaches. It is for the vocabulary: selectors see the tracker's own."""
    stock = _in_stock_words(rules, triage)
    is_unverified = triage.verifies and triage.closed is None and triage.status.casefold() == "resolved"
    return stock._replace(closed=False) if is_unverified and may_block(rules, triage) else stock


def _in_stock_words(rules: Rules, triage: Triage) -> Triage:
    if triage.priority and (echo := f"priority: {triage.priority}") in triage.labels:
        # A file gives it as a label too. One word must be taught only once.
        if triage.priority.casefold() in rules.words.priority:
            triage = triage._replace(labels=tuple("" if one == echo else one for one in triage.labels))
        else:
            triage = triage._replace(priority="")
    if (words := rules.words) == _NO_WORDS:
        return triage

    def stock(own: Mapping[str, str], word: str) -> str:
        meaning = own.get(word.strip().casefold())
        return word if meaning is None else _STOCK_WORDS.get(meaning, meaning)

    return triage._replace(
        kind=stock(words.kind, triage.kind),
        status=stock(words.status, triage.status),
        resolution=stock(words.resolution, triage.resolution),
        severity=stock(words.severity, triage.severity),
        priority=stock(words.priority, triage.priority),
        labels=tuple(stock(words.label, label) for label in triage.labels),
        flags=tuple(stock(words.flag, flag) for flag in triage.flags),
        fields=tuple(_STOCK_FIELDS.get(stock(words.field, field), field) for field in triage.fields),
    )


def is_closed(rules: Rules, triage: Triage) -> bool:
    return vocabulary.is_closed(taught(rules, triage))


def left_out(rules: Rules, triage: Triage) -> LeftOut | None:
    if triage.pull:
        return LeftOut.NOT_A_DEFECT
    if selects(rules.exclude, triage):
        return LeftOut.EXCLUDED
    if rules.count == "all":
        return None
    stock = taught(rules, triage)
    if not (vocabulary.is_defect(stock) if rules.defects is None else selects(rules.defects, triage)):
        return LeftOut.NOT_A_DEFECT
    if vocabulary.is_rejected(stock) if rules.rejected is None else selects(rules.rejected, triage):
        return LeftOut.REJECTED
    if rules.count == "confirmed" and not (
        vocabulary.is_confirmed(stock) if rules.confirmed is None else selects(rules.confirmed, triage)
    ):
        return LeftOut.UNCONFIRMED
    return None


def defect_mark(rules: Rules, triage: Triage) -> str | None:
    """A selector for the first word by which a counted issue says that it is a defect."""
    stock = taught(rules, triage)
    if of_kind(stock.kind) != "generic":
        return f"kind:{triage.kind}"
    labels = zip(triage.labels, stock.labels, strict=True)
    return next((f"label:{own}" for own, word in labels if of_label(word) & vocabulary.DEFECT_MARKS), None)


def types_of(rules: Rules, triage: Triage) -> list[str]:
    """Every type that the issue matches. It is listed under the first."""
    if rules.types is None:
        return vocabulary.default_types(taught(rules, triage)) or [BASELINE]
    return [name for name, selectors in rules.types.items() if selects(selectors, triage)] or [BASELINE]


def is_blocker(rules: Rules, triage: Triage) -> bool:
    """A task may hold up a release as well as a defect, so only `exclude` takes an issue out."""
    if rules.blockers is None:
        marked = vocabulary.is_blocker(_in_stock_words(rules, triage))
    else:
        marked = selects(rules.blockers, triage)
    return marked and not selects(rules.exclude, triage)


def doubtful_marks(rules: Rules, triage: Triage) -> list[Mark]:
    """Those that may make it a blocker. There is no doubt where the config says what one is."""
    if rules.blockers is not None or selects(rules.exclude, triage):
        return []
    return vocabulary.doubtful_marks(_in_stock_words(rules, triage))


def may_block(rules: Rules, triage: Triage) -> bool:
    return is_blocker(rules, triage) or bool(doubtful_marks(rules, triage))


def targets_of(triage: Triage) -> tuple[str, ...]:
    """The releases or milestones that it is targeted at, by its field or by a mark."""
    if triage.closed and (affected := still_affected(triage)):
        return affected
    named = named_targets(triage) if triage.labels or triage.flags or triage.fields else ()
    return triage.fix_versions + named if named else triage.fix_versions


def is_critical(rules: Rules, triage: Triage) -> bool:
    own = CRITICAL in (rules.types or ())
    return CRITICAL in (types_of(rules, triage) if own else vocabulary.default_types(taught(rules, triage)))


def is_untriaged(rules: Rules, triage: Triage) -> bool:
    return vocabulary.is_untriaged(taught(rules, triage))


def outcome(rules: Rules, triage: Triage) -> str:
    reason = left_out(rules, triage)
    return f"left out ({reason.replace('_', ' ')})" if reason else types_of(rules, triage)[0]


class Classified:
    """Each array has an entry for each of `Issues.triages`. The tables of all moments share it."""

    def __init__(self, every: Sequence[Triage], rules: Rules, *, on_forge: bool) -> None:
        """GitHub and GitLab are the forges, where milestones always stand for versions."""
        fields = fields_read(rules)
        read = attrgetter(*fields)
        self.selects_milestones = "versions" in fields and (on_forge or _names_only_targets(every))
        selected = map(self.as_selected, every)
        # Far fewer differ in the fields that the rules read than in all, with targets and components.
        kinds: dict[Any, int] = {}
        codes = np.array([kinds.setdefault(read(triage), len(kinds)) for triage in selected], np.int64)
        triages = [Triage(**dict(zip(fields, values, strict=True))) for values in kinds]
        reasons = [left_out(rules, triage) for triage in triages]
        matched = [[rules.type_names.index(name) for name in types_of(rules, triage)] for triage in triages]
        self.pull = np.array([triage.pull for triage in triages], bool)[codes]
        self.reasons = {why: np.array([one is why for one in reasons], bool)[codes] & ~self.pull for why in LeftOut}
        self.counted = np.array([reason is None for reason in reasons], bool)[codes]

        def marks(test: Callable[[Rules, Triage], bool]) -> Marks:
            return np.array([test(rules, triage) for triage in triages], bool)[codes]

        self.closed, self.blocker = marks(is_closed), marks(is_blocker)
        self.critical, self.untriaged = marks(is_critical), marks(is_untriaged)
        self.type = np.array([found[0] for found in matched], np.int8)[codes]
        self.matches = np.array([sum(1 << kind for kind in found) for found in matched], np.uint16)[codes]
        self.versions = VersionIndex(rules.versions, every, list(map(targets_of, every)))

    def as_selected(self, triage: Triage) -> Triage:
        """As the rules see it: where milestones stand for versions, `version:` selects them too."""
        return triage._replace(versions=triage.versions + triage.fix_versions) if self.selects_milestones else triage


def _names_only_targets(triages: Sequence[Triage]) -> bool:
    return sum(bool(one.versions) for one in triages) < NEXT_TO_NONE * sum(bool(one.fix_versions) for one in triages)
