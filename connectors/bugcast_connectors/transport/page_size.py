"""How many rows to ask for, of a tracker that may not manage a full page in time."""

from bugcast_connectors.connector import Cursor
from bugcast_connectors.errors import SourceError

SMALLEST = 5


class PageShrunkError(SourceError):
    """The page is to be asked for again, at its new size."""


class PageSize:
    """A smaller size is kept in the cursor, and so lasts until the next full pass."""

    def __init__(self, largest: int, cursor: Cursor) -> None:
        self._largest = largest
        self.rows: int = cursor.get("page_size", largest)

    def shrink(self) -> bool:
        """False if it is as small as it gets."""
        before, self.rows = self.rows, min(self.rows, max(self.rows // 4, SMALLEST))
        return self.rows < before

    @property
    def cursor(self) -> Cursor:
        return {"page_size": self.rows} if self.rows < self._largest else {}
