"""Marks, targets and being open, as conditions of a query."""

from collections.abc import Iterable, Iterator

from bugcast_connectors.azure_marks import TOP_PRIORITY
from bugcast_connectors.headers import bare
from bugcast_connectors.marks import looks_like_mark
from bugcast_connectors.present import Word
from bugcast_connectors.trackers.azure.api import quoted
from bugcast_connectors.trackers.azure.items import BLOCKED, CLOSED, PRIORITY, SEVERITY
from bugcast_connectors.trackers.azure.iterations import Tree
from bugcast_connectors.trackers.azure.process import Field, Process, Reader

# A query may have 32,000 characters.
_LONGEST_CHOICE = 12_000
_TEXTS = {"kind": "System.WorkItemType", "status": "System.State", "severity": SEVERITY}


def any_of(conditions: Iterable[str]) -> str:
    """As many of the first as fit. Empty if there are none."""
    chosen = ""
    for condition in dict.fromkeys(conditions):
        if len(chosen) + len(condition) <= _LONGEST_CHOICE:
            chosen += f" OR {condition}" if chosen else condition
    return chosen and f"({chosen})"


def being_open(process: Process) -> list[str]:
    """A state that is not known passes for open, and one name may be closed for some types only."""
    states = [(kind, *state) for kind, own in process.categories.items() for state in own.items()]
    open_names = {name for _, name, category in states if not CLOSED.get(category)}
    closed = [(kind, name) for kind, name, category in states if CLOSED.get(category)]
    conditions = (
        f"([System.WorkItemType] <> {quoted(kind)} OR [System.State] <> {quoted(name)})"
        if name in open_names
        else f"[System.State] <> {quoted(name)}"
        for kind, name in closed
    )
    return list(dict.fromkeys(conditions))


def marked(marks: Iterable[Word], process: Process) -> Iterator[str]:
    """Priority 1 and ticked boxes come unasked, as the service learns of them only from the items."""
    boxes = (one for one in process.custom if one.type == "boolean" and looks_like_mark(one.name))
    for mark in (Word("priority", "1"), *(Word("fields", f"{one.name}=true") for one in boxes), *marks):
        yield from _having(mark, process)


def targeted(targets: Iterable[str], tree: Tree, reader: Reader) -> Iterator[str]:
    own = [one for one in reader.process.custom if reader.custom.field_of(one.name) == "fix_versions"]
    for target in targets:
        yield from (f"[System.IterationPath] UNDER {quoted(path)}" for path in tree.paths_of(target))
        yield from (f"[{one.referenceName}] CONTAINS {quoted(target)}" for one in own if one.type == "string")


def _having(mark: Word, process: Process) -> Iterator[str]:
    field, value = mark
    if field == "labels" and value != TOP_PRIORITY:
        yield f"[System.Tags] CONTAINS {quoted(value)}"
    if mark == ("labels", "blocked") and BLOCKED in process.stock:
        yield f"[{BLOCKED}] = 'Yes'"
    rank = value.removeprefix("priority: ")
    if field in ("labels", "priority") and _is_number(rank) and PRIORITY in process.stock:
        yield f"[{PRIORITY}] = {rank}"
    if _TEXTS.get(field) in process.stock:
        yield f"[{_TEXTS[field]}] = {quoted(value)}"
    if field == "fields":
        name, _, text = value.partition("=")
        for one in process.custom:
            if bare(one.name) == bare(name) and (literal := _literal(one, text)):
                yield f"[{one.referenceName}] = {literal}"


def _literal(field: Field, text: str) -> str | None:
    """A value of the wrong type would fail the whole query."""
    if field.type == "boolean":
        return text.capitalize() if text.lower() in ("true", "false") else None
    if field.type in ("integer", "double"):
        return text if _is_number(text) else None
    return quoted(text) if field.type == "string" else None


def _is_number(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 10
