"""Which row is the header, and which column holds each field."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.cells import is_date
from bugcast_connectors.files.header_words import custom_name, rank_as
from bugcast_connectors.files.text import shown
from bugcast_connectors.headers import Layout, bare, headers

CAPTION_FIELDS = ("title", "owners", "restricted")
_ISSUE_SIGNS = {"id", "key", "kind", "status", "priority", "severity"}
_LOG_FIELDS = {"time", "interval", "span", "count", "cumulative"}
# Read from every column that has them, as Jira's Target Version is beside its Fix Version.
_JOINED = ("fix_versions", "parent")


@dataclass(frozen=True)
class Columns:
    places: dict[str, list[int]]
    """Each field's positions. Jira repeats a column for each value of a list."""
    layout: Layout
    candidates: dict[str, list[int]]
    """The positions whose words say each field, from best to worst. Their cells are yet to be looked at."""

    @property
    def lists_issues(self) -> bool:
        return "created" in self.places and not _ISSUE_SIGNS.isdisjoint(self.places)


def titles_of(header: Sequence[str]) -> list[str]:
    """Bare, and with Jira's word for a custom field in English."""
    word = headers().custom_field[0]
    return [word + bare(name) if (name := custom_name(title)) else bare(title) for title in header]


def _layouts(titles: set[str]) -> list[Layout]:
    """The tool's whose signs are there, then the language's that has most words which English lacks."""
    english = {word for words in headers().columns.values() for word in words}
    own = titles - english

    def matches(layout: Layout) -> int:
        return sum(not own.isdisjoint(words) for words in layout.columns.values())

    layouts = headers().layouts
    signed = [one for one in layouts if one.signs and not any(map(titles.isdisjoint, one.signs))]
    # A list of issues may have a column that is called like a failure log's.
    issue_words = {word for field in _ISSUE_SIGNS for word in headers().columns[field]}
    issue_words |= {title for title in titles - {"time"} if rank_as("created", title) is not None}
    signed = [one for one in signed if not one.only or len(titles & issue_words) < 2]
    spoken = [one for one in layouts if not one.signs and matches(one)]
    return [max(group, key=matches) for group in (signed, spoken) if group]


def find_columns(header: Sequence[str], chosen: Mapping[str, str]) -> Columns:
    """`chosen` is the user's header for a field. An empty one leaves the field unread."""
    layouts = _layouts(set(titles_of(header))) or [Layout()]
    places = {
        field: places_of(title, header) for field, title in chosen.items() if title and field not in CAPTION_FIELDS
    }
    columns = _recognised(header, layouts, places, chosen.keys())
    if named := places.get("fix_versions"):
        # Naming a further column of targets must not lose the usual ones.
        others = {field: found for field, found in places.items() if field != "fix_versions"}
        usual = _recognised(header, layouts, others, chosen.keys() - {"fix_versions"}).places.get("fix_versions", [])
        if named[0] not in usual:
            columns.places["fix_versions"] = [*usual, *named]
    return columns


def _recognised(
    header: Sequence[str], layouts: Sequence[Layout], named: Mapping[str, list[int]], settled: Container[str]
) -> Columns:
    """By the spellings first, and then by the words of the headers that are left."""
    titles, layout = titles_of(header), layouts[0]
    places = {field: found for field, found in named.items() if found}
    free = set(titles) - {titles[at] for found in places.values() for at in found}
    for spellings in [layout.columns] if layout.only else [*(one.columns for one in layouts), headers().columns]:
        for field, words in spellings.items():
            if field not in settled and (field not in places or field in _JOINED):
                present = [word for word in dict.fromkeys(words) if word in free]
                taken = present if field in (*layout.joined, *_JOINED) else present[:1]
                if found := [at for word in taken for at, title in enumerate(titles) if title == word]:
                    places[field] = [*places.get(field, ()), *found]
                free.difference_update(taken)
    left = {at: header[at] for at, title in enumerate(titles) if title in free and not layout.only}
    candidates = {
        field: found for field in headers().meanings if field not in settled and (found := _ranked(field, left))
    }
    if "key" in places or "count" in places:
        # The rows have their names already, or stand for several reports each.
        candidates.pop("id", None)
    if places.keys() & _LOG_FIELDS and "created" not in places and "created" not in candidates:
        candidates = {}
    for field, found in candidates.items():
        if field == "fix_versions":
            places[field] = [*places.get(field, ()), *found]
        elif not any(found[0] in taken for taken in places.values()):
            places.setdefault(field, found[:1])
    return Columns(places, layout, candidates)


def _ranked(field: str, titles: Mapping[int, str]) -> list[int]:
    ranks = {at: rank for at, title in titles.items() if (rank := rank_as(field, title)) is not None}
    return sorted(ranks, key=ranks.__getitem__)


def places_of(title: str, header: Sequence[str]) -> list[int]:
    exact = [at for at, cell in enumerate(header) if cell.strip() == title.strip()]
    return exact or [at for at, cell in enumerate(header) if bare(cell) == bare(title)]


def is_header(cells: Sequence[str], columns: Columns, chosen: Mapping[str, str]) -> bool:
    """`columns` are those found in `cells`."""
    fields = columns.places.keys()
    if "created" in fields:
        # Not a title such as `Report date:,2024-03-31`.
        return columns.lists_issues or not any(map(is_date, cells))
    if any(cell.strip().isdecimal() for cell in cells):
        return False
    if fields & {"time", "interval", "span"} or columns.layout.only:
        return True
    counts = fields & {"count", "cumulative"}
    named = fields & {"period", "length"} or counts & chosen.keys() or len(counts) == len(cells)
    return bool(counts and named) and not fields & _ISSUE_SIGNS


def find_header(rows: Sequence[Sequence[str]], chosen: Mapping[str, str]) -> int | None:
    """Of the rows that could be the header, the one that names most fields: a title may name one by chance."""
    candidates: dict[int, Columns] = {}
    is_below_a_header = False
    for index, cells in enumerate(rows):
        # A dated row below a plain header is an issue, and slow to rule out.
        is_dated = any(map(is_date, cells))
        if is_dated and is_below_a_header:
            continue
        columns = find_columns(cells, chosen)
        if is_header(cells, columns, chosen):
            candidates[index] = columns
            is_below_a_header |= columns.lists_issues and not is_dated
    return max(candidates, key=lambda index: len(candidates[index].places), default=None)


def check_fields(chosen: Mapping[str, str]) -> None:
    known = (*headers().columns, *CAPTION_FIELDS)
    for field in chosen:
        if field not in known:
            fields = ", ".join(known)
            raise SourceError(f"--column (`columns`) names the field {shown(field)}, but the fields are {fields}")


def check_headers(header: Sequence[str], chosen: Mapping[str, str]) -> None:
    for field, title in chosen.items():
        if title and not places_of(title, header):
            raise SourceError(f"has no column {shown(title)} for `{field}` (--column); it has {listed(header)}")


def listed(header: Sequence[str]) -> str:
    titles = [title for title in dict.fromkeys(map(str.strip, header)) if title]
    return ", ".join(map(shown, titles[:25])) + (" and more" if len(titles) > 25 else "")
