"""Connecting to a Roundup tracker."""

import re
from collections.abc import Iterator
from urllib.parse import urlsplit

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import LoginError
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.roundup.export import find_issue_class
from bugcast_connectors.trackers.roundup.pages import Pages
from bugcast_connectors.trackers.roundup.present import RoundupPresent
from bugcast_connectors.trackers.roundup.site import Site
from bugcast_connectors.trackers.roundup.titles import Logins
from bugcast_connectors.transport.http import HttpClient


def _client(spec: SourceSpec) -> HttpClient:
    user, password, parts = spec.user, spec.token(), urlsplit(spec.url or "")
    if (user is None) != (password is None):
        raise LoginError(f"{spec.label} needs both `user` and `token_env` (the password) to log in")
    home = f"{parts.scheme}://{parts.netloc}" + re.sub(r"/((issue|bug)\d*|index(\.html)?)?$", "", parts.path)
    # A refusal is told by its words.
    headers = {"Accept-Language": "en"}
    return HttpClient(spec, home, headers=headers, login=(user, password) if user and password else None)


class RoundupConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self._present: RoundupPresent | None = None
        self._logins: Logins | None = {} if spec.titles else None

    def present(self, memo: Memo) -> RoundupPresent:
        self._present = RoundupPresent(_client(self._spec), memo, self._logins)
        return self._present

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        present, self._present = self._present, None
        # A poll's changes go by the names and milestones that it has just read. A pass reads its own.
        if present and ("settled" in cursor or cursor.get("since") is not None):
            site = present.site
        else:
            if self._logins and not cursor:
                # A user may have been renamed.
                self._logins.clear()
            site = Site(_client(self._spec), {**(present.new_layout if present else {}), **cursor}, self._logins)
        yield from Pages(site, cursor)


def looks_like_roundup(url: str) -> bool:
    return urlsplit(url).hostname == "bugs.python.org" or "@template=" in url


def is_roundup(spec: SourceSpec) -> bool:
    return find_issue_class(_client(spec)) is not None


TRACKER = Tracker(RoundupConnector, looks_like_roundup, is_roundup)
