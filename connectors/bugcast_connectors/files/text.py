"""The one place where a file's bytes become text."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from bugcast_connectors.errors import SourceError

UNDECODED = re.compile("[\udc80-\udcff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(
    rb"""\s*<.*?(?:\?xml[^>]*encoding|<?meta[^>]*charset)=["']?([\w-]+)""", re.DOTALL | re.IGNORECASE
)


class BadLineError(SourceError):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(f"line {line}: {problem}")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Whatever goes wrong in reading the file becomes a `SourceError` that names it."""
    try:
        yield
    except OSError as error:
        raise SourceError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise SourceError(f"{path.name} is cut off, or not in its encoding: check --encoding") from None
    except SourceError as error:
        raise SourceError(f"{path.name}{',' if isinstance(error, BadLineError) else ':'} {error}") from None


def open_text(path: Path, encoding: str | None) -> TextIO:
    """Bytes that do not decode are kept, so that they matter only in a cell that is used: see `checked`."""
    with path.open("rb") as file:
        head = file.read(1024)
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if marked is None and encoding is None and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # A file that was saved again as UTF-8 may still declare the UTF-16 that it was.
    if encoding is None and (declared := _DECLARED.match(head)) and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    try:
        return path.open(encoding=marked or encoding or "utf-8", errors="surrogateescape", newline="")
    except LookupError:
        raise SourceError(f'there is no encoding "{encoding}"; try utf-8 or cp1252') from None


def checked(cell: str, line: int) -> str:
    """The cell, trimmed. A code page cannot be told from the bytes, so it is asked for, not guessed."""
    if not cell.isascii():
        try:
            cell.encode()
        except UnicodeEncodeError:
            problem = (
                f"{shown(cell)} is not UTF-8: name the code page it was saved in with --encoding (`encoding`), such as "
                "cp1252 for Western Europe, cp1251 for Russian, cp932 for Japanese or gb18030 for Chinese"
            )
            raise BadLineError(line, problem) from None
        cell = cell.replace("\u00a0", " ").replace("\u202f", " ").strip("\ufeff\u200b")
    return cell.replace("\0", "").strip()


def refuse_undecoded(text: str) -> None:
    """For a format that is parsed whole."""
    if found := UNDECODED.search(text):
        checked(text[max(found.start() - 20, 0) : found.end() + 20], text.count("\n", 0, found.start()) + 1)


def readable(text: str) -> str:
    return text.replace("\0", "").encode(errors="replace").decode()


def shown(cell: str) -> str:
    return f'"{readable(cell[:60])}"'
