"""Marks and targets as filters. Redmine joins filters only by "and", so each field takes a search of its own."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from bugcast_connectors.headers import bare
from bugcast_connectors.marks import looks_like_mark
from bugcast_connectors.present import Word
from bugcast_connectors.trackers.redmine.items import Named
from bugcast_connectors.trackers.redmine.meanings import Meanings
from bugcast_connectors.transport.custom_fields import CustomFields

_TICKED = "1"
_MOST_VALUES = 100
# A value that starts with one of these would be taken for an operator.
_OPERATORS = tuple("!*~^$=<>")


def searches(
    marks: Sequence[Word], targets: Sequence[str], meanings: Meanings, custom: CustomFields
) -> dict[str, list[str]]:
    """Each filter with the values that it is to match."""

    def words(field: str) -> list[str]:
        return [one.value for one in marks if one.field == field]

    beside = [one.removeprefix("priority: ") for one in words("labels") if one.startswith("priority: ")]
    priorities = _ids(meanings.priorities, [*words("severity"), *words("priority"), *beside])
    versions = _ids(meanings.versions.values(), [*targets, *words("fix_versions")])
    found = {
        "priority_id": [*filter(None, [meanings.immediate]), *priorities],
        "tracker_id": _ids(meanings.project.trackers, words("kind")),
        "status_id": _ids((one for one in meanings.statuses if not one.is_closed), words("status")),
        "category_id": _ids(meanings.project.issue_categories, words("components")),
        "fixed_version_id": versions,
    }
    for id_, name in meanings.custom_fields.items():
        values = [*versions, *targets] if custom.field_of(name) == "fix_versions" else _marking(name, marks, custom)
        found[f"cf_{id_}"] = [one for one in values if one and "|" not in one and not one.startswith(_OPERATORS)]
    return {name: list(dict.fromkeys(values))[:_MOST_VALUES] for name, values in found.items() if values}


def _ids(among: Iterable[Named], names: Collection[str]) -> list[str]:
    wanted = {name.casefold() for name in names}
    return [one.id for one in among if one.name.casefold() in wanted]


def _marking(name: str, marks: Sequence[Word], custom: CustomFields) -> Iterator[str]:
    """The values of one custom field that give an issue one of the marks."""
    if looks_like_mark(name) or Word("labels", name) in marks:
        yield _TICKED
    for field, value in marks:
        own, _, text = value.partition("=")
        if field == "fields" and bare(own) == bare(name):
            yield text
        elif field == custom.field_of(name) and not value.startswith("priority: "):
            yield value
