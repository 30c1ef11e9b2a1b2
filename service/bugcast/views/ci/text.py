"""An answer for a terminal or a log. A line never starts with a tracker's text."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bugcast.views.ci.brief import Brief, Link, Section, Table
from bugcast.views.ci.escaping import one_line, web_address

_STYLES = {"yes": "bold green", "no": "bold red", "cannot_tell": "bold yellow"}

BLOCKS = " ▁▂▃▄▅▆▇█"
ASCII_BLOCKS = " .:#"


class Line(NamedTuple):
    text: str = ""
    style: str | None = None


def text_lines(brief: Brief, blocks: str = BLOCKS) -> list[Line]:
    return [Line(one_line(line.text).rstrip(), line.style) for line in _lines(brief, blocks)]


def issue_lines(issues: Sequence[Link], more: int) -> Iterator[str]:
    for issue in issues:
        yield one_line(f"- {issue.label}, {issue.words}  {web_address(issue.url)}").rstrip()
    if more:
        yield f"- and {more:,} more"


def _lines(brief: Brief, blocks: str) -> Iterator[Line]:
    yield Line(brief.dated_title)
    yield Line()
    yield Line(brief.words, _STYLES[brief.outcome])
    yield from (Line(f"  - {reason}") for reason in brief.reasons)
    for section in brief.first_screen:
        yield from _section(section)
    if brief.notes:
        yield Line()
        yield from (Line(f"Note: {note}") for note in brief.notes)
    if conditions := brief.conditions:
        yield Line()
        yield from table_lines(conditions)
    if chart := brief.chart:
        yield Line()
        yield Line(chart.title, "bold")
        yield from (Line(f"  {row}") for row in chart_lines(chart.counts, chart.first, chart.last, blocks))
    for section in brief.further:
        yield from _section(section)
    for section in brief.details:
        yield from _section(replace(section, title=f"Details: {section.title[:1].lower()}{section.title[1:]}"))
    if brief.page:
        yield Line()
        yield Line(f"More: {brief.page}")


def _section(section: Section) -> Iterator[Line]:
    yield Line()
    yield Line(section.title, "bold")
    yield from (Line(f"  - {sentence}") for sentence in section.sentences)
    yield from (Line(f"  {line}") for line in issue_lines(section.issues, section.more_issues))
    if section.table:
        if section.sentences:
            yield Line()
        yield from table_lines(section.table)
    if section.legend:
        yield Line(f"  {section.legend}")


def table_lines(table: Table) -> Iterator[Line]:
    """Never wrapped, as a cell's second half would start a line."""
    rows = [[one_line(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        cells = (
            cell.ljust(width) if index < table.text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield Line("  " + "   ".join(cells))


def bar_rows(counts: Sequence[int], height: int, blocks: str = BLOCKS) -> list[str]:
    """From the top down, with a character for each count. Only a zero is blank."""
    steps, top = len(blocks) - 1, max(*counts, 1)
    levels = [math.ceil(count * height * steps / top) for count in counts]
    return [
        "".join(blocks[min(max(level - row * steps, 0), steps)] for level in levels) for row in reversed(range(height))
    ]


def chart_lines(counts: Sequence[int], first: str, last: str, blocks: str = BLOCKS) -> list[str]:
    """With its axes."""
    top = f"{max(counts):,}"
    rows = bar_rows([count for count in counts for _ in range(2)], 4, blocks)
    lines = [f"{'' if index else top:>{len(top)}} |{row}".rstrip() for index, row in enumerate(rows)]
    width = len(rows[0])
    lines.append(f"{0:>{len(top)}} +{'-' * width} latest: {counts[-1]:,}")
    return [*lines, f"{'':{len(top) + 2}}{first} {last:>{max(width - len(first) - 1, 0)}}"]
