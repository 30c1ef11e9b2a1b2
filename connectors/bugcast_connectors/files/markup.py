"""What the readers of XML and HTML share."""

import re
from pathlib import Path

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.text import open_text

MAX_MARKUP_BYTES = 256 * 2**20


def markup_kind(path: Path, encoding: str | None) -> str | None:
    with open_text(path, encoding) as file:
        head = file.read(2**16).lstrip()
    if not re.match(r"<[?!A-Za-z]", head):
        return None
    root = re.search(r"<([A-Za-z][\w:]*)", re.sub(r"<!--.*?(-->|$)", "", head, flags=re.DOTALL))
    return "html" if root and root[1].lower() in ("html", "head", "meta", "body", "table", "div") else "xml"


def read_markup(path: Path, encoding: str | None) -> str:
    if path.stat().st_size > MAX_MARKUP_BYTES:
        raise SourceError(f"is over the limit of {MAX_MARKUP_BYTES // 2**20} MiB for XML and HTML: export it as CSV")
    with open_text(path, encoding) as file:
        return file.read()
