"""The past of work items, from the feed of their revisions."""

import base64
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, get_args
from urllib.parse import unquote

from bugcast_connectors.connector import Cursor
from bugcast_connectors.errors import RateLimitedError, SourceError
from bugcast_connectors.issue import Change, ChangedField
from bugcast_connectors.trackers.azure.api import BATCH
from bugcast_connectors.trackers.azure.items import PARENT, Item
from bugcast_connectors.trackers.azure.process import Reader
from bugcast_connectors.transport.changes import difference
from bugcast_connectors.transport.payload import Name, Payload, parsed

_REVISIONS_PER_ITEM = 50
# A page's cursor grows with the items, so a large project's pages take several requests each.
_ITEMS_PER_REQUEST = 10_000
_FIELDS: tuple[ChangedField, ...] = get_args(ChangedField)
_STATUS = _FIELDS.index("status")


class _Batch(Payload):
    values: list[Any]
    isLastBatch: bool
    nextLink: Name = ""
    continuationToken: Name = ""

    @property
    def token(self) -> str:
        """Older servers give it only within the link."""
        linked = re.search(r"continuationToken=([^&]+)", self.nextLink)
        return self.continuationToken or (unquote(linked[1]) if linked else "")


class Revisions:
    """A revision is a whole item and no difference, so the cursor holds the last one of each item."""

    def __init__(self, reader: Reader, cursor: Cursor, items: int) -> None:
        self._reader = reader
        self._token: str = cursor.get("token", "")
        self._left: int = cursor.get("left", _REVISIONS_PER_ITEM * max(items, BATCH))
        self._latest: dict[str, tuple[int, list[Any]]] = _unpacked(cursor["latest"]) if cursor else {}
        self.ended = False
        self.gap = ""
        """Why it ended early."""

    @property
    def cursor(self) -> Cursor:
        return {"token": self._token, "left": self._left, "latest": _packed(self._latest)}

    def next_page(self) -> tuple[Change, ...]:
        changes: list[Change] = []
        try:
            for _ in range(1 + len(self._latest) // _ITEMS_PER_REQUEST):
                changes += [] if self.ended else self._next_batch()
        except RateLimitedError:
            raise
        except SourceError as error:
            self.ended, self.gap = True, str(error)
        return tuple(changes)

    def _next_batch(self) -> list[Change]:
        if self._left <= 0:
            raise SourceError("it would take too many requests")
        # The parent is a link, which revisions do not hold.
        fields = ",".join(name for name in self._reader.process.fields if name != PARENT)
        batch = parsed(_Batch, self._reader.api.revisions(fields, self._token).json, "a batch of revisions")
        if not batch.isLastBatch and batch.token in ("", self._token):
            raise SourceError("the revisions go round in circles")
        self.ended, self._token = batch.isLastBatch, batch.token
        self._left -= max(len(batch.values), BATCH)
        changes: list[Change] = []
        for raw in batch.values:
            with suppress(SourceError):
                changes += self._changes(parsed(Item, raw))
        return changes

    def _changes(self, item: Item) -> Iterator[Change]:
        issue = self._reader.issue(item)
        words = [getattr(issue, field) for field in _FIELDS]
        rev, before = self._latest.get(issue.id, (-1, words))
        if item.rev <= rev or issue.updated is None:
            return
        # In a log the word alone has to tell, and elsewhere it means closed.
        if issue.status == "Resolved" and not issue.closed:
            words[_STATUS] = before[_STATUS]
        self._latest[issue.id] = item.rev, words
        for field, *both in zip(_FIELDS, before, words, strict=True):
            old, new = ((value,) if isinstance(value, str) else value for value in both)
            yield from difference(issue.id, issue.updated, field, old, new)


def _packed(document: object) -> str:
    return base64.b64encode(zlib.compress(json.dumps(document).encode())).decode()


def _unpacked(text: str) -> Any:
    return json.loads(zlib.decompress(base64.b64decode(text)))
