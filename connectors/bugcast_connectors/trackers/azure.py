"""Azure Boards, in Azure DevOps Services and Server.

Queries name the work items, which are then fetched by id. The feed of revisions gives only their past, as it goes on
listing an item that has moved to another project.
"""

import re
import zlib
from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import takewhile
from typing import Any, NamedTuple, get_args
from urllib.parse import quote, unquote, urlsplit

from pydantic import Field

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.issue import Change, ChangedField, Issue, Release
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.changes import Log
from bugcast_connectors.transport.dates import DateFields, live_row, possible_moment
from bugcast_connectors.transport.http import HttpClient, Reply, probe
from bugcast_connectors.transport.listing import Listing, Row
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Id, Moment, Name, Payload, items_of, parsed, utc_text

# Services and every Server since 2019 speak the first, and TFS 2018 Update 2 the second.
_API_VERSIONS = ("5.0", "4.1")
_SIGN_IN = (203, 301, 302, 303, 307, 308)
_PAGES = {"_workitems", "_boards", "_backlogs", "_queries", "_sprints", "_dashboards", "_git"}
_BATCH = 200
# Below the 20,000 matches at which a query fails.
_QUERY_ROWS = 16_384
_LAST_ID = 2**31 - 1
_TREE_DEPTH = 14
_REVISIONS_PER_ITEM = 50
_EVER = datetime(1970, 1, 1, tzinfo=UTC)

_DATES = DateFields(
    "System.CreatedDate",
    "System.ChangedDate",
    ("Microsoft.VSTS.Common.ClosedDate", "Microsoft.VSTS.Common.StateChangeDate"),
    within="fields",
)
# Resolved is fixed but not yet verified, which still holds up a release.
_CLOSED = {"Proposed": False, "InProgress": False, "Resolved": False, "Completed": True, "Removed": True}
# These reasons outweigh a Resolved Reason that was left at Fixed.
_OUTCOME = re.compile(
    "duplicate|as designed|cannot reproduce|deferred|obsolete|copied to backlog|not a bug|rejected|w(ill not|on't) fix",
    re.I,
)
# Their priority is that of running them, and they stay open for good.
_TEST_TYPES = ("Test Case", "Test Plan", "Test Suite", "Shared Steps", "Shared Parameter")
_TOP_PRIORITY = "priority: highest"
_BLOCKER_TAG = re.compile(r"(release[ _-]?|ship[ _-]?)?blocker|show[ _-]?stopper|p0", re.I)
_RELEASE = re.compile(r"\d\.[\dx]|^(release|version|rel|v)[ _-]*\d", re.I)
_SPRINT = re.compile(r"(sprint|iteration)[ _-]*[\d.]+", re.I)


class _Fields(Payload):
    created: Moment = Field(alias=_DATES.created)
    updated: Moment | None = Field(alias=_DATES.updated)
    closed: Moment | None = Field(None, alias=_DATES.others[0])
    state_changed: Moment | None = Field(None, alias=_DATES.others[1])
    kind: Id = Field(alias="System.WorkItemType")
    state: Id = Field(alias="System.State")
    reason: Name = Field("", alias="System.Reason")
    area: Name = Field("", alias="System.AreaPath")
    iteration: Name = Field("", alias="System.IterationPath")
    tags: Name = Field("", alias="System.Tags")
    resolved_reason: Name = Field("", alias="Microsoft.VSTS.Common.ResolvedReason")
    severity: Name = Field("", alias="Microsoft.VSTS.Common.Severity")
    priority: Name = Field("", alias="Microsoft.VSTS.Common.Priority")
    found_in: Name = Field("", alias="Microsoft.VSTS.Build.FoundIn")
    blocked: Name = Field("", alias="Microsoft.VSTS.CMMI.Blocked")


class _Item(Payload):
    id: int
    rev: int = 0
    fields: _Fields


class _Match(Payload):
    id: int


class _Field(Payload):
    referenceName: Name


class _State(Payload):
    name: Name
    category: Name = ""


class _Type(Payload):
    name: Name
    states: tuple[_State, ...] | None = None


class _Node(Payload):
    id: int
    name: Name
    structureType: Name = ""
    attributes: dict[str, Any] | None = None
    children: "tuple[_Node, ...] | None" = None

    def below(self, above: str = "") -> "Iterator[tuple[str, _Node]]":
        for child in self.children or ():
            yield (path := f"{above}\\{child.name}"), child
            yield from child.below(path)


class _Feed(Payload):
    values: list[Any]
    isLastBatch: bool
    nextLink: Name = ""
    continuationToken: Name = ""


class Address(NamedTuple):
    project_url: str
    area: str
    """Empty for the whole project."""


def _is_hosted(host: str) -> bool:
    return host == "dev.azure.com" or host.endswith(".visualstudio.com")


def looks_like_azure(url: str) -> bool:
    parts = urlsplit(url.lower())
    return _is_hosted(parts.hostname or "") or parts.path.startswith("/tfs/") or bool(_PAGES & {*parts.path.split("/")})


def is_azure(spec: SourceSpec) -> bool:
    """Even a refusal has the server's own headers."""
    headers = probe(spec, spec.api_url or (spec.url or "").partition("?")[0], "_apis/wit/fields").headers
    return any(name.lower().startswith(("x-tfs-", "x-vss-")) for name in headers)


def _names_in(url: str) -> list[str]:
    """No project's or team's name starts with an underscore, and every page's does."""
    names = (unquote(name) for name in urlsplit(url).path.split("/") if name)
    return list(takewhile(lambda name: not name.startswith("_"), names))


def locate(spec: SourceSpec) -> Address:
    parts, names = urlsplit(spec.url or ""), _names_in(spec.url or "")
    first, host = "".join(names[:1]).lower(), parts.hostname or ""
    if spec.api_url:
        depth = len(_names_in(spec.api_url))
    elif host.endswith(".visualstudio.com"):
        depth = int(first == "defaultcollection")
    else:
        depth = 2 if first == "tfs" and not _is_hosted(host) else 1
    project, _, area = (spec.project or "".join(names[depth : depth + 1])).partition("\\")
    if not project.strip("."):
        raise SourceError(f"{spec.label} names no project: give the URL of its boards, or `project`")
    collection = spec.api_url or "/".join([f"{parts.scheme}://{parts.netloc}", *map(quote, names[:depth])])
    return Address(f"{collection.rstrip('/')}/{quote(project, safe='')}", area and f"{project}\\{area}")


class _TooManyError(SourceError):
    pass


class _Api:
    def __init__(self, spec: SourceSpec, address: Address, cursor: Cursor) -> None:
        token = spec.token()
        self.label, self._area = spec.label, address.area
        self.version: str = cursor.get("api_version", _API_VERSIONS[0])
        self._http = HttpClient(
            spec,
            f"{address.project_url}/_apis/wit",
            headers={"Accept": "application/json", "X-TFS-FedAuthRedirect": "Suppress"},
            login=(spec.user or "", token) if token else None,
        )

    def get(
        self, path: str, query: Mapping[str, Any] | None = None, size: PageSize | None = None, stage: str = ""
    ) -> Reply:
        def ask(allow: Collection[int]) -> Reply:
            asked = {**(query or {}), "api-version": self.version + stage}
            return self._http.get(path, asked, allow=allow, follow=False, size=size)

        return self._answer(ask)

    def query(self, *conditions: str) -> tuple[list[int], Reply]:
        """The lowest ids that match."""
        area = ["[System.AreaPath] UNDER '{}'".format(self._area.replace("'", "''"))] if self._area else []
        where = " AND ".join(["[System.TeamProject] = @project", *area, *conditions])
        question = {"query": f"SELECT [System.Id] FROM WorkItems WHERE {where} ORDER BY [System.Id]"}
        path = f"wiql?timePrecision=true&$top={_QUERY_ROWS}&api-version="
        reply = self._answer(lambda allow: self._http.post_json(path + self.version, question, allow=allow))
        return sorted(parsed(_Match, one).id for one in items_of(reply.json, "workItems")), reply

    def _answer(self, ask: Callable[[Collection[int]], Reply]) -> Reply:
        reply = ask((*_SIGN_IN, 400))
        if reply.status in _SIGN_IN:
            raise LoginError(
                f"{self.label} asks to sign in, or has moved (HTTP {reply.status}): check the URL, and give a token "
                "that has not expired and may read work items (`token_env`)"
            )
        if reply.status == 200:
            return reply
        if b"VssVersionOutOfRangeException" in reply.body:
            if self.version == _API_VERSIONS[-1]:
                raise SourceError(f"{self.label} is older than TFS 2018 Update 2, so it cannot be read")
            self.version = _API_VERSIONS[-1]
            return self._answer(ask)
        # Only the code is shown, as the message may quote the request.
        code = found[0].decode() if (found := re.search(rb"\b(TF|VS)\d{5,6}\b", reply.body)) else "HTTP 400"
        remedy = ": there is no such area, so check `project`" if code == "TF51011" else ""
        raise (_TooManyError if code == "VS402337" else SourceError)(
            f"{self.label} refused the request ({code}){remedy}"
        )

    def ids(self, after: int, conditions: Sequence[str]) -> Iterator[tuple[list[int], Reply]]:
        """Ascending, and ending with none. `$top` may not avert the limit on matches, where a range of ids does."""
        span, bounded = _QUERY_ROWS, False
        while True:
            bounded = bounded and after + span < _LAST_ID
            upper = [f"[System.Id] <= {after + span}"] if bounded else []
            try:
                ids, reply = self.query(*conditions, f"[System.Id] > {after}", *upper)
            except _TooManyError:
                if span == 1:
                    raise
                span, bounded = span // 2 if bounded or after + span >= _LAST_ID else span, True
                continue
            if ids and ids[0] <= after:
                raise SourceError(f"{self.label} ignores the paging of its query, so it cannot be read whole")
            if bounded and not ids:
                after, span = after + span, span * 2
                continue
            yield ids, reply
            if not ids:
                return
            after, bounded = ids[-1], False

    def items(self, ids: Sequence[int], fields: str, size: PageSize) -> Iterator[tuple[int, list[Any]]]:
        """Batches, each with the last id asked for. An item that was deleted since the query comes as null."""
        while batch := ids[: size.rows]:
            query = {"ids": ",".join(map(str, batch)), "fields": fields, "errorPolicy": "omit"}
            try:
                reply = self.get("workitems", query, size)
            except PageShrunkError:
                while size.rows >= len(batch) and size.shrink():
                    pass
                continue
            yield batch[-1], [item for item in items_of(reply.json, "value") if item is not None]
            ids = ids[len(batch) :]

    def process(self) -> dict[str, Any]:
        """The fields that may be asked for, as an unknown one fails a request, and each type's state categories."""
        known = {parsed(_Field, one, "a field").referenceName for one in items_of(self.get("fields").json, "value")}
        wanted = (str(field.alias) for field in _Fields.model_fields.values())
        categories = {}
        for raw in items_of(self.get("workitemtypes").json, "value"):
            kind = parsed(_Type, raw, "a work item type")
            if (states := kind.states) is None:
                reply = self.get(f"workitemtypes/{quote(kind.name, safe='')}/states", stage="-preview.1")
                states = tuple(parsed(_State, one, "a state") for one in items_of(reply.json, "value"))
            categories[kind.name] = {state.name: state.category for state in states}
        fields = ",".join(name for name in wanted if name in known or name.startswith("System."))
        return {"fields": fields, "categories": categories}

    def nodes(self) -> list[tuple[str, _Node]]:
        """The areas and iterations below the roots, with their paths."""
        roots = items_of(self.get("classificationnodes", {"$depth": _TREE_DEPTH}).json, "value")
        return [found for root in roots for found in parsed(_Node, root, "an area or iteration").below()]

    def revisions(self, fields: str, most: int) -> Iterator[Any]:
        query: dict[str, Any] = {"fields": fields, "$maxPageSize": 1000}
        while most > 0:
            feed = parsed(_Feed, self.get("reporting/workitemrevisions", query).json, "a batch of revisions")
            yield from feed.values
            if feed.isLastBatch:
                return
            # Older servers give the token only within the link.
            linked = re.search(r"continuationToken=([^&]+)", feed.nextLink)
            token = feed.continuationToken or (linked and unquote(linked[1]))
            if not token or token == query.get("continuationToken"):
                raise SourceError("the revisions go round in circles")
            query["continuationToken"], most = token, most - max(len(feed.values), _BATCH)
        raise SourceError("it would take too many requests")


def _split(text: str, separators: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for part in re.split(separators, text) if (name := part.strip())))


def _is_release(iteration: str) -> bool:
    return bool(_RELEASE.search(iteration)) and not _SPRINT.fullmatch(iteration)


def _targets(iteration_path: str) -> tuple[str, ...]:
    """A sprint's items are its release's too. `Team 2` or `2025` would pass for a release that has them scheduled."""
    names = iteration_path.split("\\")[1:]
    return tuple(one for one in names if _is_release(one) or _SPRINT.fullmatch(one) or not re.search(r"\d", one))


def _labels(fields: _Fields) -> tuple[str, ...]:
    labels = list(_split(fields.tags, ";"))
    if fields.priority:
        labels.append(f"priority: {fields.priority}")
    # Azure defines 1 as what the product cannot ship without, where other trackers' P1 is not their highest.
    if fields.priority == "1" and fields.kind not in _TEST_TYPES:
        labels.append(_TOP_PRIORITY)
    return (*labels, "blocked") if fields.blocked == "Yes" else tuple(labels)


def _resolution(fields: _Fields, category: str) -> str:
    if _OUTCOME.fullmatch(fields.reason):
        return fields.reason
    if category == "Removed":
        return "Removed"
    return fields.resolved_reason or ("" if fields.reason.startswith("Moved ") else fields.reason)


def _issue(item: _Item, categories: Mapping[str, Mapping[str, str]], project_url: str) -> Issue:
    fields = item.fields
    category = categories.get(fields.kind, {}).get(fields.state, "")
    closed = _CLOSED.get(category or fields.state)
    area = fields.area.partition("\\")[2]
    return Issue(
        id=str(item.id),
        created=fields.created,
        updated=fields.updated,
        kind=fields.kind,
        severity=fields.severity,
        labels=_labels(fields),
        versions=_split(fields.found_in, "[;,]"),
        status=fields.state,
        resolution="" if closed is False else _resolution(fields, category),
        url=f"{project_url}/_workitems/edit/{item.id}",
        closed=closed,
        resolved=fields.closed or (fields.state_changed if closed else None),
        fix_versions=_targets(fields.iteration),
        components=(area,) if area else (),
    )


def _changes(before: Issue, after: Issue, time: datetime) -> Iterator[Change]:
    for field in get_args(ChangedField):
        was, now = getattr(before, field), getattr(after, field)
        if was != now:
            old, new = ((value,) if isinstance(value, str) else value for value in (was, now))
            lost, gained = (tuple(one for one in a if one and one not in b) for a, b in ((old, new), (new, old)))
            if lost or gained:
                yield Change(issue=after.id, time=time, field=field, old=lost, new=gained)


def _read_log(api: _Api, process: Mapping[str, Any], listed: int) -> Log:
    """All of it or none, since issues cannot be wound back through a part."""
    latest: dict[int, tuple[int, Issue]] = {}
    changes: list[Change] = []
    try:
        for raw in api.revisions(process["fields"], _REVISIONS_PER_ITEM * max(listed, _BATCH)):
            with suppress(SourceError):
                item = parsed(_Item, raw)
                issue = _issue(item, process["categories"], "")
                rev, before = latest.get(item.id, (-1, issue))
                if item.rev <= rev or issue.updated is None:
                    continue
                # In a log the word alone has to tell, and elsewhere it means closed.
                if issue.status == "Resolved" and not issue.closed:
                    issue = replace(issue, status=before.status)
                changes += _changes(before, issue, issue.updated or issue.created)
                latest[item.id] = item.rev, issue
    except SourceError as error:
        return Log(gap=str(error))
    return Log(changes)


def _shape(nodes: Sequence[tuple[str, _Node]], newest: int | None = None) -> list[int]:
    """The newest node's id, and a checksum of the paths up to it. Adding a node leaves an earlier shape as it was."""
    newest = max((node.id for _, node in nodes), default=0) if newest is None else newest
    return [newest, zlib.crc32(ascii(sorted((node.id, path) for path, node in nodes if node.id <= newest)).encode())]


def _holds_up(issue: Issue) -> bool:
    marked = _TOP_PRIORITY in issue.labels or any(map(_BLOCKER_TAG.fullmatch, (*issue.labels, issue.severity)))
    return marked and not issue.closed


def _releases(nodes: Sequence[tuple[str, _Node]], held: Collection[str], now: float) -> Iterator[Release]:
    """Azure records no shipping. An iteration has shipped once its last day is over, unless a blocker is open in it."""
    finishes: dict[str, list[datetime]] = {}
    for _, node in nodes:
        if node.structureType == "iteration" and _is_release(node.name):
            finish = possible_moment((node.attributes or {}).get("finishDate"))
            finishes.setdefault(node.name, []).extend([finish] if finish else [])
    dated = {name: max(dates) for name, dates in finishes.items() if dates}
    over = {name: date for name, date in dated.items() if (date + timedelta(days=1)).timestamp() <= now}
    clear = [(_number(name), date) for name, date in over.items() if name not in held]

    def has_shipped(name: str) -> bool:
        # A blocker that a later release has passed by was forgotten.
        return name in over and (
            name not in held or any(number > _number(name) and date > over[name] for number, date in clear)
        )

    for name in finishes:
        yield Release(
            name=name, date=dated.get(name), shipped=None if name not in dated or has_shipped(name) else False
        )


def _number(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", name)]


class AzureConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._address = spec, locate(spec)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        api = _Api(self._spec, self._address, cursor)
        nodes = api.nodes()
        if "shape" not in cursor or _shape(nodes, cursor["shape"][0]) != cursor["shape"]:
            # Renaming, moving or deleting an iteration or area changes its items, but not their Changed Date.
            cursor = {}
        listing = Listing(cursor)
        own = {name: cursor[name] for name in ("process", "latest", "gap", "page_size") if name in cursor}
        own |= {"api_version": api.version, "shape": _shape(nodes), "blockers": cursor.get("blockers", {})}
        whole, log = listing.since is None, Log()
        if reply := self._idle(api, listing, cursor):
            rows = [Row(cursor["latest"][1], listing.since, None)]
        else:
            rows, reply = [], (yield from self._list(api, listing, cursor, own))
        if whole:
            log = _read_log(api, own["process"], own["listed"])
            own["gap"] = log.gap
        own.pop("listed", None)
        notes = (f"Past changes of work items are unknown: {own['gap']}.",) if own.get("gap") else ()
        held = {name for targets in own["blockers"].values() for name in targets}
        yield replace(
            listing.page(rows, reply, last=True, notes=notes, **own),
            releases=tuple(_releases(nodes, held, reply.tracker_time)),
            changes=tuple(log.changes),
            changes_since=_EVER if whole and not log.gap else None,
        )

    def _idle(self, api: _Api, listing: Listing, cursor: Cursor) -> Reply | None:
        """The answer to one query, if it shows the latest change to be still there, and still the latest."""
        moment, latest = cursor.get("latest") or (None, "")
        if not listing.settled or moment is None or moment != listing.since:
            return None
        then = utc_text(moment, "milliseconds")
        with suppress(_TooManyError):
            ids, reply = api.query(
                f"(([System.Id] = {latest} AND [System.ChangedDate] <= '{then}')"
                f" OR ([System.Id] <> {latest} AND [System.ChangedDate] > '{then}'))"
            )
            return reply if ids == [int(latest)] else None
        return None

    def _list(self, api: _Api, listing: Listing, cursor: Cursor, own: dict[str, Any]) -> Generator[Page, None, Reply]:
        """Returns the answer that there are no more. Keeps `own`, its part of the cursor, up to date."""
        size, after, fresh = PageSize(_BATCH, cursor), cursor.get("after", 0), "process" not in own
        own |= {"process": own.get("process") or api.process(), "listed": cursor.get("listed", 0)}
        if not after:
            own["latest"] = None
        since = [] if listing.since is None else [f"[System.ChangedDate] >= '{utc_text(listing.since)}'"]

        def parse(raw: Any) -> Row:
            nonlocal fresh
            item = parsed(_Item, raw)
            if not fresh and item.fields.state not in own["process"]["categories"].get(item.fields.kind, {}):
                own["process"], fresh = api.process(), True
            return Row.of(_issue(item, own["process"]["categories"], self._address.project_url))

        for ids, reply in api.ids(after, since):
            for last_id, items in api.items(ids, own["process"]["fields"], size):
                rows = [live_row(item, parse, _DATES) for item in items]
                own |= {**size.cursor, "listed": own["listed"] + len(rows), "blockers": dict(own["blockers"])}
                for row in rows:
                    own["blockers"].pop(row.id, None)
                    if row.issue and _holds_up(row.issue):
                        own["blockers"][row.id] = list(row.issue.fix_versions)
                    if row.updated is not None and not row.note:
                        own["latest"] = max([row.updated, row.id], own["latest"] or [])
                yield listing.page(rows, reply, last=False, after=last_id, **own)
        return reply


TRACKER = Tracker(AzureConnector, looks_like_azure, is_azure)
