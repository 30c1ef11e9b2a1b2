"""Asking Roundup for CSV exports, and finding out which columns it will give."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.transport.http import HttpClient, Reply, TransientError

NAMED_COLUMNS = (
    "type",
    "severity",
    "priority",
    "status",
    "resolution",
    "versions",
    "keywords",
    "keyword",
    "components",
)
_PLAIN_COLUMNS = ("superseder", "github")
# An export has no length, so only its extra last line feed tells it from a cut one.
_ENDING = b"\r\n\n"

Cells = Mapping[str, str]


class Schema(NamedTuple):
    item: str
    id_action: str
    """Before Roundup 2.0, `export_csv` gave ids and there was no export of names."""
    columns: Sequence[str]
    hidden: Sequence[str] = ()
    """Columns that the tracker has, but this account may not view."""


def ids_in(cell: str) -> list[str]:
    return re.findall(r"\d+", cell)


def read_export(body: bytes, columns: Sequence[str]) -> Iterator[Cells]:
    rows = csv.reader(io.TextIOWrapper(io.BytesIO(body), "utf-8", "replace", newline=""), strict=True)
    if next(rows, None) != list(columns):
        raise ValueError("other columns than were asked for")
    for row in filter(None, rows):
        yield dict(zip(columns, row, strict=True))


def export(http: HttpClient, item: str, action: str, columns: Sequence[str], query: Cells) -> Reply:
    asked = {"@action": action, "@columns": ",".join(columns), "@sort": "id", **query}
    reply = http.get(item, asked, check=_require_ending)
    if not _is_csv(reply):
        raise SourceError(f"{http.label} answered with a web page, not an export: check the login")
    return reply


def export_if_offered(http: HttpClient, item: str, action: str, columns: Sequence[str]) -> Reply | None:
    """None if the tracker lacks the class or a column, or hides one from this account."""
    query = {"@action": action, "@columns": ",".join(columns)}
    # Roundup gives up on a hidden column after the header. A cut looks the same, so the refusal has to be repeated.
    for _ in range(3):
        reply = http.get(item, query, allow=(400, 403, 404), check=lambda _: None)
        if not _is_csv(reply):
            return None
        if reply.body.endswith(_ENDING):
            return reply
    return None


def find_issue_class(http: HttpClient) -> tuple[str, str, list[str]] | None:
    """The class that holds issues, the action that exports ids, and the ids."""
    for item in ("bug", "issue"):
        for action in ("export_csv_id", "export_csv"):
            reply = http.get(item, {"@action": action, "@columns": "id"}, allow=(400, 404), check=_require_ending)
            if _is_csv(reply):
                return item, action, ids_in(reply.body.decode(errors="replace"))
            if reply.status == 404:
                break
            if b"not allowed to" in reply.body:
                raise LoginError(f"{http.label} shows no issues to this account: set `user` and `token_env`")
    return None


def discover(http: HttpClient) -> Schema:
    if (found := find_issue_class(http)) is None:
        raise SourceError(f"{http.label} has no Roundup export: give the URL of the tracker's home page")
    item, action, ids = found
    columns, hidden = [], []
    for column in (*NAMED_COLUMNS, *_PLAIN_COLUMNS) if ids else ():
        reply = _sample(http, item, action, column, ids[0])
        if _is_csv(reply) and reply.body.endswith(_ENDING):
            columns.append(column)
        elif reply.status == 403 or (_is_csv(reply) and (action == "export_csv_id" or b"permission" in reply.body)):
            hidden.append(column)
    return Schema(item, action, columns, hidden)


def _sample(http: HttpClient, item: str, action: str, column: str, issue: str) -> Reply:
    """One issue's cell. Roundup gives up on a hidden column, and old releases on an unknown one, after the header."""

    def check(reply: Reply) -> None:
        if b"\r\n" not in reply.body or re.fullmatch(rb'[^\n]*\n["\d,\[\]\' None]+\r?\n?', reply.body):
            _require_ending(reply)

    query = {"@action": action, "@columns": f"id,{column}", "@filter": "id", "id": issue}
    # A cut after the header looks the same, so a refusal has to be repeated.
    for _ in range(3):
        reply = http.get(item, query, allow=(400, 403), check=check)
        if not _is_csv(reply) or reply.body.endswith(_ENDING):
            break
    return reply


def _is_csv(reply: Reply) -> bool:
    return reply.status == 200 and "csv" in reply.headers.get("Content-Type", "")


def _require_ending(reply: Reply) -> None:
    if _is_csv(reply) and not reply.body.endswith(_ENDING):
        raise TransientError("cut its export short")
