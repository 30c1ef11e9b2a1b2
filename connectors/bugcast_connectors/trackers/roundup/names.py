"""The names behind the ids in Roundup's exports."""

import time
import xmlrpc.client
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any
from xml.parsers.expat import ExpatError

from bugcast_connectors.errors import RateLimitedError, SourceError
from bugcast_connectors.present import Memo
from bugcast_connectors.trackers.roundup.export import BY_ID, BY_NAME, Cells, NotOfferedError, ids_in
from bugcast_connectors.trackers.roundup.schema import Schema
from bugcast_connectors.trackers.roundup.table import Table
from bugcast_connectors.trackers.roundup.unsearchable import NAMED
from bugcast_connectors.transport.http import HttpClient

_LISTS = ("versions", "keywords", "keyword", "components")
_LINKS = ("type", "severity", "priority", "status", "resolution", *_LISTS)
# The lists of the other columns hardly ever change, and each takes a request.
_READ_AT_EVERY_POLL = ("severity", "priority", "versions", "keywords", "keyword")
_LONGEST_AGE = 900.0

Values = dict[str, str]
"""Names by id."""
Named = tuple[Cells, dict[str, list[str]]]
"""A row, and the names in each of its linked columns."""


class Namer:
    def __init__(self, http: HttpClient, schema: Schema, memo: Memo) -> None:
        self._http, self._schema = http, schema
        self.columns = [column for column in schema.columns if column in _LINKS]
        is_recent = 0 <= time.time() - memo.get("read_at", 0) < _LONGEST_AGE
        self._read_at: float = memo["read_at"] if is_recent else time.time()
        self._values: dict[str, Values | None] = dict(memo["values"]) if is_recent else {}
        self._retired: Values = dict(memo.get("retired", {}))
        self._just_read: set[str] = set()
        self._by_name = Table(http, schema.item, BY_NAME, ["id", *self.columns])

    @property
    def memo(self) -> dict[str, Any]:
        kept = {column: values for column, values in self._values.items() if column not in _READ_AT_EVERY_POLL}
        return {"read_at": self._read_at, "values": kept, "retired": self._retired}

    def look_again(self) -> None:
        for column in _READ_AT_EVERY_POLL:
            self._values.pop(column, None)

    def values(self, column: str) -> Values | None:
        """Those that are not retired. None if the tracker does not list them."""
        if column not in self._values:
            self._just_read.add(column)
            try:
                rows = Table(self._http, self._class_of(column), BY_NAME, ["id", "name"]).search({})
                self._values[column] = {cells["id"]: cells["name"] for cells in rows}
            except NotOfferedError:
                self._values[column] = None
        return self._values[column]

    def name_of(self, column: str, link: str) -> str | None:
        if link not in (self.values(column) or {}) and column not in self._just_read:
            del self._values[column]
        return (self.values(column) or {}).get(link)

    def named(self, rows: Iterable[Cells]) -> Iterator[Named]:
        unlisted = {}
        for cells in rows:
            if NAMED in cells:
                yield cells, self._names_in(cells)
            elif (names := self._looked_up(cells)) is not None:
                yield cells, names
            else:
                unlisted[int(cells["id"])] = cells
        # The export of names has no usable dates, but it knows retired values, which no list shows.
        for cells in self._by_name.by_id(unlisted):
            yield unlisted[int(cells["id"])], self._names_in(cells)

    def _looked_up(self, cells: Cells) -> dict[str, list[str]] | None:
        has_export_of_names = self._schema.id_action == BY_ID
        names: dict[str, list[str]] = {column: [] for column in self.columns}
        for column, own in names.items():
            for link in ids_in(cells[column]):
                if (name := self.name_of(column, link)) is None and has_export_of_names:
                    return None
                if self.values(column) is None:
                    raise SourceError(f"{self._http.label} does not list the names of `{column}` to this account")
                own.append(self._retired_name(self._class_of(column) + link) if name is None else name)
            if has_export_of_names:
                own.sort()
        return names

    def _names_in(self, cells: Cells) -> dict[str, list[str]]:
        filled = (column for column in self.columns if cells[column])
        return {column: cells[column].split(";") if column in _LISTS else [cells[column]] for column in filled}

    def _retired_name(self, designator: str) -> str:
        if designator not in self._retired:
            self._retired[designator] = retired_name(self._http, designator) or f"retired-{ids_in(designator)[0]}"
        return self._retired[designator]

    def _class_of(self, column: str) -> str:
        if column == "type":
            return f"{self._schema.item}_type"
        return column.removesuffix("s") if column in _LISTS else column


def retired_name(http: HttpClient, designator: str) -> str | None:
    """No export lists a retired value, but XML-RPC shows it, where the account may use that."""
    question = xmlrpc.client.dumps((designator, "name"), "display").encode()
    headers = {"Content-Type": "text/xml", "X-Requested-With": "bugcast", "Referer": http.base}
    try:
        reply = http.post("xmlrpc", question, headers)
    except RateLimitedError:
        raise
    except SourceError:
        return None
    with suppress(xmlrpc.client.Error, ExpatError, ValueError, TypeError, LookupError):
        match xmlrpc.client.loads(reply.body)[0]:
            case [{"name": str(name)}]:
                return name
    return None
