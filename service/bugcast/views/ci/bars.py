"""Counts as bars of block characters."""

import math
from collections.abc import Sequence

BLOCKS = " ▁▂▃▄▅▆▇█"
ASCII_BLOCKS = " .:#"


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
