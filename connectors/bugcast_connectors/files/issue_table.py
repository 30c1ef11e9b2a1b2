"""Issues from a table."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

from bugcast_connectors.files.dates import DateReader
from bugcast_connectors.files.failure_log import MAX_FAILURES
from bugcast_connectors.files.numbers import NumberReader
from bugcast_connectors.files.tables import Table
from bugcast_connectors.files.text import BadLineError, checked, shown
from bugcast_connectors.issue import Issue
from bugcast_connectors.spec import SourceSpec

Columns = Mapping[str, list[int]]

_FIELDS = (
    "id",
    "key",
    "created",
    "updated",
    "kind",
    "severity",
    "priority",
    "status",
    "resolution",
    "url",
    "resolved",
    "closed",
)
_LISTS = ("labels", "versions", "fix_versions", "components")
_CATEGORIES = {"done": True, "to do": False, "in progress": False}
_ROUNDUP_DATE = re.compile(r"\d{4}-\d\d-\d\d\.\d\d:")


def read_issue_table(table: Table, columns: Columns, spec: SourceSpec) -> Iterator[tuple[int, Issue]]:
    dated = [columns[name][0] for name in ("created", "updated", "resolved") if name in columns]
    dates = DateReader(spec, lambda: (cells[index].strip() for _, cells in table.rows() for index in dated))
    single = [(name, columns[name][0]) for name in _FIELDS if name in columns]
    counts_per_date = "count" in columns and not columns.keys() & {"id", "key"}
    # Jira repeats a column for each value, so there a comma is part of the value.
    separators = ";" if "key" in columns else "[;,]"
    unset = dict.fromkeys(_FIELDS, "")
    lists = [columns.get(name, []) for name in _LISTS]
    counts, made = NumberReader(table, columns.get("count", ())), 0
    for line, cells in table.rows():
        values = unset | {name: checked(cells[index], line) for name, index in single}
        labels, versions, fix_versions, components = (
            split_list(checked(";".join([cells[at] for at in places]), line), separators) for places in lists
        )
        if _ROUNDUP_DATE.match(values["created"]) and _has_bare_links(values):
            raise BadLineError(line, "has Roundup's ids in place of names: give the tracker's URL, or use `export_csv`")
        issue = Issue(
            id=values["id"] or values["key"],
            key=values["key"],
            created=dates.read(values["created"], line),
            updated=dates.read(values["updated"], line) if values["updated"] else None,
            kind=values["kind"],
            severity=values["severity"] or values["priority"],
            labels=labels,
            versions=versions,
            status=values["status"],
            resolution=values["resolution"],
            url=values["url"],
            closed=_CATEGORIES.get(values["closed"].lower()),
            resolved=dates.read(values["resolved"], line) if values["resolved"] else None,
            fix_versions=fix_versions,
            components=components,
        )
        if issue.id:
            yield line, issue
            continue
        copies = counts.read_whole(cells[columns["count"][0]], line) if counts_per_date else 1
        if made + copies > MAX_FAILURES:
            raise BadLineError(line, f"{shown(str(copies))} takes the file over {MAX_FAILURES:,} reports")
        for number in range(made + 1, made + copies + 1):
            yield line, replace(issue, id=f"row {number}")
        made += copies


def _has_bare_links(values: Mapping[str, str]) -> bool:
    return any(values[name].isdecimal() for name in ("kind", "status", "resolution"))


@lru_cache(maxsize=4096)
def split_list(cell: str, separators: str) -> tuple[str, ...]:
    return tuple(value for part in re.split(separators, cell) if (value := part.strip()))
