"""A file as a source."""

import re
import stat
from collections.abc import Iterator
from pathlib import Path

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.columns import find_columns, find_header, is_header
from bugcast_connectors.files.documents import Documents, is_json
from bugcast_connectors.files.failure_log import read_failure_log
from bugcast_connectors.files.issue_table import read_issue_table
from bugcast_connectors.files.pages import paged
from bugcast_connectors.files.tables import Table, read_delimited
from bugcast_connectors.files.text import naming
from bugcast_connectors.files.workbook import is_zipped, read_workbook
from bugcast_connectors.spec import SourceSpec

MAX_FILE_BYTES = 2**30
# Raise it when the same file may read differently, so that stored files are read again.
_READER_VERSION = 3
_DATE_SIGN = re.compile(r"\d[-/:][\dA-Za-z]")


class FileConnector:
    live = False

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self._path = spec.path or Path()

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
        spec = self._spec
        if is_zipped(self._path):
            table = read_workbook(self._path, spec.sheet, find_header)
        elif is_json(self._path, spec.encoding):
            documents = Documents(self._path, spec.encoding)
            if parser := documents.parser():
                yield from paged(documents.issues(parser), cursor, documents.promised)
                return
            table = documents.table()
            if not is_header(table.header):
                raise SourceError("has no creation time in its items (`created`): save them again with that field")
        else:
            table = read_delimited(self._path, spec.encoding, find_header)
        columns = find_columns(table.header)
        if "created" not in columns and "time" in columns and _holds_dates(table, columns["time"][0]):
            columns["created"] = columns["time"]
        if "created" in columns and not ("interval" in columns or {"count", "length"} <= columns.keys()):
            yield from paged(read_issue_table(table, columns, spec), cursor)
        else:
            yield Page(log=read_failure_log(table, columns, spec.unit), cursor=cursor, last=True)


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
