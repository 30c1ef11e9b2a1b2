"""Issues from a table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, TypeVar

from bugcast_connectors.azure_marks import marks_blocker, priority_labels
from bugcast_connectors.files.columns import Columns
from bugcast_connectors.files.dates import DateReader
from bugcast_connectors.files.failure_log import MAX_FAILURES
from bugcast_connectors.files.numbers import NumberReader
from bugcast_connectors.files.tables import Table
from bugcast_connectors.files.text import BadLineError, checked, shown
from bugcast_connectors.files.unused import unused_columns
from bugcast_connectors.headers import bare, headers
from bugcast_connectors.issue import Issue, UnusedColumn
from bugcast_connectors.spec import SourceSpec

LISTS = ("labels", "versions", "fix_versions", "components")
_WORDS = ("kind", "severity", "priority", "status", "resolution", "reason", "closed")
_DATES = ("created", "updated", "resolved")
_ROUNDUP_DATE = re.compile(r"\d{4}-\d\d-\d\d\.\d\d:")
_YES_OR_NO = {"true", "false", "yes", "no", "0", "1"}
# Not "N/A", nor the year 0 or 1 that some programs write for no date.
_SOME_DATE = re.compile(r"(?!000[01]-)\D*\d")
_REMEMBERED = 20_000
_T = TypeVar("_T")
_Triage = tuple[str, str, str, str, bool | None, tuple[str, ...]]


class IssueTable:
    def __init__(self, table: Table, columns: Columns, spec: SourceSpec) -> None:
        self._table, self._columns, self._spec = table, columns, spec
        self._layout, self._places = columns.layout, dict(columns.places)
        self._filled: set[str] = set()
        self._is_azure = {"workitemtype", "state"} <= set(map(bare, table.header))
        # A column that is called "closed" or "resolved" may say whether, and not when.
        if "resolved" in self._places:
            at = self._places["resolved"][0]
            if next((text for _, cells in table.rows() if (text := cells[at].strip())), "").lower() in _YES_OR_NO:
                self._places.setdefault("closed", self._places.pop("resolved"))
        # Jira's CSV repeats a column for each value, so there a comma is part of the value.
        self._separators = table.list_separators or (";" if "key" in self._places else "[;,]")

    def issues(self) -> Iterator[tuple[int, Issue]]:
        table, places = self._table, self._places
        dated = [at for name in _DATES for at in places.get(name, ())]
        dates = DateReader(
            self._spec, lambda: (cells[at].strip() for _, cells in table.rows() for at in dated), self._layout.language
        )
        # A field without a column reads the empty cell that is added to each row.
        own = itemgetter(*(places.get(name, [-1])[0] for name in ("id", "key", "url", "created", "updated")))
        words = itemgetter(-1, *(at for name in _WORDS for at in places.get(name, ())))
        lists = [(name, itemgetter(*places.get(name, [-1])), dict[Any, tuple[str, ...]]()) for name in LISTS]
        closings = places.get("resolved", ())
        by_date = bool(closings) and self._layout.closed_if_resolved
        counts_per_date = "count" in places and not places.keys() & {"id", "key"}
        counts, made = NumberReader(table, places.get("count", ())), 0
        known: dict[Any, _Triage] = {}
        for line, row in table.rows():
            cells = [*row, ""]
            name, key, url, created, updated = map(str.strip, texts := own(cells))
            if not (joined := "".join(texts)).isascii() or "\0" in joined:
                name, key, url, created, updated = (checked(cell, line) for cell in texts)
            if (triage := known.get(raw := words(cells))) is None:
                triage = _remember(known, raw, self._triage(cells, line, created))
            kind, severity, status, resolution, closed, priority = triage
            values = []
            for field, cells_of, seen in lists:
                if (found := seen.get(raw := cells_of(cells))) is None:
                    found = _remember(seen, raw, self._list(field, cells, line))
                values.append(found)
            resolved = None
            for at in closings:
                if not resolved and cells[at] and _SOME_DATE.match(cells[at]):
                    resolved = dates.read(checked(cells[at], line), line)
                    self._filled.add("resolved")
            issue = Issue(
                id=plain_id(name) or key,
                key=key,
                url=url,
                created=dates.read(created, line),
                updated=dates.read(updated, line) if updated else None,
                resolved=resolved,
                kind=kind,
                severity=severity,
                status=status,
                resolution=resolution,
                closed=bool(resolved or closed) if by_date else closed,
                labels=values[0] + priority,
                versions=values[1],
                fix_versions=values[2],
                components=values[3],
            )
            # In Azure, Resolved is fixed but not yet verified, which still holds up a release.
            if self._is_azure and status == "Resolved" and closed is None and marks_blocker(issue):
                issue = replace(issue, closed=False)
            if issue.id:
                yield line, issue
                continue
            copies = counts.read_whole(cells[places["count"][0]], line) if counts_per_date else 1
            if made + copies > MAX_FAILURES:
                raise BadLineError(line, f"{shown(str(copies))} takes the file over {MAX_FAILURES:,} reports")
            for number in range(made + 1, made + copies + 1):
                yield line, replace(issue, id=f"row {number}")
            made += copies

    def unused_columns(self) -> tuple[UnusedColumn, ...]:
        """Once the issues have been read."""
        return unused_columns(self._table, self._columns, self._filled | self._spec.columns.keys())

    def _triage(self, cells: Sequence[str], line: int, created: str) -> _Triage:
        texts = {name: checked(cells[self._places.get(name, [-1])[0]], line) for name in _WORDS}
        words = {name: text if self._is_set(name, text) else "" for name, text in texts.items()}
        if _ROUNDUP_DATE.match(created) and any(words[name].isdecimal() for name in ("kind", "status", "resolution")):
            raise BadLineError(line, "has Roundup's ids in place of names: give the tracker's URL, or use `export_csv`")
        if bare(words["reason"]) in self._layout.reasons:
            words["resolution"] = words["reason"]
        self._filled.update(name for name, word in words.items() if word)
        categories, category = headers().categories, bare(words["closed"])
        closed = True if category in categories["closed"] else False if category in categories["open"] else None
        if bare(words["status"]) in self._layout.closed_statuses:
            closed = True
        severity = words["severity"] if texts["severity"] else words["priority"]
        # Many teams leave the severity at its default, and mark a blocker by its priority.
        both = texts["severity"] and words["priority"] and not self._layout.severity_alone
        priority: tuple[str, ...] = (f"priority: {words['priority']}",) if both else ()
        if self._is_azure:
            priority = priority_labels(words["kind"], plain_id(words["priority"]))
        return words["kind"], severity, words["status"], words["resolution"], closed, priority

    def _list(self, field: str, cells: Sequence[str], line: int) -> tuple[str, ...]:
        joined = checked(";".join([cells[at] for at in self._places.get(field, ())]), line)
        values = tuple(dict.fromkeys(one for one in split_list(joined, self._separators) if self._is_set(field, one)))
        if values:
            self._filled.add(field)
        return values

    def _is_set(self, field: str, text: str) -> bool:
        unset = self._layout.unset
        return text not in headers().unset and not (field in unset and bare(text) in unset[field])


def _remember(known: dict[Any, _T], raw: Any, value: _T) -> _T:
    """Many rows share their words, which are then read once."""
    if len(known) < _REMEMBERED:
        known[raw] = value
    return value


def plain_id(text: str) -> str:
    """Some programs save 12 as 12.0."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def split_list(cell: str, separators: str) -> tuple[str, ...]:
    return tuple(value for part in re.split(separators, cell) if (value := part.strip()))
