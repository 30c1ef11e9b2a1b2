"""Finding the open issues that matter in few searches, though the tracker may refuse one for a single term."""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

from bugcast_connectors.errors import SourceError
from bugcast_connectors.present import Memo
from bugcast_connectors.transport.terms import EVERY, Term, Terms

_LONGEST_KEPT = 3600.0


class Extent(NamedTuple):
    """A search stops at whichever it reaches first."""

    issues: int
    pages: int


PROBE, FEW, MANY = Extent(1, 1), Extent(100, 1), Extent(2000, 10)


class Hits(NamedTuple):
    items: Sequence[Any] = ()
    whole: bool = True


Find = Callable[[Sequence[Term], Extent], Hits]
"""Lists what matches any of the terms, or raises `RefusedSearchError`."""


class RefusedSearchError(SourceError):
    def __init__(self, message: str, blamed: Collection[Term] = ()) -> None:
        super().__init__(message)
        self.blamed = blamed


def unless_old(memo: Memo) -> Memo:
    """What was learnt of a tracker, such as which terms it refuses, is learnt anew after an hour."""
    return memo if 0 <= time.time() - memo.get("began", 0) < _LONGEST_KEPT else {"began": time.time()}


def despite_refusals(find: Find, terms: Sequence[Term], extent: Extent) -> tuple[Hits, list[Term]]:
    """Also gives the terms that had to be left out."""
    refused: list[Term] = []
    while rest := [term for term in terms if term not in refused]:
        try:
            return find(rest, extent), refused
        except RefusedSearchError as error:
            if not (blamed := [term for term in rest if term in error.blamed]):
                # This raises if the fault is in the source's own scope.
                find([EVERY], PROBE)
                blamed = list(_refused_among(find, rest))
            if not blamed:
                raise
            refused += blamed
    return Hits(), refused


def _refused_among(find: Find, terms: Sequence[Term]) -> Iterator[Term]:
    for half in (terms[: len(terms) // 2], terms[len(terms) // 2 :]):
        if half and not _is_taken(find, half):
            yield from half if len(half) == 1 else _refused_among(find, half)


def _is_taken(find: Find, terms: Sequence[Term]) -> bool:
    try:
        find(terms, PROBE)
    except RefusedSearchError:
        return False
    return True


class OpenSearch:
    def __init__(self, find: Find, memo: Memo) -> None:
        self._find = find
        self._is_long: bool = memo.get("long", False)
        self._refused = {Term(*term) for term in memo.get("refused", ())}

    @property
    def memo(self) -> Memo:
        return {"long": self._is_long, "refused": sorted(map(list, self._refused))}

    def run(self, terms: Terms) -> Hits:
        """All open issues if they are few, or else those that match. An item may repeat."""
        items: list[Any] = []
        if not self._is_long:
            if (every := self._any([EVERY, *terms.beyond], FEW)).whole:
                return every
            self._is_long, items = True, list(every.items)
        wanted = [*terms.marks, *terms.hints, *terms.targets, *terms.beyond]
        hits = self._any(wanted, MANY)
        items += hits.items
        if not hits.whole:
            # The others must not crowd out a blocker.
            items += self._any([*terms.marks, *terms.beyond], MANY).items
            items += self._any(terms.hints, MANY).items if terms.targets else ()
        if EVERY not in wanted and any(Term(term.field) in self._refused for term in wanted):
            # No issue has a value that does not exist, but any may have one in a field that cannot be searched.
            every = self._any([EVERY], MANY)
            return Hits([*items, *every.items], hits.whole and every.whole)
        return Hits(items, hits.whole)

    def would_repeat(self, terms: Terms, others: Terms) -> bool:
        """Whether a run with `others` would find just what the last one did with `terms`."""
        return terms == others if self._is_long else terms.beyond == others.beyond

    def _any(self, terms: Sequence[Term], extent: Extent) -> Hits:
        usable = [term for term in dict.fromkeys(terms) if self._refused.isdisjoint((term, Term(term.field)))]
        hits, refused = despite_refusals(self._find, usable, extent)
        self._refused.update(refused)
        fields = {Term(term.field) for term in refused} - self._refused
        self._refused.update(field for field in fields if not _is_taken(self._find, [field]))
        return hits
