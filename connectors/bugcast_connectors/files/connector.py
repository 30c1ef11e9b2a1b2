"""A file as a source."""

import re
import stat
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.code_pages import code_page_of_header
from bugcast_connectors.files.column_choice import chosen_by_cells
from bugcast_connectors.files.columns import (
    Columns,
    check_fields,
    check_headers,
    find_columns,
    find_header,
    is_header,
    listed,
)
from bugcast_connectors.files.documents import Documents, is_json
from bugcast_connectors.files.failure_log import log_notes, read_failure_log
from bugcast_connectors.files.issue_table import IssueTable
from bugcast_connectors.files.markup import markup_kind
from bugcast_connectors.files.pages import paged
from bugcast_connectors.files.refusals import no_header_error, refuse_other_formats
from bugcast_connectors.files.tables import HEADER_WITHIN, NoHeaderError, Sheets, Table, read_delimited, table_of_sheets
from bugcast_connectors.files.template_rows import TemplateRows
from bugcast_connectors.files.text import naming, shown
from bugcast_connectors.files.unused import displaced_marks
from bugcast_connectors.files.workbook import is_zipped, read_workbook
from bugcast_connectors.headers import Layout
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec

MAX_FILE_BYTES = 2**30
# Raise it when the same file may read differently, so that stored files are read again.
_READER_VERSION = 8
_GH_LIMIT = 30
_DATE_SIGN = re.compile(r"\d[-/:][\dA-Za-z]")


class FileConnector:
    live = False

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self._path = spec.path or Path()

    def present(self, memo: Memo) -> None:
        return None

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        with naming(self._path):
            seen = fingerprint(self._path, self._spec)
            if cursor.get("fingerprint") == seen:
                return
            for page in self._read({"fingerprint": seen}):
                if page.last and fingerprint(self._path, self._spec) != seen:
                    raise SourceError("changed while it was being read: try again")
                yield page

    def _read(self, cursor: Cursor) -> Iterator[Page]:
        path, spec = self._path, self._spec
        check_fields(spec.columns)
        with path.open("rb") as file:
            refuse_other_formats(file.read(16))
        documents = Documents(path, spec.encoding) if not is_zipped(path) and is_json(path, spec.encoding) else None
        if documents and documents.tracker:
            from bugcast_connectors.files.tracker_json import TrackerJson  # slow to load, and only JSON needs it

            saved = TrackerJson(documents, spec)
            for page in saved.completed(paged(saved.issues(), cursor, documents.promised, Layout())):
                yield _with_gh_notes(page, documents) if page.last and documents.from_gh else page
            return
        try:
            table = documents.table() if documents else self._table()
            columns = find_columns(table.header, spec.columns)
            if not is_header(table.header, columns, spec.columns):
                if documents:
                    check_headers(table.header, spec.columns)
                    raise SourceError(
                        "has no creation time in its items (`created`): save them again with that field, or name it "
                        f"with --column created=FIELD. They have {listed(table.header)}"
                    )
                raise NoHeaderError([table.header, *(cells for _, cells in islice(table.rows(), HEADER_WITHIN))])
        except NoHeaderError as error:
            raise no_header_error(error.rows, spec.columns) from None
        check_headers(table.header, spec.columns)
        yield from self._pages_of(table, columns, cursor)

    def _table(self) -> Table:
        path, spec = self._path, self._spec
        header_of = partial(find_header, chosen=spec.columns)
        found: Table | Sheets
        # Each parser is loaded only for its own format.
        if is_zipped(path):
            found = read_workbook(path)
        elif (markup := markup_kind(path, spec.encoding)) == "xml":
            from bugcast_connectors.files.xml_export import read_xml

            found = read_xml(path, spec.encoding)
        elif markup == "html":
            from bugcast_connectors.files.html_export import read_html

            found = read_html(path, spec.encoding)
        else:
            found = read_delimited(path, spec.encoding or code_page_of_header(path), header_of)
        return found if isinstance(found, Table) else self._table_among(found)

    def _table_among(self, sheets: Sheets) -> Table:
        """A cover or a revision history has dates too, but nothing else of an issue."""
        chosen, sheet = self._spec.columns, self._spec.sheet
        dated = {}
        for name, rows in sheets.items():
            if (index := find_header([cells for _, cells in rows[:HEADER_WITHIN]], chosen)) is not None:
                dated[name] = find_columns(rows[index][1], chosen)
        lists = [name for name, columns in dated.items() if columns.lists_issues]
        notes: tuple[str, ...] = ()
        if sheet is None and len(lists) == 1 < len(dated) and all("created" in one.places for one in dated.values()):
            sheet = lists[0]
            others = ", ".join(shown(name) for name in dated if name != sheet)
            notes = (f"Only {shown(sheet)} is read, and not {others}. Choose another table with --sheet (`sheet`).",)
        return replace(table_of_sheets(sheets, sheet, partial(find_header, chosen=chosen)), notes=notes)

    def _pages_of(self, table: Table, columns: Columns, cursor: Cursor) -> Iterator[Page]:
        places = columns.places
        table = replace(table, missing_cells=max(table.missing_cells, columns.layout.missing_cells))
        clock = places.get("time", places.get("span"))
        if "created" not in places and clock and _holds_dates(table, clock[0]):
            places["created"] = clock
        if "created" in places and not ("interval" in places or {"count", "length"} <= places.keys()):
            yield from self._issue_pages(table, columns, cursor)
        else:
            log = read_failure_log(table, places, self._spec.unit)
            yield Page(log=log, cursor=cursor, last=True, notes=log_notes(log))

    def _issue_pages(self, whole: Table, columns: Columns, cursor: Cursor) -> Iterator[Page]:
        columns, choices = chosen_by_cells(TemplateRows(whole, columns).table, columns)
        choices += displaced_marks(whole.header, columns, self._spec.columns)
        templates = TemplateRows(whole, columns)
        issues = IssueTable(templates.table, columns, self._spec)
        for page in paged(issues.issues(), cursor, whole.promised, columns.layout):
            if not page.last:
                yield page
                continue
            notes = (*whole.notes, *choices, *templates.notes(), *issues.notes, *page.notes)
            yield replace(page, pulls=tuple(issues.pulls), notes=notes, unused_columns=issues.unused_columns())


def _with_gh_notes(page: Page, documents: Documents) -> Page:
    notes = []
    if cut_off := len(documents.items) == _GH_LIMIT:
        notes.append(f"The file has exactly {_GH_LIMIT} issues, where `gh` stops by default. Add --limit 100000.")
    if all(str(item.get("state")).upper() == "OPEN" for _, item in documents.items):
        notes.append("Every issue in the file is open, and `gh` lists no others by default. Add --state all.")
    return replace(page, notes=(*page.notes, *notes), partial=page.partial or cut_off)


def _holds_dates(table: Table, column: int) -> bool:
    return next((bool(_DATE_SIGN.search(cells[column])) for _, cells in table.rows()), False)


def fingerprint(path: Path, spec: SourceSpec) -> str:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise SourceError("is a folder or a pipe, not a file")
    if status.st_size > MAX_FILE_BYTES:
        raise SourceError(f"is over the limit of {MAX_FILE_BYTES // 2**20} MiB: export fewer columns")
    options = spec.model_dump_json(exclude_defaults=True)
    return f"{_READER_VERSION} {status.st_size} {status.st_mtime_ns} {status.st_ino} {options}"
