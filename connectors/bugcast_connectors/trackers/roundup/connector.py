"""Listing a Roundup tracker's issues."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.issue import Issue
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.roundup.export import (
    Cells,
    Schema,
    discover,
    export,
    find_issue_class,
    ids_in,
    read_export,
)
from bugcast_connectors.trackers.roundup.hidden import count_hidden
from bugcast_connectors.trackers.roundup.milestones import read_milestones
from bugcast_connectors.trackers.roundup.names import Namer
from bugcast_connectors.transport.dates import DateFields, live_row
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.listing import Listing, Row
from bugcast_connectors.transport.payload import Moment, Payload, parsed

_PAGE = 1000
_CPYTHON = "https://github.com/python/cpython/issues/"


class _Dates(Payload):
    creation: Moment
    activity: Moment | None


def _parse_zoned(cells: Cells, names: Mapping[str, Sequence[str]], url: str) -> Issue:
    """`cells` is a row of ids; `names` has the names behind its links."""
    dates = parsed(_Dates, cells)
    kind, severity, priority, status, resolution = (
        next(iter(names.get(column, ())), "") for column in ("type", "severity", "priority", "status", "resolution")
    )
    if "type" not in cells and priority in ("bug", "feature", "wish"):
        kind, priority = priority, ""
    if "resolution" not in cells and ids_in(cells.get("superseder", "")):
        resolution = "duplicate"
    # Some trackers set every severity to normal and triage by priority.
    if priority and severity in ("", "normal"):
        severity, priority = priority, ""
    return Issue(
        id=str(int(cells["id"])),
        created=dates.creation,
        updated=dates.activity,
        kind=kind,
        severity=severity,
        priority=priority,
        labels=(*names.get("keywords", ()), *names.get("keyword", ())),
        versions=tuple(names.get("versions", ())),
        components=tuple(names.get("components", ())),
        status=status,
        resolution=resolution,
        url=url,
        same_as=next((_CPYTHON + number for number in ids_in(cells.get("github", ""))), ""),
    )


def _with_zone(cells: Cells) -> dict[str, str]:
    return {**cells, **{name: cells[name].replace(".", "T", 1) + "Z" for name in ("creation", "activity")}}


def _row(cells: Cells, names: Mapping[str, Sequence[str]], url: str, targets: Sequence[str]) -> Row:
    def parse(zoned: Cells) -> Row:
        return Row.of(replace(_parse_zoned(zoned, names, url), fix_versions=tuple(targets)))

    return live_row(_with_zone(cells), parse, DateFields("creation", "activity"))


def _client(spec: SourceSpec) -> HttpClient:
    user, password, parts = spec.user, spec.token(), urlsplit(spec.url or "")
    if (user is None) != (password is None):
        raise LoginError(f"{spec.label} needs both `user` and `token_env` (the password) to log in")
    home = f"{parts.scheme}://{parts.netloc}" + re.sub(r"/((issue|bug)\d*|index(\.html)?)?$", "", parts.path)
    return HttpClient(spec, home, login=(user, password) if user and password else None)


class RoundupConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self._namer = Namer()

    def present(self, memo: Memo) -> None:
        return None

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        http, listing = _client(self._spec), Listing(cursor)
        if cursor.get("schema"):
            schema = Schema(*cursor["schema"])
        else:
            schema, self._namer = discover(http), Namer()
        recent = {}
        if listing.since is not None:
            # Any other spelling of the zone makes Roundup drop the filter in silence.
            start = datetime.fromtimestamp(listing.since, UTC).strftime("%Y-%m-%d.%H:%M:%S+0000;")
            recent = {"@filter": "activity", "activity": start}
        try:
            # Editing a milestone does not touch its bugs, so polls go by the last full pass.
            releases, targets = (
                (None, cursor["targets"])
                if "after" not in cursor and "targets" in cursor
                else read_milestones(http, schema)
            )
            own: dict[str, Any] = {"schema": schema, "targets": targets}
            columns = ("id", "creation", "activity", *schema.columns)
            reply = export(http, schema.item, schema.id_action, columns, recent)
            hidden, listed = set(schema.hidden), set[str]()
            total, rows = reply.body.count(b"\r\n") - 1, list[Row]()
            for cells, names in self._namer.named(http, schema, read_export(reply.body, columns), recent):
                listed.add(cells["id"])
                hidden.update(column for column, values in names.items() if "[hidden]" in values)
                names = {column: values for column, values in names.items() if column not in hidden}
                if int(cells["id"]) > cursor.get("after", 0):
                    url = f"{http.base}{schema.item}{cells['id']}"
                    rows.append(_row(cells, names, url, targets.get(cells["id"], ())))
                if len(rows) == _PAGE:
                    yield listing.page(rows, reply, last=False, total=total, after=int(cells["id"]), **own)
                    rows = []
        except (ValueError, OverflowError, csv.Error) as error:
            raise SourceError(f"{self._spec.label} sent an export that cannot be read: {str(error)[:100]}") from None
        notes = tuple(f"Roundup hides `{column}` from this account, so it is not used." for column in sorted(hidden))
        # A tracker without issues shows no columns, so they are looked for again.
        page = listing.page(rows, reply, last=True, total=total, notes=notes, **(own if schema.columns else {}))
        withheld = count_hidden(http, releases or (), targets, listed) if listing.since is None else None
        yield replace(page, releases=releases, hidden=withheld)


def looks_like_roundup(url: str) -> bool:
    return urlsplit(url).hostname == "bugs.python.org" or "@template=" in url


def is_roundup(spec: SourceSpec) -> bool:
    return find_issue_class(_client(spec)) is not None


TRACKER = Tracker(RoundupConnector, looks_like_roundup, is_roundup)
