"""Whether an issue is a defect, and of which types."""

from enum import StrEnum

from bugcast.config.rules import Rules
from bugcast.defects import vocabulary
from bugcast.defects.selectors import attribute_of, selects
from bugcast.models.history import BASELINE
from bugcast.store.records import Triage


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
    groups = rules.defects, rules.rejected, rules.confirmed, rules.exclude, *(rules.types or {}).values()
    selected = {attribute_of(selector.partition(":")[0]) for group in groups for selector in group or ()}
    return sorted({"kind", "severity", "labels", "status", "resolution", "closed", *selected})


def is_closed(rules: Rules, triage: Triage) -> bool:
    return vocabulary.is_closed(triage)


def left_out(rules: Rules, triage: Triage) -> LeftOut | None:
    if selects(rules.exclude, triage):
        return LeftOut.EXCLUDED
    if rules.count == "all":
        return None
    if not (vocabulary.is_defect(triage) if rules.defects is None else selects(rules.defects, triage)):
        return LeftOut.NOT_A_DEFECT
    if vocabulary.is_rejected(triage) if rules.rejected is None else selects(rules.rejected, triage):
        return LeftOut.REJECTED
    if rules.count == "confirmed" and not (
        vocabulary.is_confirmed(triage) if rules.confirmed is None else selects(rules.confirmed, triage)
    ):
        return LeftOut.UNCONFIRMED
    return None


def types_of(rules: Rules, triage: Triage) -> list[str]:
    """Every type that the issue matches. It is listed under the first."""
    if rules.types is None:
        return vocabulary.default_types(triage) or [BASELINE]
    return [name for name, selectors in rules.types.items() if selects(selectors, triage)] or [BASELINE]


def outcome(rules: Rules, triage: Triage) -> str:
    reason = left_out(rules, triage)
    return f"left out ({reason.replace('_', ' ')})" if reason else types_of(rules, triage)[0]
