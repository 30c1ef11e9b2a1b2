"""Whether an issue is a defect, and of which types."""

from collections.abc import Mapping
from enum import StrEnum

from bugcast.config.rules import Rules, Words
from bugcast.defects import vocabulary
from bugcast.defects.selectors import attribute_of, selects
from bugcast.models.history import BASELINE
from bugcast.store.records import Triage

# The other meanings that `words` takes are stock words themselves.
_STOCK_WORDS = {"kept": "won't fix", "ordinary": "normal"}
_NO_WORDS = Words()


CRITICAL = "critical"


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
    groups = (
        rules.defects,
        rules.rejected,
        rules.confirmed,
        rules.exclude,
        rules.blockers,
        *(rules.types or {}).values(),
    )
    selected = {attribute_of(selector.partition(":")[0]) for group in groups for selector in group or ()}
    return sorted({"kind", "severity", "labels", "status", "resolution", "closed", *selected})


def taught(rules: Rules, triage: Triage) -> Triage:
    """With a stock word for each that the config teaches. It is for the vocabulary: selectors see the tracker's own."""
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
        labels=tuple(stock(words.label, label) for label in triage.labels),
    )


def is_closed(rules: Rules, triage: Triage) -> bool:
    return vocabulary.is_closed(taught(rules, triage))


def left_out(rules: Rules, triage: Triage) -> LeftOut | None:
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


def types_of(rules: Rules, triage: Triage) -> list[str]:
    """Every type that the issue matches. It is listed under the first."""
    if rules.types is None:
        return vocabulary.default_types(taught(rules, triage)) or [BASELINE]
    return [name for name, selectors in rules.types.items() if selects(selectors, triage)] or [BASELINE]


def is_blocker(rules: Rules, triage: Triage) -> bool:
    """A task may hold up a release as well as a defect, so only `exclude` takes an issue out."""
    marked = vocabulary.is_blocker(taught(rules, triage)) if rules.blockers is None else selects(rules.blockers, triage)
    return marked and not selects(rules.exclude, triage)


def is_critical(rules: Rules, triage: Triage) -> bool:
    own = CRITICAL in (rules.types or ())
    return CRITICAL in (types_of(rules, triage) if own else vocabulary.default_types(taught(rules, triage)))


def is_untriaged(rules: Rules, triage: Triage) -> bool:
    return vocabulary.is_untriaged(taught(rules, triage))


def outcome(rules: Rules, triage: Triage) -> str:
    reason = left_out(rules, triage)
    return f"left out ({reason.replace('_', ' ')})" if reason else types_of(rules, triage)[0]
