"""Rows of cells with their line numbers, from delimited text or a workbook."""

import csv
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from pathlib import Path

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.columns import find_header
from bugcast_connectors.files.text import BadLineError, open_text

Lines = Iterator[tuple[int, list[str]]]

MAX_UNPACKED_BYTES = 2**30
_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
_MAX_CELL = 2**24
_BARE_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ][\d:.+Z-]+)?")


@dataclass(frozen=True)
class Table:
    header: list[str]
    header_line: int
    lines: Callable[[], Lines]
    ragged: bool = False
    """Whether a row may stop short of the header's width, as a sheet's does."""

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


def read_delimited(path: Path, encoding: str | None) -> Table:
    csv.field_size_limit(_MAX_CELL)
    with open_text(path, encoding) as file:
        head = [line for line in (file.readline(2**20) for _ in range(_HEADER_WITHIN)) if line]
    separators = [max(_SEPARATORS, key=text.count) for text in head]
    rows = [
        next(csv.reader([text], delimiter=mark, skipinitialspace=True), [])
        for text, mark in zip(head, separators, strict=True)
    ]
    if (index := find_header(rows)) is None:
        filled = [line.strip() for line in head if line.strip()]
        if filled and all(map(_BARE_DATE.fullmatch, filled)):
            return Table(["created"], 0, partial(_delimited_lines, path, encoding, "\x1f", 0))
        raise _no_header(filled)
    # A single column is split on nothing, as its numbers may have decimal commas.
    separator = separators[index] if len(rows[index]) > 1 else "\x1f"
    return Table(rows[index], index + 1, partial(_delimited_lines, path, encoding, separator, index + 1))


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


def read_workbook(path: Path, sheet: str | None) -> Table:
    sheets = _sheets(path)
    if sheet is not None and sheet not in sheets:
        raise SourceError(f'has no sheet "{sheet}"; it has {", ".join(sheets)}')
    headers = {
        name: rows[index]
        for name, rows in sheets.items()
        if sheet in (None, name) and (index := find_header([cells for _, cells in rows[:_HEADER_WITHIN]])) is not None
    }
    if not headers:
        raise _no_header([",".join(cells) for rows in sheets.values() for _, cells in rows[:1]])
    if len(headers) > 1:
        raise SourceError(f"has several tables ({', '.join(headers)}): choose one with --sheet (`sheet`)")
    [(name, (line, header))] = headers.items()
    return Table(header, line, lambda: iter(sheets[name]), ragged=True)


def _sheets(path: Path) -> dict[str, list[tuple[int, list[str]]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise SourceError(f"unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MiB: save it as CSV")
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = {}
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                # Some programs record a wrong size, which would hide rows.
                sheet.reset_dimensions()
                rows = ([_cell_text(value) for value in row] for row in sheet.iter_rows(values_only=True))
                sheets[sheet.title] = list(enumerate(rows, start=1))
            return sheets
    except SourceError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise SourceError(f"is not a readable xlsx workbook ({type(error).__name__})") from None


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    return "" if value is None else str(value)


def _no_header(lines: list[str]) -> SourceError:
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
