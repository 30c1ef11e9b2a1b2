"""Titles and owners from a table. They never make a file unreadable, nor change how the rest of it is read."""

import re
from collections.abc import Sequence

from bugcast_connectors.files.cells import filled
from bugcast_connectors.files.columns import CAPTION_FIELDS, Columns, places_of
from bugcast_connectors.files.text import UNDECODED
from bugcast_connectors.headers import bare, headers
from bugcast_connectors.issue import Issue
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.titles import owner, titled


class CaptionColumns:
    def __init__(self, header: Sequence[str], columns: Columns, spec: SourceSpec) -> None:
        self._words, taken = headers().captions, {at for found in columns.places.values() for at in found}
        titles = [bare(title) for title in header]

        def places(field: str) -> list[int]:
            named = places_of(spec.columns[field], header) if spec.columns.get(field) else []
            found = [at for word in self._words[field] for at, title in enumerate(titles) if title == word]
            if field == "restricted" and spec.columns.get(field) != "":
                return [*named, *found]
            return named if field in spec.columns else [at for at in found if at not in taken][:1]

        self._title, self._owners, self._restricted = map(places, CAPTION_FIELDS)
        self._separators = "[;,]" if any(titles[at] in self._words["several"] for at in self._owners) else ";"
        self.places = {*self._title, *self._owners}

    def added_to(self, issue: Issue, cells: Sequence[str]) -> Issue:
        if any(bare(mark) not in self._words["unrestricted"] for mark in filled(cells[at] for at in self._restricted)):
            return issue
        title, people = (_text(cells, places) for places in (self._title, self._owners))
        # ClickUp writes `[one, another]`.
        names = map(owner, re.split(self._separators, people.strip("[]")))
        return titled(issue, title, (name for name in names if bare(name) not in self._words["nobody"]))


def _text(cells: Sequence[str], places: Sequence[int]) -> str:
    return UNDECODED.sub("\ufffd", ";".join(filled(cells[at] for at in places)))
