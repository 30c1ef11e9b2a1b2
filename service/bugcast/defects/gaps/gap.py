"""A gap in the data, and what it does to an answer."""

from dataclasses import dataclass
from enum import StrEnum


class Effect(StrEnum):
    NO_ANSWER = "no_answer"
    """Neither a yes nor a no can be given."""
    NO_YES = "no_yes"
    """A yes becomes "cannot tell". A plain no still stands."""
    CAVEAT = "caveat"
    """A yes has to mention it."""


@dataclass(frozen=True)
class Gap:
    name: str
    effect: Effect
    words: str
    """The cause, and the remedy if there is one."""
