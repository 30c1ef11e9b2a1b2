"""The sheets of an xlsx workbook."""

import re
import warnings
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.tables import Sheets

MAX_UNPACKED_BYTES = 2**30


def is_zipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def read_workbook(path: Path) -> Sheets:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if not any(name.startswith("xl/") for name in archive.namelist()):
                if "content.xml" in archive.namelist():
                    raise SourceError("seems to be an OpenDocument file: save it as xlsx")
                raise SourceError("is a zip archive or a Word file, not an xlsx workbook: give the export itself")
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise SourceError(f"unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MiB: save it as CSV")
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = {}
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                # Some programs record a wrong size, which would hide rows.
                sheet.reset_dimensions()
                rows = ([_cell_text(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows())
                sheets[sheet.title] = list(enumerate(rows, start=1))
            return sheets
    except SourceError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise SourceError(f"is not a readable xlsx workbook ({type(error).__name__})") from None


def _cell_text(value: object, number_format: str | None) -> str:
    # Version 1.10 is kept as the number 1.1, and only the cell's format has the zero.
    if isinstance(value, int | float) and (decimals := re.fullmatch(r"0\.(0+)", number_format or "")):
        padded = f"{value:.{len(decimals[1])}f}"
        return padded if float(padded) == value else str(value)
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    return "" if value is None else str(value)
