"""Spellings that mean the same."""

import re
import unicodedata
from functools import lru_cache

_EMOJI_CODE = re.compile(r"(?<![^ ]):[a-z0-9_+-]+:(?![^ ])")
_ACCENT = re.compile("[\u0300-\u036f]")
_WORD = re.compile(r"[^\W_]+")


def words_in(text: str) -> tuple[str, ...]:
    """Without case, accents, punctuation and emoji."""
    text = _EMOJI_CODE.sub(" ", text.casefold())
    if not text.isascii():
        text = unicodedata.normalize("NFC", _ACCENT.sub("", unicodedata.normalize("NFKD", text)))
    return tuple(_WORD.findall(text))


@lru_cache(maxsize=65_536)
def plain(text: str) -> str:
    """`Won't Fix` and `WONTFIX` are the same. Bugzilla's `---` is empty, but a lone emoji is not."""
    return "".join(words_in(text)) or text.strip(" -")
