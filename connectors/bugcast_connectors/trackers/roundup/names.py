"""The names behind the ids in Roundup's exports."""

import xmlrpc.client
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from xml.parsers.expat import ExpatError

from bugcast_connectors.errors import RateLimitedError, SourceError
from bugcast_connectors.trackers.roundup.export import NAMED_COLUMNS, Cells, Schema, export, ids_in, read_export
from bugcast_connectors.transport.http import HttpClient

_OLD_CLASSES = {"type": "issue_type", "versions": "version", "keywords": "keyword", "components": "component"}
_LISTS = ("versions", "keywords", "keyword", "components")

Named = Iterator[tuple[Cells, dict[str, list[str]]]]


class Namer:
    def __init__(self) -> None:
        self._known: dict[str, dict[str, str]] = defaultdict(dict)

    def named(self, http: HttpClient, schema: Schema, rows: Iterator[Cells], query: Cells) -> Named:
        """Each of `rows`, which `query` exported, with the names in each of its linked columns."""
        linked = [column for column in schema.columns if column in NAMED_COLUMNS]
        if schema.id_action == "export_csv":
            for cells in rows:
                yield (
                    cells,
                    {name: [self._look_up(http, name, link) for link in ids_in(cells[name])] for name in linked},
                )
            return
        # The export of names has no usable dates, but it knows retired values, which no list shows.
        columns = ("id", *linked)
        exported = read_export(export(http, schema.item, "export_csv", columns, query).body, columns)
        names = {cells["id"]: tuple(cells[name] for name in linked) for cells in exported}
        for cells in rows:
            # An issue that only the first export has was retired between the two.
            if (values := names.get(cells["id"])) is not None:
                filled = ((name, value) for name, value in zip(linked, values, strict=True) if value)
                yield cells, {name: value.split(";") if name in _LISTS else [value] for name, value in filled}

    def _look_up(self, http: HttpClient, column: str, link: str) -> str:
        item = _OLD_CLASSES.get(column, column)
        known = self._known[item]
        if link not in known:
            listed = read_export(export(http, item, "export_csv", ("id", "name"), {}).body, ("id", "name"))
            known.update({cells["id"]: cells["name"] for cells in listed})
        if link not in known:
            known[link] = retired_name(http, item + link) or f"retired-{link}"
        return known[link]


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
