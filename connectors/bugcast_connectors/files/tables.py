"""Rows of cells with their line numbers, and reading them from delimited text."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.text import BadLineError, open_text

Lines = Iterator[tuple[int, list[str]]]
FindHeader = Callable[[list[list[str]]], int | None]

_SEPARATORS = ",;\t|"
HEADER_WITHIN = 30
_MAX_CELL = 2**24
_BARE_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ][\d:.+Z-]+)?")


@dataclass(frozen=True)
class Table:
    header: list[str]
    header_line: int
    lines: Callable[[], Lines]
    ragged: bool = False
    """Whether a row may stop short of the header's width, as a sheet's does."""
    point_decimals: bool = True
    """False where the file may come from a program that writes 1.204,5."""

    def rows(self) -> Lines:
        """The rows below the header that are not blank. Each call reads the file anew."""
        width = len(self.header)
        while width and not self.header[width - 1].strip():
            width -= 1
        for line, cells in self.lines():
            if line <= self.header_line or not any(map(str.strip, cells)):
                continue
            if (len(cells) < width and not self.ragged) or any(map(str.strip, cells[len(self.header) :])):
                problem = (
                    f"has {len(cells)} cells where the header has {width}: is the row cut off, or a quote missing?"
                )
                raise BadLineError(line, problem)
            yield line, cells + [""] * (len(self.header) - len(cells))


def read_delimited(path: Path, encoding: str | None, find_header: FindHeader) -> Table:
    csv.field_size_limit(_MAX_CELL)
    with open_text(path, encoding) as file:
        head = [line for line in (file.readline(2**20) for _ in range(HEADER_WITHIN)) if line]
    separators = [max(_SEPARATORS, key=text.count) for text in head]
    records = [_first_record(head[at:], mark) for at, mark in enumerate(separators)]
    rows = [cells for cells, _ in records]
    if (index := find_header(rows)) is None:
        filled = [line.strip() for line in head if line.strip()]
        if filled and all(map(_BARE_DATE.fullmatch, filled)):
            return Table(["created"], 0, partial(_delimited_lines, path, encoding, "\x1f", 0))
        raise no_header_error(filled)
    # A single column is split on nothing, as its numbers may have decimal commas.
    separator = separators[index] if len(rows[index]) > 1 else "\x1f"
    header_end = index + records[index][1]
    lines = partial(_delimited_lines, path, encoding, separator, header_end)
    return Table(rows[index], header_end, lines, point_decimals=separator != ";")


def _first_record(lines: list[str], separator: str) -> tuple[list[str], int]:
    """Its cells, and how many lines it takes. A header's cell may hold a line break, but not the rows below it."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    with suppress(csv.Error):
        cells = next(reader, [])
        if not any(separator in cell for cell in cells):
            return cells, reader.line_num
    return next(csv.reader(lines[:1], delimiter=separator, skipinitialspace=True), []), 1


def _delimited_lines(path: Path, encoding: str | None, separator: str, skipped: int) -> Lines:
    with open_text(path, encoding) as file:
        reader = csv.reader(islice(file, skipped, None), delimiter=separator, skipinitialspace=True, strict=True)
        line = skipped + 1
        try:
            for cells in reader:
                if cells != ["\x1a"]:
                    yield line, cells
                line = skipped + reader.line_num + 1
        except csv.Error as error:
            raise BadLineError(line, f"is not valid CSV ({error}): is the file cut off, or a quote missing?") from None


def no_header_error(lines: list[str]) -> SourceError:
    if not lines:
        return SourceError("is empty: it needs at least a header row")
    if "\0" in lines[0]:
        return SourceError("is not a text file. bugcast reads CSV, JSON, JSON Lines and xlsx")
    if all(re.fullmatch(r"[\d.]+", line) for line in lines):
        return SourceError("has numbers but no header: put `time`, `interval` or `failures` on a line above them")
    if re.search(r"\b(id|key|activity)\b", lines[0], re.IGNORECASE):
        return SourceError("has no creation column (`created`, `creation`): export it again with that column")
    return SourceError(
        "has no header row that bugcast knows. It needs a `created` column for issues, `time` or `interval` for "
        "failure times, or `period` and `failures` for counts"
    )
