"""The alternatives of a search for open issues, in a tracker that takes many in one request."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bugcast_connectors.present import Word
from bugcast_connectors.transport.custom_fields import CustomFields, severity_labels

MOST_MARKS = 40
"""More might not fit into a URL."""
_USUAL_SEVERITY = "Blocker"


class Term(NamedTuple):
    """An issue matches if `field`, by the tracker's own name for it, has `value`, or has any if that is empty."""

    field: str
    value: str = ""
    operator: str = ""
    """The tracker's own, for anything but equality."""


EVERY = Term("")
"""It matches every open issue."""


class Terms(NamedTuple):
    marks: Sequence[Term] = ()
    hints: Sequence[Term] = ()
    """These find marks that are not known yet, and may match many issues that have none."""
    targets: Sequence[Term] = ()
    beyond: Sequence[Term] = ()
    """These match issues that `EVERY` does not."""


def custom_marks(custom: CustomFields, fields: Mapping[str, str], marks: Sequence[Word]) -> Iterator[Term]:
    """`fields` has the names of custom fields, by what a search calls them."""
    for field, name in fields.items():
        is_severity = custom.field_of(name) == "severity"
        if is_severity:
            yield Term(field, _USUAL_SEVERITY)
        for mark in marks:
            title, _, value = mark.value.partition("=")
            if mark.field == "fields" and title.casefold() == name.strip().casefold():
                yield Term(field, value)
            elif is_severity and (severity := _severity_in(mark, custom)):
                yield Term(field, severity)


def _severity_in(mark: Word, custom: CustomFields) -> str:
    if mark.field == "severity" and custom.is_chosen("severity"):
        return mark.value
    value = mark.value.partition(": ")[2]
    return value if mark.field == "labels" and severity_labels([value]) == (mark.value,) else ""
