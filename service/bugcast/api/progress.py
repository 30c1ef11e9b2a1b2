"""Showing how far the reading of a source has come."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from bugcast.store.records import SourceState
from bugcast_connectors.spec import SourceSpec

Progress = Callable[[str], AbstractContextManager[Callable[[int, int | None], None]]]
"""Given what is being done, a context whose function takes the work done and its total."""


def silently(_: str) -> AbstractContextManager[Callable[[int, int | None], None]]:
    return nullcontext(lambda *_: None)


@contextmanager
def reading(spec: SourceSpec, progress: Progress) -> Iterator[Callable[[SourceState], None]]:
    with progress(f"Reading {spec.label}") as advance:
        yield lambda state: advance(state.listed, state.expected)
