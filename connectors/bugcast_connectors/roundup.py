"""Roundup, through its CSV export: the one interface that is open to anonymous users in every release."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.http import HttpClient, Reply, TransientError
from bugcast_connectors.issue import Issue
from bugcast_connectors.listing import Listing, Row
from bugcast_connectors.spec import SourceSpec

_PAGE = 1000
_NAMED_COLUMNS = ("type", "severity", "priority", "status", "resolution", "versions", "keywords", "keyword")
_PLAIN_COLUMNS = ("superseder", "github")
_OLD_CLASSES = {"type": "issue_type", "versions": "version", "keywords": "keyword"}
_CPYTHON = "https://github.com/python/cpython/issues/"

Cells = Mapping[str, str]


class _Schema(NamedTuple):
    item: str
    id_action: str
    """Before Roundup 2.0, `export_csv` gave ids and there was no export of names."""
    columns: Sequence[str]


def _is_csv(reply: Reply) -> bool:
    return reply.status == 200 and "csv" in reply.headers.get("Content-Type", "")


def _require_ending(reply: Reply) -> None:
    # An export has no length, so only its extra last line feed tells it from a cut one.
    if _is_csv(reply) and not reply.body.endswith(b"\r\n\n"):
        raise TransientError("cut its export short")


def read_export(body: bytes, columns: Sequence[str]) -> Iterator[Cells]:
    rows = csv.reader(io.StringIO(body.decode(errors="replace"), newline=""), strict=True)
    if next(rows, None) != list(columns):
        raise ValueError("other columns than were asked for")
    for row in filter(None, rows):
        yield dict(zip(columns, row, strict=True))


def parse_issue(cells: Cells, names: Mapping[str, Sequence[str]], url: str = "") -> Issue:
    """`cells` is a row of ids; `names` has the names behind its links."""
    kind, severity, priority, status, resolution = (
        next(iter(names.get(column, ())), "") for column in ("type", "severity", "priority", "status", "resolution")
    )
    if "type" not in cells and priority in ("bug", "feature", "wish"):
        kind, priority = priority, ""
    if "resolution" not in cells and _ids(cells.get("superseder", "")):
        resolution = "duplicate"
    return Issue(
        id=str(int(cells["id"])),
        created=_moment(cells["creation"]),
        updated=_moment(cells["activity"]),
        kind=kind,
        # Some trackers set every severity to normal and triage by priority.
        severity=priority if priority and severity in ("", "normal") else severity,
        labels=(*names.get("keywords", ()), *names.get("keyword", ())),
        versions=tuple(names.get("versions", ())),
        status=status,
        resolution=resolution,
        url=url,
        same_as=next((_CPYTHON + number for number in _ids(cells.get("github", ""))), ""),
    )


def _ids(cell: str) -> list[str]:
    return re.findall(r"\d+", cell)


def _moment(cell: str) -> datetime:
    return datetime.fromisoformat(cell.replace(".", "T", 1)).replace(tzinfo=UTC)


def _home(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}" + re.sub(r"/((issue|bug)\d*|index(\.html)?)?$", "", parts.path)


class RoundupConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self._old_names: dict[str, dict[str, str]] = {}

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        http, listing = self._client(), Listing(cursor)
        schema = _Schema(*cursor["schema"]) if cursor.get("schema") else self._discover(http)
        recent = {}
        if listing.since is not None:
            # Any other spelling of the zone makes Roundup drop the filter in silence.
            start = datetime.fromtimestamp(listing.since, UTC).strftime("%Y-%m-%d.%H:%M:%S+0000;")
            recent = {"@filter": "activity", "activity": start}
        try:
            columns = ("id", "creation", "activity", *schema.columns)
            reply = self._export(http, schema.item, schema.id_action, columns, recent)
            hidden: set[str] = set()
            total, rows = reply.body.count(b"\r\n") - 1, list[Row]()
            for cells, names in self._with_names(http, schema, read_export(reply.body, columns), recent):
                hidden.update(column for column, values in names.items() if "[hidden]" in values)
                names = {column: values for column, values in names.items() if column not in hidden}
                if int(cells["id"]) > cursor.get("after", 0):
                    rows.append(Row.of(parse_issue(cells, names, f"{http.base}{schema.item}{cells['id']}")))
                if len(rows) == _PAGE:
                    yield listing.page(rows, reply, last=False, total=total, schema=schema, after=int(cells["id"]))
                    rows = []
        except (ValueError, OverflowError, csv.Error) as error:
            raise SourceError(f"{self._spec.label} sent an export that cannot be read: {str(error)[:100]}") from None
        notes = tuple(f"Roundup hides `{column}` from this account, so it is not used." for column in sorted(hidden))
        # A tracker without issues shows no columns, so they are looked for again.
        yield listing.page(rows, reply, last=True, total=total, notes=notes, schema=schema if schema.columns else None)

    def find_issue_class(self) -> tuple[str, str, list[str]] | None:
        """The class that holds issues, the action that exports ids, and the ids."""
        http = self._client()
        for item in ("bug", "issue"):
            for action in ("export_csv_id", "export_csv"):
                reply = http.get(item, {"@action": action, "@columns": "id"}, allow=(400, 404), check=_require_ending)
                if _is_csv(reply):
                    return item, action, _ids(reply.body.decode(errors="replace"))
                if reply.status == 404:
                    break
                if b"not allowed to" in reply.body:
                    raise LoginError(f"{self._spec.label} shows no issues to this account: set `user` and `token_env`")
        return None

    def _client(self) -> HttpClient:
        user, password = self._spec.user, self._spec.token()
        if (user is None) != (password is None):
            raise LoginError(f"{self._spec.label} needs both `user` and `token_env` (the password) to log in")
        return HttpClient(
            self._spec, _home(self._spec.url or ""), login=(user, password) if user and password else None
        )

    def _discover(self, http: HttpClient) -> _Schema:
        if (found := self.find_issue_class()) is None:
            raise SourceError(f"{self._spec.label} has no Roundup export: give the URL of the tracker's home page")
        item, action, ids = found
        self._old_names = {}
        candidates = (*_NAMED_COLUMNS, *_PLAIN_COLUMNS) if ids else ()
        return _Schema(
            item, action, [name for name in candidates if self._has_column(http, item, action, name, ids[0])]
        )

    def _has_column(self, http: HttpClient, item: str, action: str, column: str, issue: str) -> bool:
        def check(reply: Reply) -> None:
            # Old releases give up on an unknown or hidden column only after the header row.
            if b"\r\n" not in reply.body or re.fullmatch(rb'[^\n]*\n["\d,\[\]\' None]+\r?\n?', reply.body):
                _require_ending(reply)

        query = {"@action": action, "@columns": f"id,{column}", "@filter": "id", "id": issue}
        # A cut after the header looks the same, so a refusal has to be repeated.
        for _ in range(3):
            reply = http.get(item, query, allow=(400, 403), check=check)
            if not _is_csv(reply) or reply.body.endswith(b"\r\n\n"):
                return _is_csv(reply)
        return False

    def _export(self, http: HttpClient, item: str, action: str, columns: Sequence[str], query: Cells) -> Reply:
        asked = {"@action": action, "@columns": ",".join(columns), "@sort": "id", **query}
        reply = http.get(item, asked, check=_require_ending)
        if not _is_csv(reply):
            raise SourceError(f"{self._spec.label} answered with a web page, not an export: check the login")
        return reply

    def _with_names(
        self, http: HttpClient, schema: _Schema, rows: Iterator[Cells], recent: Cells
    ) -> Iterator[tuple[Cells, dict[str, Any]]]:
        linked = [column for column in schema.columns if column in _NAMED_COLUMNS]
        if schema.id_action == "export_csv":
            for cells in rows:
                yield cells, {name: [self._old_name(http, name, link) for link in _ids(cells[name])] for name in linked}
            return
        # The export of names has no usable dates, but it knows retired values, which no list shows.
        columns = ("id", *linked)
        export = read_export(self._export(http, schema.item, "export_csv", columns, recent).body, columns)
        named = {cells["id"]: tuple(cells[name] for name in linked) for cells in export}
        for cells in rows:
            # An issue that only the first export has was retired between the two.
            if (values := named.get(cells["id"])) is not None:
                yield cells, {name: value.split(";") for name, value in zip(linked, values, strict=True) if value}

    def _old_name(self, http: HttpClient, column: str, link: str) -> str:
        if link not in self._old_names.get(column, {}):
            reply = self._export(http, _OLD_CLASSES.get(column, column), "export_csv", ("id", "name"), {})
            names = self._old_names.setdefault(column, {})
            names.update({cells["id"]: cells["name"] for cells in read_export(reply.body, ("id", "name"))})
            names.setdefault(link, f"retired-{link}")
        return self._old_names[column][link]


def looks_like_roundup(url: str) -> bool:
    return urlsplit(url).hostname == "bugs.python.org" or "@template=" in url


def is_roundup(spec: SourceSpec) -> bool:
    return RoundupConnector(spec).find_issue_class() is not None
