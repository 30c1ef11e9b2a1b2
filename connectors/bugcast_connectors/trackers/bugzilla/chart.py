"""The custom search that finds bugs by their marks and targets."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from bugcast_connectors.present import Word
from bugcast_connectors.trackers.bugzilla.catalogue import SELECTS
from bugcast_connectors.trackers.bugzilla.flags import Aliases
from bugcast_connectors.transport.custom_fields import CustomFields
from bugcast_connectors.transport.terms import EVERY, MOST_MARKS, Term, Terms, custom_marks

TRACKING_BUGS = Term("alias", "blocker", "substring")
_STEMS = "block stopper ship gating must hold"
_MOZILLA = re.compile(r"cf_(?P<kind>tracking|status)_(?P<series>(firefox|thunderbird)[a-z_]*)(?P<number>\d+)")
_NEWEST_TRACKED = 5


class _Group(NamedTuple):
    joiner: str
    parts: Sequence["Term | _Group"]


def terms_for(
    marks: Sequence[Word], targets: Sequence[str], custom: CustomFields, fields: Collection[str], tracking: Aliases
) -> Terms:
    """`fields` are those that this server's bugs have beyond the stock ones."""
    by_tracking = {Word("flags", f"{alias}+") for aliases in tracking.values() for alias in aliases}
    marks = [mark for mark in marks if mark not in by_tracking and not _MOZILLA.match(mark.value)][:MOST_MARKS]
    own = {name: name for name in fields if name.startswith("cf_") and not _MOZILLA.fullmatch(name)}
    tracked = [Term(name, "blocking") for name in _newest_tracking_fields(fields)]

    sure = [*(term for mark in marks for term in _stock(mark, fields)), *custom_marks(custom, own, marks), *tracked]
    if tracking:
        sure.append(Term("blocked", ",".join(tracking), "anyexact"))
    hints = [Term(field, _STEMS, "anywordssubstr") for field in ("keywords", "flagtypes.name", "status_whiteboard")]
    hints += (Term(name) for name in own if custom.is_kept(name))

    aimed = [Term("target_milestone", name) for name in targets]
    further = [name for name in fields if name == "target_release" or custom.field_of(name) == "fix_versions"]
    # A field of text may hold several.
    aimed += (Term(field, name, "substring") for field in further for name in targets)
    affected = [Term(term.field.replace("tracking", "status", 1), "affected") for term in tracked]
    return Terms(sure, hints, aimed, [TRACKING_BUGS, *(term for term in affected if term.field in fields)])


def _stock(mark: Word, fields: Collection[str]) -> Iterator[Term]:
    if mark.field in SELECTS:
        yield Term(SELECTS[mark.field], mark.value)
    elif mark.field == "kind" and "type" in fields:
        yield Term("bug_type", mark.value)
    elif mark.field == "labels":
        # A search for a whole keyword may be refused if there is no such one.
        yield Term("keywords", mark.value, "substring")
    elif mark.field == "flags":
        yield Term("flagtypes.name", mark.value)
        yield Term("status_whiteboard", f"[{mark.value.removesuffix('+')}", "substring")


def _newest_tracking_fields(fields: Collection[str]) -> list[str]:
    """Old bugs keep those of releases long past, which are too many for a URL."""
    series = defaultdict(list)
    for name in fields:
        if (parts := _MOZILLA.fullmatch(name)) and parts["kind"] == "tracking":
            series[parts["series"]].append((int(parts["number"]), name))
    return [name for own in series.values() for _, name in sorted(own)[-_NEWEST_TRACKED:]]


def chart(terms: Sequence[Term], components: Sequence[str]) -> dict[str, str]:
    """The parameters from `f2` on. Tracking bugs are of any status and component."""
    affected = [term for term in terms if term.value == "affected" and _MOZILLA.fullmatch(term.field)]
    if_open = [term for term in terms if term not in (TRACKING_BUGS, *affected)]
    is_open = Term("resolution", "---", "anyexact")
    # At Mozilla a bug that is fixed on the trunk goes on blocking each release that lacks the fix.
    ways: list[Term | _Group] = [
        _Group("AND", [Term(term.field.replace("status", "tracking", 1), "blocking"), term]) for term in affected
    ]
    if if_open:
        ways.append(is_open if EVERY in if_open else _Group("AND", [is_open, _Group("OR", if_open)]))
    if ways and components:
        ways = [_Group("AND", [_Group("OR", [Term("component", name) for name in components]), _Group("OR", ways)])]
    if TRACKING_BUGS in terms:
        ways.append(TRACKING_BUGS)
    rows = enumerate(_rows(_Group("OR", ways)), start=2)
    return {f"{letter}{number}": value for number, row in rows for letter, value in row.items()}


def _rows(part: Term | _Group) -> Iterator[dict[str, str]]:
    if isinstance(part, Term):
        # Bugzilla writes dashes for none.
        operator, value = (part.operator or "equals", part.value) if part.value else ("regexp", "[^-]")
        yield {"f": part.field, "o": operator, "v": value}
    elif len(part.parts) == 1:
        yield from _rows(part.parts[0])
    else:
        yield {"f": "OP", "j": part.joiner}
        for inner in part.parts:
            yield from _rows(inner)
        yield {"f": "CP"}
