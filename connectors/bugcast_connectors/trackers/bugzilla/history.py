"""Bugs' histories, which Mozilla's fork adds to a search and any Bugzilla gives for many ids at once."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from bugcast_connectors.issue import Change, ChangedField
from bugcast_connectors.trackers.bugzilla.api import QUERY_LENGTH, Api
from bugcast_connectors.trackers.bugzilla.flags import Aliases, logged_flags, tracking_flags, whiteboard_flags
from bugcast_connectors.transport.changes import Log, difference
from bugcast_connectors.transport.custom_fields import CustomFields, severity_labels, target_names
from bugcast_connectors.transport.dates import possible_moment
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Id, Name, Payload, items_of, parsed

_FIELDS: dict[str, ChangedField] = {
    "type": "kind",
    "severity": "severity",
    "priority": "priority",
    "keywords": "labels",
    "version": "versions",
    "status": "status",
    "resolution": "resolution",
    "target_milestone": "fix_versions",
    "target_release": "fix_versions",
    "component": "components",
}


class _Entry(Payload):
    field_name: Name = ""
    removed: Name = ""
    added: Name = ""
    attachment_id: Any = None


class _Edit(Payload):
    when: Any = None
    changes: tuple[_Entry, ...] = ()


class _Bug(Payload):
    id: Id
    history: tuple[_Edit, ...] = ()


def if_set(*values: str) -> tuple[str, ...]:
    """Bugzilla writes dashes for none."""
    return tuple(dict.fromkeys(value for value in values if value.strip("-")))


def changes_of(raw: Any, custom: CustomFields, tracking: Aliases) -> Iterator[Change]:
    bug = parsed(_Bug, raw, "a history")
    for edit in bug.history:
        if (time := possible_moment(edit.when)) is None:
            continue
        for entry in edit.changes:
            # An attachment has flags of its own.
            if entry.attachment_id is None:
                name = entry.field_name.removeprefix("bug_")
                old, new = (_values(bug.id, name, text, custom, tracking) for text in (entry.removed, entry.added))
                for field in old:
                    yield from difference(bug.id, time, field, old[field], new[field])


def _values(
    bug: str, name: str, text: str, custom: CustomFields, tracking: Aliases
) -> dict[ChangedField, Sequence[str]]:
    """What one side of an entry stands for in each field."""
    if field := _FIELDS.get(name):
        return {field: if_set(*(text.split(", ") if field == "labels" else [text]))}
    if name == "flagtypes.name":
        return {"flags": logged_flags(text)}
    if name in ("whiteboard", "status_whiteboard"):
        return {"flags": whiteboard_flags(text)}
    if name in ("blocks", "blocked"):
        return {"flags": tracking_flags(bug, text.split(", "), tracking)}
    if name.startswith("cf_") and custom.is_read(name):
        found = custom.read({name: [text]})
        return {
            "fields": custom.kept({name: text.split(", ")}),
            "fix_versions": target_names(found["fix_versions"]),
            "labels": severity_labels(found["severity"]),
        }
    return {}


def closings(changes: Sequence[Change]) -> dict[str, datetime]:
    """A bug is closed exactly while it has a resolution. One that was reopened gets none, and so needs no history."""
    in_order = sorted((one for one in changes if one.field == "resolution"), key=lambda change: change.time)
    turns = {one.issue: one for one in in_order if not (one.old and one.new)}
    return {issue: one.time for issue, one in turns.items() if one.new}


def read_log(api: Api, page: Mapping[str, Any], ids: Sequence[str], custom: CustomFields, tracking: Aliases) -> Log:
    """`page` has the search's items by id. Its histories get about one request for every thousand of them."""
    bugs = [page[id_] for id_ in ids if "history" in page[id_]]
    edited = [id_ for id_ in ids if "history" not in page[id_] and _was_edited(page[id_])]
    fitting = QUERY_LENGTH // len(f"&ids={max(edited, key=len, default='')}")
    affordable = fitting * (2 * math.ceil(len(page) / 1000) - 1)
    # Closed bugs come first, for their closing times, and then the newest.
    wanted = sorted(edited, key=lambda id_: (not page[id_].get("resolution"), -int(id_)))[:affordable]
    size = PageSize(fitting, {})
    while wanted:
        try:
            reply = api.get(f"bug/{wanted[0]}/history", {"ids": wanted[1 : size.rows]}, size)
        except PageShrunkError:
            continue
        bugs += items_of(reply.json, "bugs")
        wanted = wanted[size.rows :]
    changes = [change for bug in bugs for change in changes_of(bug, custom, tracking)]
    missed = set(edited) - {str(bug["id"]) for bug in bugs}
    return Log(changes, "it would take too many requests" if missed else "", closings(changes))


def _was_edited(item: Any) -> bool:
    return bool(item.get("last_change_time") != item["creation_time"])
