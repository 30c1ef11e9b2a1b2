"""What words a tracker really uses, and how the rules treat them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache

from bugcast.common.errors import suggestion
from bugcast.config.rules import SELECTOR_FIELDS
from bugcast.defects.classification import is_closed, outcome
from bugcast.defects.selectors import glob_matches, values_of
from bugcast.defects.table import Defects


def survey(defects: Defects, field: str) -> dict[str, Counter[str]]:
    """For each value of the field, most used first: how many of its issues end as which type, or are left out why.

    For a status, how many are open and closed.
    """
    outcomes: dict[str, Counter[str]] = defaultdict(Counter)
    for triage, count in defects.issues.triage_counts().items():
        if field == "status":
            end = "closed" if is_closed(defects.rules, triage) else "open"
        else:
            end = outcome(defects.rules, defects.as_selected(triage))
        for value in filter(None, values_of(triage, field)):
            outcomes[value][end] += count
    return dict(sorted(outcomes.items(), key=lambda entry: -entry[1].total()))


def idle_selectors(defects: Defects) -> Iterator[str]:
    """A warning for each part of the rules that matches nothing."""
    rules = defects.rules

    @cache
    def used(field: str) -> set[str]:
        return {value for triage in defects.issues.triages for value in values_of(defects.as_selected(triage), field)}

    groups = {f"types.{name}": selectors for name, selectors in (rules.types or {}).items()}
    groups |= {key: getattr(rules, key) or () for key in ("defects", "rejected", "confirmed", "exclude", "blockers")}
    groups["versions.labels"] = tuple(f"label:{glob}" for glob in rules.versions.labels or ())
    for key, selectors in groups.items():
        for selector in selectors:
            field, _, pattern = selector.partition(":")
            if not any(glob_matches(pattern, value) for value in used(field)):
                elsewhere = [
                    f"{other}:{value}"
                    for other in SELECTOR_FIELDS
                    for value in used(other)
                    if glob_matches(pattern, value)
                ]
                hint = suggestion(
                    selector,
                    elsewhere or (f"{field}:{value}" for value in used(field) if value),
                    cutoff=0.0 if elsewhere else 0.7,
                )
                yield f'{key}: "{selector}" matches no issue.{hint}'
    for key, names in (("only", rules.versions.only or ()), ("released", rules.versions.released)):
        for name in names:
            dated = key == "released" and defects.naming.release_name(name) in defects.release_names
            if not (dated or defects.versions_matching(name)):
                yield f'versions.{key}: "{name}" matches no version.{suggestion(name, defects.versions)}'
