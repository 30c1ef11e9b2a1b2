"""Which row is the header, and which column holds each field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.text import shown
from bugcast_connectors.headers import Layout, bare, headers

_ISSUE_SIGNS = {"id", "key", "kind", "status", "priority", "severity"}


@dataclass(frozen=True)
class Columns:
    places: dict[str, list[int]]
    """Each field's positions. Jira repeats a column for each value of a list."""
    layout: Layout


def titles_of(header: Sequence[str]) -> list[str]:
    """Bare, and with Jira's word for a custom field in English."""
    words = headers().custom_field
    return [
        words[0] + bare(name) if name and bare(word) in words else bare(title)
        for title in header
        for word, _, name in [title.replace("\uff08", "(").partition("(")]
    ]


def _layouts(titles: set[str]) -> list[Layout]:
    """The tool's whose signs are there, then the language's that has most words which English lacks."""
    english = {word for words in headers().columns.values() for word in words}
    own = titles - english

    def matches(layout: Layout) -> int:
        return sum(not own.isdisjoint(words) for words in layout.columns.values())

    layouts = headers().layouts
    signed = [one for one in layouts if one.signs and not any(map(titles.isdisjoint, one.signs))]
    # A list of issues may have a column that is called like a failure log's.
    issue_words = {word for field in (*_ISSUE_SIGNS, "created") for word in headers().columns[field]}
    signed = [one for one in signed if not one.only or len(titles & issue_words) < 2]
    spoken = [one for one in layouts if not one.signs and matches(one)]
    return [max(group, key=matches) for group in (signed, spoken) if group]


def find_columns(header: Sequence[str], chosen: Mapping[str, str]) -> Columns:
    """`chosen` is the user's header for a field. An empty one leaves the field unread."""
    titles = titles_of(header)
    layouts = _layouts(set(titles)) or [Layout()]
    layout = layouts[0]
    places = {field: _places_of(title, header) for field, title in chosen.items() if title}
    free = set(titles) - {titles[at] for found in places.values() for at in found}
    for spellings in [layout.columns] if layout.only else [*(one.columns for one in layouts), headers().columns]:
        for field, words in spellings.items():
            if field not in places and field not in chosen and (present := [word for word in words if word in free]):
                taken = present if field in layout.joined else present[:1]
                places[field] = [at for word in taken for at, title in enumerate(titles) if title == word]
                free.difference_update(taken)
    return Columns({field: found for field, found in places.items() if found}, layout)


def _places_of(title: str, header: Sequence[str]) -> list[int]:
    exact = [at for at, cell in enumerate(header) if cell.strip() == title.strip()]
    return exact or [at for at, cell in enumerate(header) if bare(cell) == bare(title)]


def is_header(cells: Sequence[str], chosen: Mapping[str, str]) -> bool:
    columns = find_columns(cells, chosen)
    fields = columns.places.keys()
    if "created" in fields:
        return True
    if any(cell.strip().isdecimal() for cell in cells):
        return False
    if fields & {"time", "interval", "span"} or columns.layout.only:
        return True
    counts = fields & {"count", "cumulative"}
    named = fields & {"period", "length"} or counts & chosen.keys() or len(counts) == len(cells)
    return bool(counts and named) and not fields & _ISSUE_SIGNS


def find_header(rows: Sequence[Sequence[str]], chosen: Mapping[str, str]) -> int | None:
    """Of the rows that could be the header, the one that names most fields: a title may name one by chance."""
    candidates = [index for index, cells in enumerate(rows) if is_header(cells, chosen)]
    return max(candidates, key=lambda index: len(find_columns(rows[index], chosen).places), default=None)


def check_fields(chosen: Mapping[str, str]) -> None:
    for field in chosen:
        if field not in headers().columns:
            fields = ", ".join(headers().columns)
            raise SourceError(f"--column (`columns`) names the field {shown(field)}, but the fields are {fields}")


def check_headers(header: Sequence[str], chosen: Mapping[str, str]) -> None:
    for field, title in chosen.items():
        if title and not _places_of(title, header):
            raise SourceError(f"has no column {shown(title)} for `{field}` (--column); it has {listed(header)}")


def listed(header: Sequence[str]) -> str:
    titles = [title for title in dict.fromkeys(map(str.strip, header)) if title]
    return ", ".join(map(shown, titles[:25])) + (" and more" if len(titles) > 25 else "")
