"""Issues from a table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from bugcast_connectors.azure_marks import priority_labels
from bugcast_connectors.files.captions import CaptionColumns
from bugcast_connectors.files.cells import is_yes_or_no
from bugcast_connectors.files.columns import Columns
from bugcast_connectors.files.custom_columns import CustomColumns, flags_in
from bugcast_connectors.files.dates import DateReader
from bugcast_connectors.files.failure_log import MAX_FAILURES
from bugcast_connectors.files.numbers import NumberReader, plain_id, with_point
from bugcast_connectors.files.relations import PULL_KINDS, Parents, has_pull_url
from bugcast_connectors.files.tables import Table
from bugcast_connectors.files.text import BadLineError, checked, shown
from bugcast_connectors.files.unused import unused_columns
from bugcast_connectors.headers import bare, headers
from bugcast_connectors.issue import Issue, UnusedColumn
from bugcast_connectors.spec import SourceSpec

LISTS = ("labels", "versions", "fix_versions", "components", "flags")
_VERSIONS = ("versions", "fix_versions")
_COMMA_NOTE = "A version such as 1,2 is read as 1.2. If it stands for two versions, put a space after the comma."
_WORDS = ("kind", "severity", "priority", "status", "resolution", "reason", "closed", "pull")
_DATES = ("created", "updated", "resolved")
_ROUNDUP_DATE = re.compile(r"\d{4}-\d\d-\d\d\.\d\d:")
# Not "N/A", nor the year 0 or 1 that some programs write for no date.
_SOME_DATE = re.compile(r"(?!000[01]-)\D*\d")
_YES = ("true", "yes", "y", "1")
_REMEMBERED = 20_000
_T = TypeVar("_T")


class _Triage(NamedTuple):
    kind: str
    severity: str
    priority: str
    status: str
    resolution: str
    closed: bool | None
    priority_labels: tuple[str, ...]
    pull: bool


class IssueTable:
    def __init__(self, table: Table, columns: Columns, spec: SourceSpec) -> None:
        self._table, self._columns, self._spec = table, columns, spec
        self._layout, self._places = columns.layout, dict(columns.places)
        self._filled: set[str] = set()
        self._custom = CustomColumns(table.header, columns, spec)
        self._captions = CaptionColumns(table.header, columns, spec)
        self.pulls: list[Issue] = []
        self.notes: tuple[str, ...] = ()
        """Both once the issues have been read."""
        self._is_azure = {"workitemtype", "state"} <= set(map(bare, table.header))
        # A column that is called "closed" or "resolved" may say whether, and not when.
        if "resolved" in self._places:
            at = self._places["resolved"][0]
            if is_yes_or_no(next((text for _, cells in table.rows() if (text := cells[at].strip())), "")):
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
        lists = [(name, itemgetter(*places[name]), dict[Any, tuple[str, ...]]()) for name in LISTS if name in places]
        values = dict.fromkeys(LISTS, tuple[str, ...]())
        closings = places.get("resolved", ())
        by_date = bool(closings) and self._layout.closed_if_resolved
        counts_per_date = "count" in places and not places.keys() & {"id", "key"}
        counts, made = NumberReader(table, places.get("count", ())), 0
        known: dict[Any, _Triage] = {}
        custom, parents = self._custom, Parents(table, self._columns)
        for line, row in table.rows():
            cells = [*row, ""]
            name, key, url, created, updated = map(str.strip, texts := own(cells))
            if not (joined := "".join(texts)).isascii() or "\0" in joined:
                name, key, url, created, updated = (checked(cell, line) for cell in texts)
            if (triage := known.get(raw := words(cells))) is None:
                triage = _remember(known, raw, self._triage(cells, line, created))
            kind, severity, priority, status, resolution, closed, more_labels, pull = triage
            for field, cells_of, seen in lists:
                if (found := seen.get(raw := cells_of(cells))) is None:
                    found = _remember(seen, raw, self._list(field, cells, line))
                values[field] = found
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
                updated=dates.read(updated, line) if updated and _SOME_DATE.match(updated) else None,
                resolved=resolved,
                kind=kind,
                severity=severity,
                status=status,
                resolution=resolution,
                closed=bool(resolved or closed) if by_date else closed,
                labels=values["labels"] + more_labels,
                versions=values["versions"],
                fix_versions=values["fix_versions"],
                components=values["components"],
                priority=priority,
                flags=values["flags"],
                fields=custom.read(cells, line) if custom.names else (),
                parent=parents.of(cells, kind) if parents.places else "",
                verifies=self._is_azure,
            )
            if self._spec.titles:
                issue = self._captions.added_to(issue, cells)
            if pull or (url and has_pull_url(issue)):
                # Some trackers number them apart from the issues.
                self.pulls.append(replace(issue, id=f"pull {issue.id or len(self.pulls) + 1}", key=key or issue.id))
                continue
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
        used = {at for found in self._columns.places.values() for at in found} | self._custom.names.keys()
        return unused_columns(self._table, used | self._captions.places, self._filled, self._spec.columns)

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
        priority = plain_id(words["priority"]) if texts["severity"] else ""
        # Selectors such as `label:priority: Blocker` rely on these.
        labels: tuple[str, ...] = ()
        if self._is_azure:
            labels = priority_labels(words["kind"], plain_id(words["priority"]))
        elif priority and not self._layout.severity_alone:
            labels = (f"priority: {words['priority']}",)
        pull = self._layout.pulls or bare(words["kind"]) in PULL_KINDS or words["pull"].lower() in _YES
        return _Triage(words["kind"], severity, priority, words["status"], words["resolution"], closed, labels, pull)

    def _list(self, field: str, cells: Sequence[str], line: int) -> tuple[str, ...]:
        texts = [cells[at] for at in self._places.get(field, ())]
        if field in _VERSIONS and not self._table.point_decimals and (mended := list(map(with_point, texts))) != texts:
            texts, self.notes = mended, (_COMMA_NOTE,)
        joined = checked(";".join(texts), line)
        parts = flags_in(joined) if field == "flags" else split_list(joined, self._separators)
        values = tuple(dict.fromkeys(one for one in parts if self._is_set(field, one)))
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


def split_list(cell: str, separators: str) -> tuple[str, ...]:
    return tuple(value for part in re.split(separators, cell) if (value := part.strip()))
