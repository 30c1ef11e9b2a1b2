"""`FIELD:GLOB` patterns that pick issues."""

from collections.abc import Iterable
from fnmatch import fnmatchcase

from bugcast.store.records import Triage

_LISTS = {"label": "labels", "version": "versions", "target": "fix_versions", "component": "components"}


def attribute_of(field: str) -> str:
    return _LISTS.get(field, field)


def values_of(triage: Triage, field: str) -> tuple[str, ...]:
    values: tuple[str, ...] = getattr(triage, _LISTS[field]) if field in _LISTS else (getattr(triage, field),)
    return values


def glob_matches(pattern: str, value: str) -> bool:
    """Ignores case. A value spelled just like the pattern matches too, for labels such as `[bug]`."""
    pattern, value = pattern.casefold(), value.casefold()
    return value == pattern or fnmatchcase(value, pattern)


def selects(selectors: Iterable[str], triage: Triage) -> bool:
    return any(
        glob_matches(pattern, value)
        for field, _, pattern in (selector.partition(":") for selector in selectors)
        for value in values_of(triage, field)
    )
