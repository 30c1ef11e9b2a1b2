"""A table that is given beside a source, as delimited text or a workbook."""

from pathlib import Path

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.tables import FindHeader, NoHeaderError, Table, read_delimited, table_of_sheets
from bugcast_connectors.files.workbook import is_zipped, read_workbook


def read_side_table(path: Path, encoding: str | None, sheet: str | None, find_header: FindHeader, needs: str) -> Table:
    """`needs` describes the header, for a file that lacks it."""
    try:
        if is_zipped(path):
            table = table_of_sheets(read_workbook(path), sheet, find_header)
        else:
            table = read_delimited(path, encoding, find_header)
        if find_header([table.header]) is None:
            raise NoHeaderError([table.header])
    except NoHeaderError:
        raise SourceError(f"needs {needs}") from None
    return table
