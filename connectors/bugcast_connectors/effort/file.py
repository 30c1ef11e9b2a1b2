"""A table of effort: `date`, perhaps `version`, and a column per measure."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from bugcast_connectors.effort.record import DAY_SECONDS, Amounts, SeriesName, refuse_too_many
from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.dates import DateReader
from bugcast_connectors.files.numbers import NumberReader
from bugcast_connectors.files.side_table import read_side_table
from bugcast_connectors.files.tables import Table
from bugcast_connectors.files.text import BadLineError, checked, naming, shown
from bugcast_connectors.headers import bare
from bugcast_connectors.spec import SourceSpec

MAX_BYTES = 32 * 2**20
MAX_MEASURES = 20
_LONGEST_NAME = 100
_NUMBER_SIGN = re.compile(r"\s*[-+.,]?\d")


def read_effort_file(path: Path, spec: SourceSpec) -> dict[SeriesName, Amounts]:
    """Rows of one day and version add up. An empty cell is no value, and not 0."""
    with naming(path):
        table = _table(path, spec)
        titles = list(map(bare, table.header))
        for title in filter(None, titles):
            if titles.count(title) > 1:
                raise SourceError(f"has two columns called {shown(title)}: rename one")
        date, version = titles.index("date"), titles.index("version") if "version" in titles else None
        measures = _measures(table, [at for at in range(len(titles)) if at not in (date, version)])
        dates = DateReader(spec, lambda: (cells[date].strip() for _, cells in table.rows()))
        numbers = NumberReader(table, list(measures))
        series: dict[SeriesName, Amounts] = defaultdict(dict)
        for line, cells in table.rows():
            if not (text := checked(cells[date], line)):
                raise BadLineError(line, "has no date")
            day = int(dates.read(text, line).timestamp() // DAY_SECONDS)
            named = "" if version is None else checked(cells[version], line)
            for at, measure in measures.items():
                if checked(cells[at], line):
                    amounts = series[SeriesName(measure, named)]
                    amounts[day] = amounts.get(day, 0.0) + numbers.read(cells[at], line)
        order = list(measures.values())
        return dict(sorted(series.items(), key=lambda entry: order.index(entry[0].measure)))


def _table(path: Path, spec: SourceSpec) -> Table:
    def find_header(rows: list[list[str]]) -> int | None:
        found = [at for at, cells in enumerate(rows) if "date" in map(bare, cells)]
        return max(found, key=lambda at: sum(bool(cell.strip()) for cell in rows[at]), default=None)

    if path.stat().st_size > MAX_BYTES:
        raise SourceError(f"is over the limit of {MAX_BYTES // 2**20} MiB for effort: add it up by day")
    needs = "a header row with `date` and a column per measure, such as date,test_hours"
    return read_side_table(path, spec.encoding, spec.sheet, find_header, needs)


def _measures(table: Table, columns: Sequence[int]) -> dict[int, str]:
    """The columns with numbers. One of remarks has none."""
    found: set[int] = set()
    for rows, (_, cells) in enumerate(table.rows(), 1):
        found.update(at for at in columns if _NUMBER_SIGN.match(cells[at]))
        refuse_too_many(rows * max(len(found), 1))
    if not found:
        raise SourceError("has no numbers of effort: give `date`, then a column per measure, such as test_hours")
    if len(found) > MAX_MEASURES:
        raise SourceError(f"has more than the limit of {MAX_MEASURES} measures: a version goes in the column `version`")
    names = {at: " ".join(checked(table.header[at], table.header_line).split()) for at in sorted(found)}
    for at, name in names.items():
        if not 0 < len(name) <= _LONGEST_NAME:
            raise SourceError(f"needs a name of at most {_LONGEST_NAME} characters for the numbers in column {at + 1}")
    return names
