"""Columns that look as if they mattered, and were not read."""

from collections import Counter
from collections.abc import Container

from bugcast_connectors.files.columns import Columns, titles_of
from bugcast_connectors.files.tables import Table
from bugcast_connectors.files.text import readable
from bugcast_connectors.headers import headers
from bugcast_connectors.issue import UnusedColumn

_MOST = 5


def unused_columns(table: Table, columns: Columns, settled: Container[str]) -> tuple[UnusedColumn, ...]:
    """`settled` are the fields that had a value, or that the user chose a column for."""
    used = {at for places in columns.places.values() for at in places}
    suspects: dict[tuple[str, str], list[int]] = {}
    for at, title in enumerate(titles_of(table.header)):
        hinted = headers().hinted(title)
        if at not in used and hinted and hinted not in settled:
            suspects.setdefault((readable(table.header[at].strip()), hinted), []).append(at)
    counts: Counter[tuple[str, str]] = Counter()
    for _, cells in table.rows() if suspects else ():
        counts.update(name for name, places in suspects.items() if any(_may_be(name[1], cells[at]) for at in places))
    return tuple(
        UnusedColumn(header=header, field=field, issues=count) for (header, field), count in counts.most_common(_MOST)
    )


def _may_be(field: str, cell: str) -> bool:
    if field in ("resolved", "versions", "fix_versions"):
        return any(map(str.isdecimal, cell))
    return bool(cell.strip("- "))
