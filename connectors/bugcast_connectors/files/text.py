"""The one place where a file's bytes become text."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from bugcast_connectors.errors import SourceError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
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
        head = file.read(400)
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if marked is None and encoding is None and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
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
            problem = f"{shown(cell)} is not UTF-8: name the encoding, such as --encoding cp1252 (`encoding`)"
            raise BadLineError(line, problem) from None
        cell = cell.replace("\u00a0", " ").replace("\u202f", " ").strip("\ufeff\u200b")
    return cell.replace("\0", "").strip()


def shown(cell: str) -> str:
    return '"' + cell[:60].encode(errors="replace").decode() + '"'
