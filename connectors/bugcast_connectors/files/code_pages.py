"""A code page cannot be told from bytes alone, but can from a header that spells known words in it."""

import re
from pathlib import Path

from bugcast_connectors.files.columns import find_columns
from bugcast_connectors.files.tables import HEADER_WITHIN
from bugcast_connectors.files.text import UNDECODED, open_text

# Redmine exports in these by default, and so does Excel.
_CODE_PAGES = ("cp1252", "cp1251", "cp932", "gb18030", "cp950")


def code_page_of_header(path: Path) -> str | None:
    """None if the file begins in UTF-8, or no code page helps."""
    if not any(map(UNDECODED.search, _head(path, None))):
        return None
    known = {name: max(map(_known_words, _head(path, name))) for name in _CODE_PAGES}
    best = max(known, key=known.__getitem__)
    return best if known[best] > max(map(_known_words, _head(path, None))) else None


def _head(path: Path, encoding: str | None) -> list[str]:
    with open_text(path, encoding) as file:
        return [file.readline(2**16) for _ in range(HEADER_WITHIN)]


def _known_words(line: str) -> int:
    if line.isascii():
        return 0
    cells = re.split(r"[,;\t|]", line)
    places = find_columns(cells, {}).places
    titles = [cells[found[0]] for found in places.values()]
    return sum(not title.isascii() and not UNDECODED.search(title) for title in titles) if len(places) > 1 else 0
