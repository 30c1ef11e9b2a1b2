"""The word tables of this folder, as one."""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from bugcast.defects.vocabulary.spelling import plain

_FILES = ("trackers.toml", "languages.toml", "labels.toml")


@cache
def entries() -> tuple[tuple[str, str, str], ...]:
    """Each field, word and meaning."""
    texts = (files(__package__).joinpath(name).read_text("utf-8") for name in _FILES)
    return tuple(entry for text in texts for entry in _entries_in(tomllib.loads(text)))


@cache
def meanings(field: str) -> Mapping[str, str]:
    """By a word's plain spelling."""
    return {plain(word): meaning for own, word, meaning in entries() if own == field}


def _entries_in(table: Mapping[str, Any], field: str = "") -> Iterator[tuple[str, str, str]]:
    for key, value in table.items():
        if isinstance(value, str):
            yield from ((field, word.strip(), key) for word in value.split(","))
        else:
            yield from _entries_in(value, key)
