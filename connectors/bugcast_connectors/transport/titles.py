"""Titles and owners. A parser takes what an unrestricted item has, and `Untitled` drops it unless wanted.

No verdict needs them, so one of a strange shape is passed over and fails nothing.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from bugcast_connectors.connector import Connector, Cursor, Page
from bugcast_connectors.issue import Issue
from bugcast_connectors.present import Found, Known, Memo, Present, Word

_LONGEST = 300
# Control characters and changes of direction would garble a terminal, and no database takes half a character.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_DOMAIN = re.compile(r"(?<=\S)@[\w.-]+")
_ACCOUNT_AFTER_NAME = re.compile(r" ?<.*")
_PLACEHOLDER = re.compile(r"nobody(;.*)?|.*unassigned.*", re.IGNORECASE)

_Listed = TypeVar("_Listed", Page, Found)


def titled(issue: Issue, title: object, owners: Iterable[str]) -> Issue:
    return replace(issue, title=_one_line(title), owners=tuple(dict.fromkeys(filter(None, owners))))


def owner(*spellings: object) -> str:
    """The first of one person's names that is no e-mail address, or else the part before the @. Empty for nobody."""
    names = [name for one in spellings if (name := _ACCOUNT_AFTER_NAME.sub("", _one_line(one)))]
    plain = [_DOMAIN.sub("", name) for name in sorted(names, key=lambda name: bool(_DOMAIN.search(name)))]
    return "" if not plain or any(map(_PLACEHOLDER.fullmatch, plain)) else plain[0]


def owners_in(people: object, *keys: str) -> list[str]:
    """`people` is the JSON of one or several, and `keys` are where each has its names."""
    listed = people if isinstance(people, list) else [people]
    return [owner(*map(one.get, keys)) if isinstance(one, dict) else owner(one) for one in listed]


def untitled(issue: Issue) -> Issue:
    return replace(issue, title="", owners=()) if issue.title or issue.owners else issue


def _one_line(text: object) -> str:
    return " ".join(_UNPRINTABLE.sub(" ", text).split())[:_LONGEST] if isinstance(text, str) else ""


def _without_titles(listed: _Listed) -> _Listed:
    return replace(listed, issues=tuple(map(untitled, listed.issues)), pulls=tuple(map(untitled, listed.pulls)))


class Untitled:
    """Some trackers send titles whatever they are asked for."""

    def __init__(self, source: Connector) -> None:
        self._source, self.live = source, source.live

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        return (_without_titles(page) for page in self._source.pages(cursor))

    def present(self, memo: Memo) -> Present | None:
        own = self._source.present(memo)
        return own and _UntitledPresent(own)


class _UntitledPresent:
    def __init__(self, own: Present) -> None:
        self._own = own

    def open_issues(self, marks: Sequence[Word], targets: Sequence[str]) -> Found:
        return _without_titles(self._own.open_issues(marks, targets))

    def issues(self, wanted: Sequence[Known]) -> Found:
        return _without_titles(self._own.issues(wanted))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._own, name)
