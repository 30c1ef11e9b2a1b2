"""How many issues to ask for at once, and how a cursor holds those that are left."""

from collections.abc import Iterable

from bugcast_connectors.connector import Cursor
from bugcast_connectors.transport.page_size import PageSize

# This many ids of seven digits keep a URL under the 4,094 bytes that Gunicorn takes.
LARGEST = 300
SLOW, _QUICK = 4.0, 1.0
_QUICK_ANSWERS_TO_GROW = 10


class RangeSize(PageSize):
    """It shrinks when the server is slow or fails, and grows again after a run of quick answers."""

    def __init__(self, cursor: Cursor) -> None:
        super().__init__(LARGEST, cursor)
        self._quick = 0

    def shrink(self) -> bool:
        self._quick = 0
        return super().shrink()

    def answered_in(self, seconds: float) -> None:
        self._quick = self._quick + 1 if seconds < _QUICK else 0
        if seconds >= SLOW:
            self.shrink()
        elif self._quick == _QUICK_ANSWERS_TO_GROW:
            self.rows, self._quick = min(2 * self.rows, LARGEST), 0


def packed(ids: Iterable[int]) -> list[list[int]]:
    """Ascending ids, as the first and last of each run."""
    runs: list[list[int]] = []
    for id_ in ids:
        if runs and runs[-1][1] == id_ - 1:
            runs[-1][1] = id_
        else:
            runs.append([id_, id_])
    return runs


def unpacked(runs: Iterable[list[int]]) -> list[int]:
    return [id_ for first, last in runs for id_ in range(first, last + 1)]
