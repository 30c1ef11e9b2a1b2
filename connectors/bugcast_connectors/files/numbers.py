"""A file's numbers, with whichever decimal and thousands marks."""

import re
from collections.abc import Sequence
from contextlib import suppress

from bugcast_connectors.files.tables import Table
from bugcast_connectors.files.text import BadLineError, checked, shown

_LARGEST = 1e15
_TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_COMMA = re.compile(r"\d+,\d+")
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}([, ']\d{3})+(\.\d+)?"),
    ",": re.compile(r"[1-9]\d{0,2}([. ']\d{3})+(,\d+)?"),
}


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text allows."""
    found = {}
    for mark, other in (".,", ",."):
        digits = re.sub(f"[{other} ']", "", text) if _GROUPED[mark].fullmatch(text) else text
        if other not in digits:
            with suppress(ValueError):
                found[mark] = float(digits.replace(mark, "."))
    return found


class NumberReader:
    def __init__(self, table: Table, columns: Sequence[int]) -> None:
        """The numbers in `columns` settle together whether 1,204 and 1.204 are above a thousand."""
        self._table, self._columns = table, columns
        self._mark: str | None = None

    def read(self, cell: str, line: int) -> float:
        text = checked(cell, line)
        found = {".": float(text)} if text.isdecimal() else _readings(_TRUTH.get(text.lower(), text))
        if _EITHER.fullmatch(text):
            self._mark = self._mark or self._settle(text, line)
            return found[self._mark]
        value = next(iter(found.values()), -1.0)
        if not 0 <= value <= _LARGEST:
            raise BadLineError(line, f"{shown(text)} is not a number from 0 up")
        return value

    def read_whole(self, cell: str, line: int) -> int:
        value = self.read(cell, line)
        if not value.is_integer():
            raise BadLineError(line, f"{shown(cell)} is not a whole number")
        return int(value)

    def _settle(self, text: str, line: int) -> str:
        columns = [{cells[at].strip() for _, cells in self._table.rows()} for at in self._columns]
        marks = {mark for cells in columns for cell in cells if len(found := _readings(cell)) == 1 for mark in found}
        if len(marks) == 1:
            return marks.pop()
        # Numbers that are printed to three decimals have them in every row.
        printed_alike = all(len({"." in cell for cell in cells}) == 1 for cells in columns)
        if "." in text and not marks and (self._table.point_decimals or printed_alike):
            return "."
        name = "comma" if "," in text else "point"
        problem = f"may have a decimal {name} or a thousands mark: save the file without thousands marks"
        raise BadLineError(line, f"{shown(text)} {problem}, or add a fourth decimal")


def with_point(version: str) -> str:
    """A spreadsheet that writes decimal commas takes the version 1.2 for a number, and saves 1,2."""
    return version.replace(",", ".") if _DECIMAL_COMMA.fullmatch(version.strip()) else version


def plain_id(text: str) -> str:
    """Some programs save 12 as 12.0."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text
