"""Jira's log of changes, which Data Center adds to a search and Cloud gives in bulk."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from pydantic import Field

from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Change, ChangedField
from bugcast_connectors.transport.changes import Log
from bugcast_connectors.transport.dates import possible_moment
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Id, Name, Payload, parsed

IDS_AT_ONCE = 1000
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
TARGET_FIELD = re.compile(r"target version(/s|s)?", re.IGNORECASE)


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


def expanded_log(issue: str, changelog: Any, names: Mapping[str, str], targets: Collection[str] | None) -> Log:
    """`targets` are the issue's target versions, or None if the site has no such field."""
    if changelog is None:
        return Log(gap="the search came without it")
    log = parsed(_Expanded, changelog, "a log")
    changes = list(_changes(issue, log.histories, names, targets))
    return Log(changes, "Jira cut it short" if log.total > len(log.histories) else "")


def bulk_log(http: HttpClient, ids: Sequence[str], names: Mapping[str, str]) -> Log:
    size = PageSize(_HISTORIES_AT_ONCE, {})
    logs = (log for at in range(0, len(ids), IDS_AT_ONCE) for log in _fetch(http, ids[at : at + IDS_AT_ONCE], size))
    return Log([change for log in logs for change in _changes(log.issue, log.histories, names, None)])


def _fetch(http: HttpClient, ids: Sequence[str], size: PageSize) -> Iterator[_IssueLog]:
    tokens: list[str] = []
    while True:
        question = {"issueIdsOrKeys": ids, "fieldIds": list(_BY_ID), "maxResults": size.rows}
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


def _changes(
    issue: str, histories: Sequence[_History], names: Mapping[str, str], targets: Collection[str] | None
) -> Iterator[Change]:
    for history in histories:
        if (time := possible_moment(history.created)) is None:
            continue
        for entry in history.items:
            if entry.field_type == "custom":
                if targets is None or not TARGET_FIELD.fullmatch(entry.field):
                    continue
                field: ChangedField | None = "fix_versions"
                old, new = _versions(entry.old_id, entry.old, names), _versions(entry.new_id, entry.new, names)
            elif (field := _BY_ID.get(entry.field_id) or _BY_NAME.get(entry.field)) == "labels":
                old, new = entry.old.split(), entry.new.split()
            else:
                # Today's name, as the log has the one of its day, and untranslated.
                old = [names.get(f"{field} {entry.old_id}", entry.old)]
                new = [names.get(f"{field} {entry.new_id}", entry.new)]
                if field == "fix_versions":
                    # An issue was already meant for its target before that became its fix version.
                    new = [one for one in new if one not in (targets or ())]
            lost, gained = (
                tuple(one for one in these if one and one not in those) for these, those in ((old, new), (new, old))
            )
            if field and (lost or gained):
                yield Change(issue=issue, time=time, field=field, old=lost, new=gained)


def _versions(ids: str, text: str, names: Mapping[str, str]) -> list[str]:
    """A custom field logs its whole list, as `[1, 2]` and `1.0, 1.1`."""
    numbers, logged = re.findall(r"\d+", ids), [name.strip() for name in text.split(",")]
    if len(numbers) != len(logged):
        return logged
    return [names.get(f"fix_versions {number}", name) for number, name in zip(numbers, logged, strict=True)]
