"""Failure times, intervals or counts per period from a table."""

import math
from collections.abc import Mapping
from itertools import accumulate, pairwise

from bugcast_connectors.files.effort_columns import with_effort
from bugcast_connectors.files.numbers import NumberReader
from bugcast_connectors.files.tables import Table
from bugcast_connectors.files.text import BadLineError
from bugcast_connectors.issue import FailureLog

MAX_FAILURES = 5_000_000
# Lengths rise in about half the rows, and a mistyped end must not turn all the ends into lengths.
_MOSTLY = 0.75
_AMOUNTS = ("time", "interval", "length", "period", "span")
_COUNTS = ("failure", "count", "cumulative")

Numbers = dict[str, list[float]]


def read_failure_log(table: Table, columns: Mapping[str, list[int]], unit: str | None) -> FailureLog:
    reader = NumberReader(table, [columns[name][0] for name in (*_AMOUNTS, *_COUNTS) if name in columns])
    readers = dict.fromkeys(_AMOUNTS, reader.read) | dict.fromkeys(_COUNTS, reader.read_whole)
    lines: list[int] = []
    numbers: Numbers = {name: [] for name in readers if name in columns}
    for line, cells in table.rows():
        lines.append(line)
        for name, values in numbers.items():
            values.append(readers[name](cells[columns[name][0]], line))

    if "span" in numbers:
        numbers = _from_pysrat(numbers)
    if "count" in numbers or "cumulative" in numbers:
        return with_effort(_counts(numbers, lines, unit), table, {at for found in columns.values() for at in found})
    times = _running(numbers.get("interval"), numbers.get("time"), lines, "time")
    marks = numbers.get("failure", [1] * len(times))
    for line, mark in zip(lines, marks, strict=True):
        if mark > 1:
            raise BadLineError(line, "`failure` is 1, or 0 to mark the end. For counts, call the column `failures`")
    failures = tuple(time for time, mark in zip(times, marks, strict=True) if mark)
    return FailureLog(times=failures, end=max(times, default=0.0), unit=unit or "time units")


def _from_pysrat(numbers: Numbers) -> Numbers:
    """A row has its length, the faults within it, and whether one more came at its end."""
    spans, marks = numbers["span"], numbers.get("failure")
    within = numbers.get("count", [0] * len(spans))
    if marks is not None and any(marks) and not any(within):
        return {"interval": spans, "failure": marks}
    counts = [count + mark for count, mark in zip(within, marks or [0] * len(spans), strict=True)]
    # Other tools have the same two headers, with each period's end under `time`.
    rises = sum(before < after for before, after in pairwise(spans))
    are_ends = marks is None and len(spans) > 2 and rises >= _MOSTLY * (len(spans) - 1)
    return {"time" if are_ends else "length": spans, "count": counts}


def log_notes(log: FailureLog) -> tuple[str, ...]:
    if len(log.times) > 1 and log.times[0] == log.times[-1]:
        return (
            f"All {len(log.times):,} failures share one instant, {log.times[0]:g}. If the column holds the times "
            "between failures, call it `interval`.",
        )
    return log.unread_effort


def _counts(numbers: Numbers, lines: list[int], unit: str | None) -> FailureLog:
    totals = _running(numbers.get("count"), numbers.get("cumulative"), lines, "cumulative count")
    if totals and totals[-1] > MAX_FAILURES:
        raise BadLineError(lines[-1], f"takes the file over {MAX_FAILURES:,} failures")
    lengths = numbers.get("length", numbers.get("interval"))
    # Beside `time`, a column `interval` of 1, 2, 3… only numbers the rows.
    if "time" in numbers and lengths == list(range(1, len(lines) + 1)):
        lengths = None
    timed = lengths is not None or "time" in numbers
    if timed:
        ends = _running(lengths, numbers.get("time"), lines, "time")
    else:
        periods = numbers.get("period") or [float(row) for row in range(len(lines))]
        step = min((after - before for before, after in pairwise(periods)), default=1.0)
        for line, (before, after) in zip(lines[1:], pairwise(periods), strict=True):
            if step <= 0 or not math.isclose(after - before, step):
                raise BadLineError(line, "the periods do not go up evenly: give each a row, with 0 if it had none")
        ends = [period - periods[0] + step for period in periods]
    edges = (0.0, *ends)
    for line, (before, after) in zip(lines, pairwise(edges), strict=True):
        if after <= before:
            raise BadLineError(line, "the period has no length")
    counts = tuple(int(after - before) for before, after in pairwise([0, *totals]))
    return FailureLog(counts=counts, edges=edges, end=edges[-1], unit=unit or ("time units" if timed else "periods"))


def _running(steps: list[float] | None, totals: list[float] | None, lines: list[int], name: str) -> list[float]:
    """A running total, from its steps or itself. Where the file has both, they must agree."""
    if totals is None:
        return list(accumulate(steps or ()))
    for index, (before, after) in enumerate(pairwise([0.0, *totals])):
        if after < before:
            steps_are = "`interval` if it holds gaps" if name == "time" else "`failures` if it holds counts per period"
            problem = f"the {name} falls from {before:g} to {after:g}, but must run on from the start"
            raise BadLineError(lines[index], f"{problem}. Call the column {steps_are}")
        if steps and not math.isclose(
            after - before, steps[index], rel_tol=0.01 if name == "time" else 0, abs_tol=0.011
        ):
            raise BadLineError(
                lines[index], f"the {name} rises by {after - before:g}, but the row says {steps[index]:g}"
            )
    return totals
