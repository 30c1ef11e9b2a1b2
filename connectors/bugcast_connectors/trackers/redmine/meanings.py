"""The names behind the ids in Redmine's issues."""

import re
from collections.abc import Iterable
from urllib.parse import quote

from bugcast_connectors.issue import ChangedField, Release
from bugcast_connectors.present import Catalogue, Names
from bugcast_connectors.trackers.redmine.api import PER_PAGE, Api
from bugcast_connectors.trackers.redmine.items import Item, Lists, Named, Project, Status, Version
from bugcast_connectors.transport.dates import possible_day
from bugcast_connectors.transport.payload import parsed

# The ids that new and old installations give their five priorities, Low to Immediate.
_STOCK_SCALES = (["1", "2", "3", "4", "5"], ["3", "4", "5", "6", "7"])
_MOST_PROJECTS = 2000
_ACTIVE_OR_CLOSED = "1|5"


class Meanings:
    """As last read. The pages and the present share one, so that both make the same of an issue."""

    def __init__(self, api: Api, subprojects: Iterable[str] = ()) -> None:
        self.custom_fields: dict[str, str] = {}
        """As the issues gave them, since only an administrator may list them."""
        self.reported: Catalogue | None = None
        """What the last poll made of them."""
        self._read_lists(api)
        self._versions: dict[str, tuple[Version, ...]] = {}
        """By project, each with those that are shared with it. The one that was read last comes last."""
        self._read_versions(api, self.project.id)
        self.add_subprojects(api, subprojects)

    def add_subprojects(self, api: Api, known: Iterable[str] = ()) -> None:
        """Some are `known` from their issues alone, as one whose parent is hidden does not say where it belongs."""
        for id_ in (*_descendants(api, self.project.id), *known):
            if id_ not in self._versions:
                self._read_versions(api, id_)

    def read_again(self, api: Api) -> None:
        """Of the subprojects that plan no release of their own, only the one whose turn it is."""
        self._read_lists(api)
        shared = {one.id for one in self._versions.get(self.project.id, ())}
        own = (one for one in self.versions.values() if one.id not in shared and one.status != "closed")
        planning = {one.project.id for one in own if one.project}
        resting = [id_ for id_ in self.subprojects if id_ not in planning]
        for id_ in (*resting[:1], *(id_ for id_ in self.subprojects if id_ in planning), self.project.id):
            self._read_versions(api, id_)

    def meet(self, api: Api, item: Item) -> None:
        self.custom_fields |= {one.id: one.name for one in item.custom_fields}
        target, project = item.fixed_version, item.project.id
        known = target and self.versions.get(target.id)
        is_news = target and (known.name if known else None) != target.name
        if project not in self._versions or (is_news and project not in self._just_read):
            self._read_versions(api, project)

    @property
    def subprojects(self) -> list[str]:
        return [id_ for id_ in self._versions if id_ != self.project.id]

    @property
    def releases(self) -> tuple[Release, ...]:
        # Of subprojects' versions with one name, an open one decides.
        ordered = sorted(self.versions.values(), key=lambda one: (one.status != "closed", len(one.id), one.id))
        return tuple(
            Release(name=name, date=possible_day(one.due_date), shipped=one.status == "closed")
            for name, one in {one.name: one for one in ordered}.items()
        )

    def names(self, *, own_severity: bool) -> Names:
        """Where a rename alone would not mend an issue, the id changes too, so that the issue is asked for again."""
        versions = self.versions.values()
        names: dict[ChangedField, dict[str, str]] = {
            "kind": {one.id: one.name for one in self.project.trackers},
            "components": {one.id: one.name for one in self.project.issue_categories},
            "status": {f"{one.id} {bool(one.is_closed)}": one.name for one in self.statuses},
            "fix_versions": {one.id: one.name for one in versions},
            # A field of text keeps the old name.
            "versions": {f"{one.id} {one.name}": one.name for one in versions},
        }
        # The top priority gives a label, as does any beside a severity.
        names["priority" if own_severity else "severity"] = {
            f"{one.id} {one.name}" if own_severity or one.id == self.immediate else one.id: one.name
            for one in self.priorities
        }
        return names

    def is_closed(self, status: Status) -> bool:
        """Before Redmine 5.0, only the list of statuses says."""
        if status.is_closed is None:
            return any(one.is_closed for one in self.statuses if one.id == status.id)
        return status.is_closed

    def version_names(self, text: str) -> list[str]:
        """A custom field of the format Version holds ids, and only an administrator may ask for a field's format."""
        if (version := self.versions.get(text)) is None:
            return [part for part in map(str.strip, re.split("[;,]", text)) if part]
        is_name_too = any(one.name == text for one in self.versions.values())
        return [version.name, text] if is_name_too else [version.name]

    def _read_lists(self, api: Api) -> None:
        path, include = f"projects/{quote(api.project, safe='')}.json", {"include": "trackers,issue_categories"}
        self.project = parsed(Project, api.one(path, "project", include), "the project")
        self.statuses = api.lists("issue_statuses.json", "issue_statuses").issue_statuses
        self.priorities = api.lists("enumerations/issue_priorities.json", "issue_priorities").issue_priorities
        self.immediate = _immediate_of(self.priorities)
        self._just_read: set[str] = set()

    def _read_versions(self, api: Api, project: str) -> None:
        # A subproject may have been archived or deleted, or have no issue tracking.
        gone = () if project == self.project.id else (401, 403, 404)
        reply = api.http.get(f"projects/{quote(project, safe='')}/versions.json", allow=gone)
        listed = parsed(Lists, reply.json, "the list of versions").versions if reply.status == 200 else ()
        self._versions.pop(project, None)
        self._versions[project] = listed
        self._just_read.add(project)
        self.versions = self._current_versions()

    def _current_versions(self) -> dict[str, Version]:
        """An older listing may still have a shared version that its own project has deleted."""
        ids = {project: {one.id for one in listed} for project, listed in self._versions.items()}
        every = {one.id: one for listed in self._versions.values() for one in listed}
        return {id_: one for id_, one in every.items() if not one.project or id_ in ids.get(one.project.id, {id_})}


def _immediate_of(scale: Iterable[Named]) -> str | None:
    ids = [one.id for one in scale]
    is_stock = any([id_ for id_ in ids if id_ in own] == own and ids[-1] == own[-1] for own in _STOCK_SCALES)
    return ids[-1] if is_stock else None


def _descendants(api: Api, project: str) -> list[str]:
    family, offset = [project], 0
    while api.with_subprojects and offset < _MOST_PROJECTS:
        page = api.lists(
            "projects.json", "projects", {"status": _ACTIVE_OR_CLOSED, "limit": PER_PAGE, "offset": offset}
        )
        # A parent comes before its children.
        for one in page.projects:
            if one.parent and one.parent.id in family:
                family.append(one.id)
        offset += len(page.projects)
        if not page.projects or offset >= page.total_count:
            break
    return family[1:]
