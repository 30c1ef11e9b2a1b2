"""Finding a Bugzilla's REST API, and the way in which it takes a key."""

import re
from collections.abc import Collection, Mapping
from typing import Any
from urllib.parse import urlsplit

from bugcast_connectors.connector import Cursor
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.quota import Quota
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.http import HttpClient, probe, require_json
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.payload import items_of
from bugcast_connectors.transport.reply import Reply

# Web servers refuse a request line of over 8,190 characters.
QUERY_LENGTH = 7800
_LOGIN_CODES = (102, 300, 306, 410)
# The first is a rewrite of the second, which not every server has set up.
_ROOTS = ("rest", "rest.cgi")


def looks_like_bugzilla(url: str) -> bool:
    return bool(re.search(r"/(buglist|show_bug|describecomponents|enter_bug|query)\.cgi", url))


def site_of(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}" + re.sub(r"/(\w+\.cgi|home|rest(\.cgi)?(/.*)?)?$", "", parts.path)


def is_bugzilla(spec: SourceSpec) -> bool:
    answers = (probe(spec, site_of(spec.api_url or spec.url or ""), f"{root}/version").json for root in _ROOTS)
    return any(
        isinstance(one, dict) and ("version" in one or "bugzilla" in str(one.get("documentation"))) for one in answers
    )


class RefusedError(SourceError):
    """Bugzilla itself says that something is wrong with the request."""


class Api:
    """What it finds out is kept in `cursor`, so that a poll need not find it again."""

    def __init__(self, spec: SourceSpec, cursor: Cursor) -> None:
        self._spec, self._token, self._address = spec, spec.token(), spec.api_url or spec.url or ""
        self.label = spec.label
        self._root: str = cursor.get("root", _ROOTS["/rest.cgi" in self._address])
        self._bearer: bool = cursor.get("bearer", (urlsplit(self._address).hostname or "").endswith(".redhat.com"))
        self._http, self._found = self._client(), False

    @property
    def cursor(self) -> Cursor:
        return {"root": self._root, "bearer": self._bearer}

    @property
    def quota(self) -> Quota | None:
        return self._http.quota

    def listed(self, path: str, query: Mapping[str, Any], key: str) -> list[Any]:
        """Empty if the list is closed to this account."""
        root = self._root
        reply = self.get(path, query, refusals=(403, 404))
        if reply.status == 200:
            return items_of(reply.json, key)
        # A refusal says nothing of where the API is.
        self._root = root
        return []

    def get(
        self, path: str, query: Mapping[str, Any], size: PageSize | None = None, refusals: Collection[int] = ()
    ) -> Reply:
        may_move = not self._found and self._root == _ROOTS[0]
        allow = (400, 401, 404) if may_move else (400, 401)
        check = _json_or_page if may_move else require_json
        reply = self._http.get(f"{self._root}/{path}", query, allow=(*allow, *refusals), check=check, size=size)
        if may_move and reply.status in (200, 404) and not isinstance(reply.json, dict):
            self._root = _ROOTS[1]
            return self.get(path, query, size, refusals)
        if reply.status in refusals:
            return reply
        self._found = True
        error = reply.json if isinstance(reply.json, dict) else {}
        if reply.status == 200 and not error.get("error"):
            return reply
        # Red Hat's fork refuses a key in the query, and names the header that it wants.
        if self._token and not self._bearer and "authorization" in str(error.get("message")).lower():
            self._bearer = True
            self._http = self._client()
            return self.get(path, query, size, refusals)
        # Only the code is shown, as the message may quote the key.
        code = error["code"] if isinstance(error.get("code"), int) else "unknown"
        if reply.status == 401 or code in _LOGIN_CODES or "API key" in str(error.get("message")):
            raise LoginError(f"{self._spec.label} refused the API key, or needs one: check `token_env`")
        raise RefusedError(f"{self._spec.label} refused the request (Bugzilla error {code}): check the URL and product")

    def _client(self) -> HttpClient:
        token, base = self._token, site_of(self._address)
        if token and self._bearer:
            return HttpClient(self._spec, base, headers={"Authorization": f"Bearer {token}"})
        # Stock Bugzilla takes the key in no header.
        return HttpClient(self._spec, base, secret_params={"Bugzilla_api_key": token} if token else None)


def _json_or_page(reply: Reply) -> None:
    if reply.body.lstrip()[:1] != b"<":
        require_json(reply)
