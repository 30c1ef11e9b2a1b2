"""`FIELD:GLOB` patterns that pick issues."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, BeforeValidator

from bugcast.errors import suggestion
from bugcast_connectors.issue import Issue

FIELDS = ("kind", "label", "severity", "status", "resolution", "version")


class Triage(NamedTuple):
    """All that is known of an issue but its identity and times. Many issues share one."""

    kind: str = ""
    severity: str = ""
    labels: tuple[str, ...] = ()
    versions: tuple[str, ...] = ()
    status: str = ""
    resolution: str = ""

    @classmethod
    def of(cls, issue: Issue) -> "Triage":
        return cls(issue.kind, issue.severity, issue.labels, issue.versions, issue.status, issue.resolution)

    def values(self, field: str) -> tuple[str, ...]:
        if field == "label":
            return self.labels
        return self.versions if field == "version" else (getattr(self, field),)


def glob_matches(pattern: str, value: str) -> bool:
    """Ignores case. A value spelled just like the pattern matches too, for labels such as `[bug]`."""
    pattern, value = pattern.casefold(), value.casefold()
    return value == pattern or fnmatchcase(value, pattern)


def selects(selectors: Iterable[str], triage: Triage) -> bool:
    return any(
        glob_matches(pattern, value)
        for field, _, pattern in (selector.partition(":") for selector in selectors)
        for value in triage.values(field)
    )


def _checked(selector: str) -> str:
    field, colon, pattern = selector.partition(":")
    if not colon or field not in FIELDS:
        hint = suggestion(field, FIELDS) if colon else ""
        raise ValueError(f'"{selector}" is not FIELD:GLOB with one of the fields {", ".join(FIELDS)}.{hint}')
    return f"{field}:{pattern.strip()}"


def listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Selectors = Annotated[tuple[Annotated[str, AfterValidator(_checked)], ...], BeforeValidator(listed)]
