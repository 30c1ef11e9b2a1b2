"""A Jira project's versions, and the site's priorities, types and statuses."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

from pydantic import Field

from bugcast_connectors.issue import ChangedField, Release
from bugcast_connectors.present import Catalogue, Memo, Names
from bugcast_connectors.trackers.jira.api import Api
from bugcast_connectors.trackers.jira.english import Choice, Status
from bugcast_connectors.transport.dates import possible_day
from bugcast_connectors.transport.payload import Name, Payload, parsed

_NO_VERSIONS = "The project's releases and their dates are closed to this account, or the project was not found."

Ids = Mapping[ChangedField, Mapping[str, Sequence[str]]]
"""By field, the ids behind each name. A site may have many statuses or types of one name."""


class _Version(Payload):
    id: Name = ""
    name: Name
    released: bool | None = None
    archived: bool = False
    day: Name = Field("", alias="releaseDate")


class Lists(NamedTuple):
    catalogue: Catalogue
    ids: Ids
    current: Names
    """By id, the names that were listed just now."""
    workflow: Memo


def read_lists(api: Api, project: str, priority: ChangedField, kept: Memo, *, is_all: bool) -> Lists:
    """`kept` is an earlier `workflow`. `is_all` is whether no other project's issues are read."""
    listed = api.listed(f"project/{quote(project, safe='')}/versions") if project else None
    versions = [parsed(_Version, item, "a version") for item in listed or ()]
    priorities = [parsed(Choice, item, "a priority") for item in api.listed("priority") or ()]
    spoken = [one.name for one in priorities]
    # Other names of priorities may mean another language.
    workflow = kept if kept.get("priorities") == spoken else {"priorities": spoken, **_workflow(api)}

    current: dict[ChangedField, dict[str, str]] = {}
    if priorities:
        current[priority] = {one.id or one.name: one.english(workflow["translated"]) for one in priorities}
    if listed is not None:
        current["versions"] = current["fix_versions"] = {one.id or one.name: one.name for one in versions}
    # Without ids, the issues themselves are asked what has become of a name: another project may still use it, and a
    # list that was kept may be older than they are.
    by_id = {field: own for field, own in current.items() if is_all or field == priority}
    by_name = {field: own.values() for field, own in current.items()} | workflow["ids"]
    names = {field: {name: name for name in own} for field, own in by_name.items()} | by_id
    ids = {field: _by_name(own.items()) for field, own in by_id.items()} | workflow["ids"]
    notes = (_NO_VERSIONS,) if project and listed is None else ()
    return Lists(Catalogue(releases=tuple(map(_release, versions)), names=names, notes=notes), ids, current, workflow)


def _workflow(api: Api) -> dict[str, Any]:
    statuses = [parsed(Status, item, "a status") for item in api.listed("status") or ()]
    kinds = [parsed(Choice, item, "a type") for item in api.listed("issuetype") or ()]
    translated = any(one.translated for one in statuses)
    fields: dict[str, Sequence[Choice]] = {"status": statuses, "kind": kinds}
    ids = {field: _by_name((one.id, one.english(translated)) for one in own) for field, own in fields.items() if own}
    return {"translated": translated, "ids": ids}


def _by_name(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    ids = defaultdict(list)
    for id_, name in pairs:
        ids[name].append(id_ or name)
    return dict(ids)


def _release(version: _Version) -> Release:
    date = possible_day(version.day[:10])
    return Release(name=version.name, date=date, shipped=version.released, archived=version.archived)
