"""The table of headers, `headers.toml`, with its spellings made bare."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

Spellings = Mapping[str, tuple[str, ...]]
Meaning = tuple[frozenset[str], frozenset[str]]
"""The senses that a header's words must have, and all that they may have."""

_IGNORED = re.compile(r"\((utc|days|hours|seconds|minutes)\)|[\W_]")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """One tool's export in one language. The table explains the fields."""

    tool: str = ""
    language: str = "en"
    signs: tuple[tuple[str, ...], ...] = ()
    columns: Spellings = field(default_factory=dict)
    unset: Spellings = field(default_factory=dict)
    reasons: tuple[str, ...] = ()
    closed_statuses: tuple[str, ...] = ()
    epics: tuple[str, ...] = ()
    joined: tuple[str, ...] = ()
    caps: tuple[int, ...] = ()
    missing_cells: int = 0
    closed_if_resolved: bool = False
    severity_alone: bool = False
    pulls: bool = False
    only: bool = False


@dataclass(frozen=True)
class Headers:
    columns: Spellings
    senses: Mapping[str, str]
    """By word."""
    meanings: Mapping[str, tuple[Meaning, ...]]
    epics: tuple[str, ...]
    categories: Spellings
    hints: Spellings
    captions: Spellings
    custom_field: tuple[str, ...]
    unset: frozenset[str]
    layouts: tuple[Layout, ...]

    def hinted(self, title: str) -> str | None:
        """The field that a column with this bare title may hold."""
        hint = next((name for name, stems in self.hints.items() if any(stem in title for stem in stems)), "noise")
        return None if hint == "noise" else hint


@lru_cache(maxsize=4096)
def bare(text: str) -> str:
    """Without case, accents, spaces or punctuation. What is nothing but punctuation, such as `#`, stays."""
    return _IGNORED.sub("", unicodedata.normalize("NFKD", text[:200].casefold())) or text.strip()


def _words(spellings: str) -> tuple[str, ...]:
    return tuple(bare(word.removeprefix("?")) for word in spellings.split("|") if word)


def _spellings(table: Mapping[str, str]) -> Spellings:
    return {name: _words(spellings) for name, spellings in table.items()}


def _meaning(text: str) -> Meaning:
    senses = text.split()
    return frozenset(one for one in senses if one[-1] != "?"), frozenset(one.rstrip("?") for one in senses)


def _layout(entry: dict[str, Any]) -> Layout:
    entry |= {name: _spellings(entry.get(name, {})) for name in ("columns", "unset")}
    entry |= {name: tuple(entry.get(name, ())) for name in ("joined", "caps")}
    entry |= {"signs": tuple(map(_words, entry.get("signs", ())))}
    entry |= {name: _words(entry.get(name, "")) for name in ("reasons", "closed_statuses", "epics")}
    return Layout(**entry)


@cache
def headers() -> Headers:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return Headers(
        columns=_spellings(table["columns"]),
        senses={bare(word): sense for sense, words in table["senses"].items() for word in words.split()},
        meanings={name: tuple(map(_meaning, text.split("|"))) for name, text in table["meanings"].items()},
        epics=_words(table["epics"]),
        categories=_spellings(table["categories"]),
        hints=_spellings(table["hints"]),
        captions=_spellings(table["captions"]),
        custom_field=_words(table["custom_field"]),
        unset=frozenset(table["unset"].split("|")),
        layouts=tuple(map(_layout, table["layouts"])),
    )
