"""Jira's log of changes, which Data Center adds to a search and Cloud gives in bulk."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import Field

from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Change, ChangedField
from bugcast_connectors.trackers.jira.site_fields import SiteFields
from bugcast_connectors.transport.changes import Log, difference
from bugcast_connectors.transport.custom_fields import severity_labels, target_names
from bugcast_connectors.transport.dates import possible_moment
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Id, Name, Payload, parsed

IDS_AT_ONCE = 1000
_FIELDS_AT_ONCE = 10
_HISTORIES_AT_ONCE = 10_000
_BY_ID: dict[str, ChangedField] = {
    "issuetype": "kind",
    "priority": "severity",
    "status": "status",
    "resolution": "resolution",
    "labels": "labels",
    "versions": "versions",
    "fixVersions": "fix_versions",
    "components": "components",
}
# Data Center gives no ids of fields.
_BY_NAME: dict[str, ChangedField] = {
    **_BY_ID,
    "Version": "versions",
    "Fix Version": "fix_versions",
    "Component": "components",
}


_Edits = Iterator[tuple[ChangedField, Sequence[str], Sequence[str]]]


class Meanings(NamedTuple):
    """What it takes to read a log."""

    own: SiteFields
    names: Mapping[str, str]
    """Under `FIELD ID`."""
    targets: Mapping[str, Collection[str]]
    """By an issue's id, those in its custom fields."""


class _Entry(Payload):
    field: Name = ""
    field_id: Name = Field("", alias="fieldId")
    field_type: Name = Field("", alias="fieldtype")
    old_id: Name = Field("", alias="from")
    old: Name = Field("", alias="fromString")
    new_id: Name = Field("", alias="to")
    new: Name = Field("", alias="toString")


class _History(Payload):
    created: Any = None
    """Text, or a number of seconds or milliseconds."""
    items: tuple[_Entry, ...] = ()


class _Expanded(Payload):
    total: int = 0
    histories: tuple[_History, ...] = ()


class _IssueLog(Payload):
    issue: Id = Field(alias="issueId")
    histories: list[_History] = Field([], alias="changeHistories")


class _Bulk(Payload):
    logs: list[_IssueLog] = Field(alias="issueChangeLogs")
    following: Name = Field("", alias="nextPageToken")


def logged_name(changelog: Any, field: str, id_: str) -> str:
    """What an issue's own log last called a value."""
    if not changelog or not id_:
        return ""
    entries = (entry for history in parsed(_Expanded, changelog, "a log").histories[::-1] for entry in history.items)
    return next((entry.new for entry in entries if (entry.field, entry.new_id) == (field, id_)), "")


def expanded_log(issue: str, changelog: Any, meanings: Meanings) -> Log:
    if changelog is None:
        return Log(gap="the search came without it")
    log = parsed(_Expanded, changelog, "a log")
    changes = list(_changes(issue, log.histories, meanings))
    return Log(changes, "Jira cut it short" if log.total > len(log.histories) else "")


def bulk_log(http: HttpClient, ids: Sequence[str], meanings: Meanings) -> Log:
    size, fields, changes = PageSize(_HISTORIES_AT_ONCE, {}), [*_BY_ID, *meanings.own.logged], list[Change]()
    for at in range(0, len(ids), IDS_AT_ONCE):
        for first in range(0, len(fields), _FIELDS_AT_ONCE):
            for log in _fetch(http, ids[at : at + IDS_AT_ONCE], fields[first : first + _FIELDS_AT_ONCE], size):
                changes += _changes(log.issue, log.histories, meanings)
    return Log(changes)


def _fetch(http: HttpClient, ids: Sequence[str], fields: Sequence[str], size: PageSize) -> Iterator[_IssueLog]:
    tokens: list[str] = []
    while True:
        question = {"issueIdsOrKeys": ids, "fieldIds": fields, "maxResults": size.rows}
        position = {"nextPageToken": tokens[-1]} if tokens else {}
        try:
            reply = http.post_json("rest/api/3/changelog/bulkfetch", question | position, size=size)
        except PageShrunkError:
            tokens = []
            continue
        answer = parsed(_Bulk, reply.json, "a log")
        yield from answer.logs
        if not answer.following or not answer.logs:
            return
        if answer.following in tokens:
            raise SourceError("it goes round in circles")
        tokens.append(answer.following)


def _changes(issue: str, histories: Sequence[_History], meanings: Meanings) -> Iterator[Change]:
    for history in histories:
        if (time := possible_moment(history.created)) is None:
            continue
        for entry in history.items:
            is_custom = entry.field_type == "custom"
            for field, old, new in _custom(entry, meanings) if is_custom else _stock(issue, entry, meanings):
                yield from difference(issue, time, field, old, new)


def _stock(issue: str, entry: _Entry, meanings: Meanings) -> _Edits:
    field = _BY_ID.get(entry.field_id) or _BY_NAME.get(entry.field)
    if field == "severity":
        field = meanings.own.priority
    if field == "labels":
        yield field, entry.old.split(), entry.new.split()
    elif field:
        # Today's name, as the log has the one of its day, and untranslated.
        old = meanings.names.get(f"{field} {entry.old_id}", entry.old)
        new = meanings.names.get(f"{field} {entry.new_id}", entry.new)
        # An issue was already meant for its target before that became its fix version.
        was_meant = field == "fix_versions" and new in meanings.targets.get(issue, ())
        yield field, [old], [] if was_meant else [new]


def _custom(entry: _Entry, meanings: Meanings) -> _Edits:
    """A custom field logs its whole list, as `[1, 2]` and `1.0, 1.1`."""
    own, custom = meanings.own, meanings.own.custom
    id_ = entry.field_id or own.id_of(entry.field)
    if (name := own.names.get(id_)) is None:
        return
    sides = (entry.old_id, entry.old), (entry.new_id, entry.new)
    if id_ in own.of_versions:
        old, new = (_versions(ids, text, meanings.names) for ids, text in sides)
    else:
        old, new = (text.split(",") if ids.startswith("[") else [text] for ids, text in sides)
    yield "fields", custom.kept({name: old}), custom.kept({name: new})
    was, now = custom.read({name: old}), custom.read({name: new})
    yield "fix_versions", target_names(was["fix_versions"]), target_names(now["fix_versions"])
    if custom.is_chosen("severity"):
        yield "severity", was["severity"], now["severity"]
    else:
        yield "labels", severity_labels(was["severity"]), severity_labels(now["severity"])


def _versions(ids: str, text: str, names: Mapping[str, str]) -> list[str]:
    numbers, logged = re.findall(r"\d+", ids), [name.strip() for name in text.split(",")]
    if len(numbers) != len(logged):
        return logged
    return [names.get(f"fix_versions {number}", name) for number, name in zip(numbers, logged, strict=True)]
