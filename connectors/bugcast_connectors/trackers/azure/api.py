"""One project's work item API."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any
from urllib.parse import urlencode

from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.quota import Quota
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.azure.address import Address
from bugcast_connectors.trackers.azure.iterations import Node, Tree
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.payload import Id, Name, Numbered, Payload, items_of, parsed
from bugcast_connectors.transport.reply import Reply

# Services and every Server since 2019 speak the first, and TFS 2018 Update 2 the second.
_API_VERSIONS = ("5.0", "4.1")
_SIGN_IN = (203, 301, 302, 303, 307, 308)
BATCH = 200
# Below the 20,000 matches at which a query fails.
_QUERY_ROWS = 16_384
_LAST_ID = 2**31 - 1
_TREE_DEPTH = 14
# IIS refuses a query string over 2,048 characters unless it is set up otherwise.
_LONGEST_URL = 2000
_LONGEST_FIELD_LIST = 1200
_TAGS_VERSION = "6.0-preview.1"


class _Tag(Payload):
    id: Id
    name: Name


class TooManyError(SourceError):
    pass


@dataclass
class Dialect:
    """What the server has shown that it speaks."""

    version: str = _API_VERSIONS[0]
    lists_tags: bool = True


def quoted(text: str) -> str:
    return "'{}'".format(text.replace("'", "''"))


def _is_short(fields: str) -> bool:
    return len(urlencode({"": fields}, safe=",")) <= _LONGEST_FIELD_LIST


class Api:
    def __init__(self, spec: SourceSpec, address: Address, dialect: Dialect) -> None:
        token = spec.token()
        self.label, self.project_url = spec.label, address.project_url
        self._area, self._dialect = address.area, dialect
        self._http = HttpClient(
            spec,
            f"{address.project_url}/_apis/wit",
            headers={"Accept": "application/json", "X-TFS-FedAuthRedirect": "Suppress"},
            login=(spec.user or "", token) if token else None,
        )

    @property
    def quota(self) -> Quota | None:
        return self._http.quota

    def get(
        self, path: str, query: Mapping[str, Any] | None = None, size: PageSize | None = None, stage: str = ""
    ) -> Reply:
        def ask(allow: Collection[int]) -> Reply:
            return self._http.get(self._target(path, query or {}, stage), allow=allow, follow=False, size=size)

        return self._answer(ask)

    def _target(self, path: str, query: Mapping[str, Any], stage: str = "") -> str:
        """An escaped comma would take three characters."""
        return f"{path}?{urlencode({**query, 'api-version': self._dialect.version + stage}, safe=',')}"

    def query(self, *conditions: str) -> tuple[list[int], Reply]:
        """The lowest ids that match."""
        area = [f"[System.AreaPath] UNDER {quoted(self._area)}"] if self._area else []
        where = " AND ".join(["[System.TeamProject] = @project", *area, *conditions])
        question = {"query": f"SELECT [System.Id] FROM WorkItems WHERE {where} ORDER BY [System.Id]"}
        path = f"wiql?timePrecision=true&$top={_QUERY_ROWS}&api-version="
        reply = self._answer(lambda allow: self._http.post_json(path + self._dialect.version, question, allow=allow))
        return sorted(parsed(Numbered, one).id for one in items_of(reply.json, "workItems")), reply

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
            if self._dialect.version == _API_VERSIONS[-1]:
                raise SourceError(f"{self.label} is older than TFS 2018 Update 2, so it cannot be read")
            self._dialect.version = _API_VERSIONS[-1]
            return self._answer(ask)
        # Only the code is shown, as the message may quote the request.
        code = found[0].decode() if (found := re.search(rb"\b(TF|VS)\d{5,6}\b", reply.body)) else "HTTP 400"
        remedy = ": there is no such area, so check `project`" if code == "TF51011" else ""
        raise (TooManyError if code == "VS402337" else SourceError)(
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
            except TooManyError:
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
        query = {"errorPolicy": "omit"} | ({"fields": fields} if _is_short(fields) else {"$expand": "all"})
        room = _LONGEST_URL - len(self._http.base + self._target("workitems", {"ids": "", **query}))
        while ids:
            lengths = accumulate(len(f"{one},") for one in ids[: size.rows])
            batch = ids[: max(sum(length <= room for length in lengths), 1)]
            try:
                reply = self.get("workitems", {"ids": ",".join(map(str, batch)), **query}, size)
            except PageShrunkError:
                while size.rows >= len(batch) and size.shrink():
                    pass
                continue
            yield batch[-1], [item for item in items_of(reply.json, "value") if item is not None]
            ids = ids[len(batch) :]

    def tree(self) -> Tree:
        reply = self.get("classificationnodes", {"$depth": _TREE_DEPTH})
        roots = [parsed(Node, root, "an area or iteration") for root in items_of(reply.json, "value")]
        return Tree(roots, reply.tracker_time)

    def tags(self) -> dict[str, str] | None:
        """By id. None from a server before 2020, or for an account that may not list them."""
        if not self._dialect.lists_tags:
            return None
        query = {"api-version": _TAGS_VERSION}
        reply = self._http.get("tags", query, allow=(*_SIGN_IN, 400, 401, 403, 404), follow=False)
        if reply.status != 200:
            self._dialect.lists_tags = reply.status not in (400, 404)
            return None
        return {one.id: one.name for one in (parsed(_Tag, raw, "a tag") for raw in items_of(reply.json, "value"))}

    def revisions(self, fields: str, token: str) -> Reply:
        query = {"$maxPageSize": 1000, "fields": fields if _is_short(fields) else "", "continuationToken": token}
        return self.get("reporting/workitemrevisions", {name: value for name, value in query.items() if value})
