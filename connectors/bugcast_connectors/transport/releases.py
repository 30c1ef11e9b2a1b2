"""Telling when a project's releases are to be listed again."""

import time
from collections.abc import Iterable

LONGEST_AGE = 3600.0


def latest_of(updates: Iterable[float]) -> float:
    """A date in the future is left out, as it would hide every later change."""
    return max((moment for moment in updates if moment < time.time() + LONGEST_AGE), default=0.0)
