"""The measures of effort beside a failure log's counts."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import accumulate, pairwise

from bugcast_connectors.files.numbers import NumberReader
from bugcast_connectors.files.tables import Table
from bugcast_connectors.files.text import BadLineError, shown
from bugcast_connectors.issue import FailureLog

_MAX_COLUMNS = 100


def with_effort(log: FailureLog, table: Table, taken: Collection[int]) -> FailureLog:
    """Every other column of numbers is a measure. A flawed one is named, and the counts are read all the same."""
    titles = [title.strip() for title in table.header]
    others = [at for at, title in enumerate(titles) if title and at not in taken]
    if len(others) > _MAX_COLUMNS:
        return replace(log, unread_effort=(f"No effort is read, as there are over {_MAX_COLUMNS} other columns.",))
    rows = list(table.rows()) if others else []
    numeric = [at for at in others if 2 * sum(_looks_numeric(cells[at]) for _, cells in rows) > len(rows)]
    reader, effort, unread = NumberReader(table, [*taken, *numeric]), [], []
    for at in numeric:
        refusal = f"The column {shown(titles[at])} is not read as effort"
        try:
            amounts = tuple(reader.read(cells[at], line) for line, cells in rows)
        except BadLineError as error:
            unread.append(f"{refusal}: {error}.")
            continue
        if titles.count(titles[at]) > 1:
            unread.append(f"{refusal}: another has the same name.")
        elif not _restates(amounts, log):
            effort.append((titles[at], amounts))
    totals = {_rounded(accumulate(amounts)) for _, amounts in effort if any(amounts[:-1])}
    effort = [(name, amounts) for name, amounts in effort if _rounded(amounts) not in totals]
    return replace(log, effort=tuple(effort), unread_effort=tuple(dict.fromkeys(unread)))


def _rounded(amounts: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(amount, 6) for amount in amounts)


def _looks_numeric(cell: str) -> bool:
    digits = cell.strip().removeprefix("-").lower().replace("e-", "").replace("e+", "")
    return digits.translate(str.maketrans("", "", ".,' ")).isdecimal()


def _restates(amounts: tuple[float, ...], log: FailureLog) -> bool:
    """The rows' numbers, the clock or the counts under another name."""
    numbers_rows = len(amounts) > 2 and all(after - before == 1 for before, after in pairwise(amounts))
    return numbers_rows or amounts in (log.counts, tuple(accumulate(log.counts)), log.edges[1:])
