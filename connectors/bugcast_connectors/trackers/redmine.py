"""Redmine, whose issues keep their update time when something that they name is renamed."""

import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qs, quote, urlsplit

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import LoginError, OutdatedError, SourceError
from bugcast_connectors.issue import Issue, Release
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.custom_fields import CustomFields
from bugcast_connectors.transport.dates import DateFields, live_row, possible, possible_day
from bugcast_connectors.transport.http import HttpClient, Reply, probe
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.paging import Batch, walk
from bugcast_connectors.transport.payload import Id, Moment, Name, OneOrMore, Payload, items_of, parsed, utc_text
from bugcast_connectors.transport.releases import LONGEST_AGE, latest_of

_DATES = DateFields("created_on", "updated_on", ("closed_on",))
_CUSTOM = ("versions", "severity", "resolution", "labels")
_PROJECT_PAGE = re.compile(r"(.*?)/projects/(?!projects/)([a-z0-9_-]+)(?:[/.].*)?")
_OTHER_PAGE = re.compile(r"(.*?)(?:/(issues|versions)/(\d+)(?:[/.].*)?|/issues|/projects)?")
_OWN_TABS = re.compile(r"/projects/[a-z0-9_-]+/(issues|roadmap|activity|issues/gantt|issues/calendar)/?$")
# The ids that new and old installations give their five priorities, Low to Immediate.
_STOCK_SCALES = (["1", "2", "3", "4", "5"], ["3", "4", "5", "6", "7"])
_NO_SUBPROJECTS = "!*"


class _Named(Payload):
    id: Id
    name: Name = ""


class _Status(_Named):
    is_closed: bool | None = None


class _Version(_Named):
    status: Name = ""
    due_date: Name = ""


class _Custom(_Named):
    value: OneOrMore = ()


class _Placed(Payload):
    project: _Named


class _Item(_Placed):
    id: int
    created_on: Moment
    updated_on: Moment | None
    closed_on: Moment | None = None
    tracker: _Named
    status: _Status
    priority: _Named | None = None
    category: _Named | None = None
    fixed_version: _Named | None = None
    custom_fields: tuple[_Custom, ...] = ()


class _Project(_Named):
    trackers: tuple[_Named, ...] = ()
    issue_categories: tuple[_Named, ...] = ()


class _Lists(Payload):
    issue_statuses: tuple[_Status, ...] = ()
    issue_priorities: tuple[_Named, ...] = ()
    versions: tuple[_Version, ...] = ()


class _Count(Payload):
    total_count: int
    issues: tuple[_Named, ...]


def _site_of(url: str) -> str:
    parts = urlsplit(url)
    page = _PROJECT_PAGE.fullmatch(path := parts.path.rstrip("/")) or _OTHER_PAGE.fullmatch(path)
    return f"{parts.scheme}://{parts.netloc}{page[1] if page else ''}"


def looks_like_redmine(url: str) -> bool:
    return bool(_OWN_TABS.search(urlsplit(url).path))


def is_redmine(spec: SourceSpec) -> bool:
    reply = probe(spec, spec.api_url or _site_of(spec.url or ""), "issue_statuses.json")
    lists_statuses = isinstance(reply.json, dict) and "issue_statuses" in reply.json
    return lists_statuses or "Redmine" in reply.headers.get("WWW-Authenticate", "")


class _Api:
    """One project's part of the REST API."""

    def __init__(self, spec: SourceSpec, project: str | None) -> None:
        token, base = spec.token(), spec.api_url or _site_of(spec.url or "")
        login = (spec.user, token) if spec.user and token else None
        self.http = HttpClient(
            spec, base, headers={"X-Redmine-API-Key": token} if token and not login else None, login=login
        )
        self.label, self.anonymous = spec.label, not token
        self.query = parse_qs(urlsplit(spec.url or "").query)
        self.with_subprojects = self.query.get("subproject_id") != [_NO_SUBPROJECTS]
        self.project = project or spec.project or self._project_in(urlsplit(spec.url or "").path.rstrip("/"))

    def issues(self, query: Mapping[str, Any], size: PageSize | None = None) -> Reply:
        # Unless told, Redmine lists open issues only, and leaves subprojects to a setting.
        subprojects = "*" if self.with_subprojects else _NO_SUBPROJECTS
        scope = {"project_id": self.project, "status_id": "*", "subproject_id": subprojects}
        reply = self.http.get("issues.json", {**scope, **query}, size=size)
        # A wrong key gets the public part of the project with a 200, and a key can be reset between two requests.
        self.check_login()
        return reply

    def lists(self, path: str, key: str) -> _Lists:
        if not isinstance(answer := self.http.get(path).json, dict) or key not in answer:
            raise SourceError(f"{self.label} gives no {key.replace('_', ' ')}: check the URL and `kind`")
        return parsed(_Lists, answer, f"the list of {key.replace('_', ' ')}")

    def one(self, path: str, key: str, query: Mapping[str, Any] | None = None) -> Any:
        answer = self.http.get(path, query).json
        return answer.get(key) if isinstance(answer, dict) else None

    def check_login(self) -> None:
        if self.anonymous:
            return
        reply = self.http.get("users/current.json", allow=(401, 403))
        if reply.status != 200 or not isinstance(reply.json, dict) or "user" not in reply.json:
            raise LoginError(
                f"{self.label} did not accept the key: check `token_env`, and that the REST web service is enabled "
                "under Administration, Settings, API"
            )

    def _project_in(self, path: str) -> str:
        if page := _PROJECT_PAGE.fullmatch(path):
            return page[2]
        if (page := _OTHER_PAGE.fullmatch(path)) and page[2]:
            found = self.one(f"{page[2]}/{page[3]}.json", page[2].removesuffix("s"))
            return parsed(_Placed, found, "the page's project").project.id
        if "project_id" in self.query:
            return self.query["project_id"][0]
        raise SourceError(f"{self.label} names no project: give …/projects/IDENTIFIER, or `project`")


class _Catalogue:
    """What the ids in issues stand for. If one changes its meaning, the issues listed before are outdated."""

    def __init__(self, api: _Api, state: Mapping[str, Any]) -> None:
        self._api = api
        self._asked: float = state.get("asked", 0.0)
        self._latest: float = state.get("latest", 0.0)
        self._census: list[int] | None = state.get("census")
        """The highest id, and how many issues there were."""
        self._listed: dict[str, Any] = dict(state.get("listed", {}))
        self._met: dict[str, Any] = dict(state.get("met", {}))
        """As the issues gave them, which also covers subprojects' categories and the custom fields."""
        self._projects: list[str] = list(state.get("projects", ()))
        self._versions: dict[str, _Version] | None = None
        """None until it has been read in this listing."""

    @property
    def state(self) -> Cursor:
        kept = {"listed": dict(self._listed), "met": dict(self._met), "projects": list(self._projects)}
        return {"asked": self._asked, "latest": self._latest, "census": self._census, **kept}

    @property
    def releases(self) -> tuple[Release, ...] | None:
        if self._versions is None:
            return None
        # Of subprojects' versions with one name, an open one decides.
        by_name = {one.name: one for one in sorted(self._versions.values(), key=lambda one: one.status != "closed")}
        return tuple(
            Release(name=name, date=possible_day(one.due_date), shipped=one.status == "closed")
            for name, one in by_name.items()
        )

    def catch_up(self, updates: list[float], *, polling: bool) -> None:
        """Reads it once in a listing, unless that is an idle poll and it is recent."""
        latest = latest_of(updates)
        idle = polling and latest <= self._latest and 0 <= time.time() - self._asked < LONGEST_AGE
        self._latest = max(latest, self._latest)
        if self._versions is None and not idle:
            self._read()
            if polling or not self._census:
                self._count()

    def meet(self, item: _Item) -> None:
        if item.project.id not in self._projects:
            self._projects.append(item.project.id)
            self._listed |= self._read_versions(item.project.id)
        named = [(kind, getattr(item, kind)) for kind in ("tracker", "status", "priority", "category", "fixed_version")]
        meanings = {f"{kind} {one.id}": one.name for kind, one in named if one}
        meanings |= {f"field {one.id}": one.name for one in item.custom_fields}
        if item.status.is_closed is not None:
            meanings[f"closed {item.status.id}"] = item.status.is_closed
        if any(self._met.setdefault(key, meaning) != meaning for key, meaning in meanings.items()):
            raise self.outdated()

    def is_closed(self, status: _Status) -> bool:
        """Before Redmine 5.0, only the list of statuses says."""
        return bool(self._listed.get(f"closed {status.id}")) if status.is_closed is None else status.is_closed

    def is_immediate(self, priority: _Named) -> bool:
        return priority.id == self._listed.get("immediate")

    def version_names(self, text: str) -> list[str]:
        """A custom field of the format Version holds ids, and only an administrator may ask for a field's format."""
        if (name := self._listed.get(f"fixed_version {text}")) is None:
            return [part for part in map(str.strip, re.split("[;,]", text)) if part]
        is_name_too = any(key.startswith("fixed_version") and own == text for key, own in self._listed.items())
        return [name, text] if is_name_too else [name]

    def outdated(self) -> OutdatedError:
        return OutdatedError(f"{self._api.label} was rearranged while it was being read: try again")

    def _read(self) -> None:
        api, self._versions = self._api, {}
        api.check_login()
        about = api.one(
            f"projects/{quote(api.project, safe='')}.json", "project", {"include": "trackers,issue_categories"}
        )
        project = parsed(_Project, about, "the project")
        statuses = api.lists("issue_statuses.json", "issue_statuses").issue_statuses
        scale = api.lists("enumerations/issue_priorities.json", "issue_priorities").issue_priorities
        lists = {
            "tracker": project.trackers,
            "category": project.issue_categories,
            "status": statuses,
            "priority": scale,
        }
        listed: dict[str, Any] = {f"{kind} {one.id}": one.name for kind, ones in lists.items() for one in ones}
        listed |= {f"closed {one.id}": bool(one.is_closed) for one in statuses}
        ids = [one.id for one in scale]
        stock = any([id_ for id_ in ids if id_ in own] == own and ids[-1] == own[-1] for own in _STOCK_SCALES)
        listed["immediate"] = ids[-1] if stock else None
        self._projects = list(dict.fromkeys([project.id, *self._projects]))
        for id_ in self._projects:
            listed |= self._read_versions(id_)
        if not self._listed.items() <= listed.items():
            raise self.outdated()
        self._listed, self._asked = listed, time.time()

    def _read_versions(self, project: str) -> dict[str, str]:
        # A subproject may have been archived or deleted since its issues were met.
        gone = () if project == self._projects[0] else (403, 404)
        reply = self._api.http.get(f"projects/{quote(project, safe='')}/versions.json", allow=gone)
        versions = parsed(_Lists, reply.json, "the list of versions").versions if reply.status == 200 else ()
        if self._versions is not None:
            self._versions |= {one.id: one for one in versions}
        return {f"fixed_version {one.id}": one.name for one in versions}

    def _count(self) -> None:
        """Ids only grow, so the count up to one changes when an issue is deleted, moved, hidden or revealed."""

        def newest(**query: str) -> _Count:
            return parsed(_Count, self._api.issues({"sort": "id:desc", "limit": 1, **query}).json, "the issue list")

        now = newest()
        if self._census and newest(issue_id=f"<={self._census[0]}").total_count != self._census[1]:
            raise self.outdated()
        self._census = [max((int(one.id) for one in now.issues if one.id.isdecimal()), default=0), now.total_count]


class _Listing:
    def __init__(self, spec: SourceSpec, cursor: Cursor) -> None:
        self._spec, self._cursor, self._site = spec, cursor, _site_of(spec.url or "")
        self._polling = cursor.get("since") is not None
        self._api = _Api(spec, cursor.get("project"))
        self._catalogue = _Catalogue(self._api, cursor.get("catalogue", {}))
        self._custom = CustomFields(spec, _CUSTOM, cursor)
        self._size = PageSize(100, cursor)
        self._untallied: dict[str, Mapping[str, tuple[str, ...]]] = {}

    def pages(self) -> Iterator[Page]:
        if self._cursor.get("columns", self._spec.columns) != self._spec.columns:
            raise self._catalogue.outdated()
        for page in walk(self._fetch, self._cursor, self._size, project=self._api.project, columns=self._spec.columns):
            for one in page.issues:
                self._custom.tally(self._untallied.pop(one.id, {}))
            tally = {} if page.last else self._custom.cursor
            page = replace(page, cursor={**page.cursor, "catalogue": self._catalogue.state, **tally})
            yield self._concluded(page) if page.last else page

    def _concluded(self, page: Page) -> Page:
        notes = list(page.notes)
        if self._api.anonymous:
            notes.append(f"{self._spec.label} was read without a key, so private issues and subprojects are left out.")
        if self._api.query.keys() - {"project_id"} - (set() if self._api.with_subprojects else {"subproject_id"}):
            notes.append("The filter in the URL is not used: every issue of the project is read.")
        unused = () if self._polling else self._custom.unused()
        return replace(page, notes=tuple(notes), releases=self._catalogue.releases, unused_columns=unused)

    def _fetch(self, floor: float | None, offset: str | None) -> Batch:
        if not self._polling:
            # Counted before the first page, so that the next count shows what went meanwhile.
            self._catalogue.catch_up([], polling=False)
        query = {"sort": "updated_on,id", "limit": self._size.rows, "offset": offset}
        if floor is not None:
            query["updated_on"] = f">={utc_text(floor)}"
        reply = self._api.issues(query, self._size)
        listed = items_of(reply.json, "issues")
        updates = [possible(raw.get("updated_on")) or 0.0 for raw in listed if isinstance(raw, dict)]
        self._catalogue.catch_up(updates, polling=self._polling)
        rows = [live_row(raw, self._row, _DATES) for raw in listed]
        total, end = reply.json.get("total_count"), int(offset or 0) + len(rows)
        if not isinstance(total, int) or (not rows and end < total):
            raise SourceError(f"{self._spec.label} stopped listing short of its total")
        return Batch(rows=rows, reply=reply, following=str(end) if end < total else None, total=total)

    def _row(self, raw: Any) -> Row:
        item, catalogue = parsed(_Item, raw), self._catalogue
        catalogue.meet(item)
        values = self._untallied[str(item.id)] = {one.name: one.value for one in item.custom_fields}
        custom, closed = self._custom.read(values), catalogue.is_closed(item.status)
        priority = item.priority.name if item.priority else ""
        severity, *other_severities = custom["severity"] or (priority,)
        labels = [*custom["labels"], *(f"severity: {one}" for one in other_severities)]
        if custom["severity"] and priority:
            labels.append(f"priority: {priority}")
        if item.priority and catalogue.is_immediate(item.priority) and priority != "Immediate":
            labels.append("priority: Immediate")
        return Row.of(
            Issue(
                id=str(item.id),
                created=item.created_on,
                updated=item.updated_on,
                kind=item.tracker.name,
                severity=severity,
                labels=tuple(labels),
                versions=tuple(
                    dict.fromkeys(name for one in custom["versions"] for name in catalogue.version_names(one))
                ),
                status=item.status.name,
                resolution=next(iter(custom["resolution"]), ""),
                url=f"{self._site}/issues/{item.id}",
                closed=closed,
                # It survives a reopening.
                resolved=item.closed_on if closed else None,
                fix_versions=(item.fixed_version.name,) if item.fixed_version else (),
                components=(item.category.name,) if item.category else (),
            )
        )


class RedmineConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._has_listed = spec, False

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        if not self._has_listed:
            # A command polls once and then answers, so it cannot wait for the hourly check.
            cursor = {**cursor, "catalogue": {**cursor.get("catalogue", {}), "asked": 0.0}}
        for page in _Listing(self._spec, cursor).pages():
            self._has_listed |= page.last
            yield page


TRACKER = Tracker(RedmineConnector, looks_like_redmine, is_redmine)
