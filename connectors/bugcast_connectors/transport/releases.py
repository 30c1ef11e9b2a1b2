"""Listing a project's releases beside its issues, seldom enough to keep an idle poll cheap."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.errors import RateLimitedError, SourceError
from bugcast_connectors.issue import Release

LONGEST_AGE = 3600.0


def latest_of(updates: Iterable[float]) -> float:
    """A date in the future is left out, as it would hide every later change."""
    return max((moment for moment in updates if moment < time.time() + LONGEST_AGE), default=0.0)


def with_releases(pages: Iterable[Page], cursor: Cursor, fetch: Callable[[], Iterable[Release]]) -> Iterator[Page]:
    """`pages`, which were listed from `cursor`, with the releases on the last one if they are due.

    They are due on a full pass, after a new change, and when they are an hour old. If they cannot be had,
    the earlier ones stand and a note says why.
    """
    state = {"asked": 0.0, "latest": 0.0, "notes": [], **cursor.get("releases", {})}
    for page in pages:
        updates = [one.updated.timestamp() for one in page.issues if one.updated]
        latest = latest_of(updates)
        if latest > state["latest"]:
            state = state | {"asked": 0.0, "latest": latest}
        releases = None
        if page.last and not 0 <= time.time() - state["asked"] < LONGEST_AGE:
            state = state | {"asked": time.time(), "notes": []}
            try:
                releases = tuple(fetch())
            except RateLimitedError:
                raise
            except SourceError as error:
                state["notes"] = [f"The project's releases and their dates could not be read: {error}."]
        notes = (*page.notes, *state["notes"]) if page.last else page.notes
        yield replace(page, cursor={**page.cursor, "releases": state}, releases=releases, notes=notes)
