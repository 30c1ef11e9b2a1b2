"""The bookkeeping that every tracker's listing shares: where it stands, and where the next poll starts."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.issue import Issue
from bugcast_connectors.transport.reply import Reply

# Search indexes and read replicas show an edit late, by up to about this many seconds.
OVERLAP = 600.0
# No tracker compares update times in larger steps than this many seconds.
COARSEST_STEP = 60.0
_MAX_ROW_NOTES = 10


class Row(NamedTuple):
    """A listed item. `issue` is None for one that is no issue, such as a `pull` request."""

    id: str
    updated: float | None
    """None if the tracker's own is impossible, so that the row says nothing of where the listing stands."""
    issue: Issue | None
    note: str = ""
    """What was wrong with it. The note stays until the item is listed without one, or until the next full pass."""
    pull: Issue | None = None

    @classmethod
    def of(cls, issue: Issue) -> "Row":
        return cls(issue.id, (issue.updated or issue.created).timestamp(), issue)

    @classmethod
    def of_pull(cls, pull: Issue) -> "Row":
        return cls.of(pull)._replace(issue=None, pull=pull)


def issues_and_pulls(rows: Sequence[Row]) -> tuple[tuple[Issue, ...], tuple[Issue, ...]]:
    return tuple(row.issue for row in rows if row.issue), tuple(row.pull for row in rows if row.pull)


def update_times(rows: Sequence[Row]) -> list[float]:
    return [row.updated for row in rows if row.updated is not None]


class Listing:
    def __init__(self, cursor: Cursor, *, skips_settled: bool = False) -> None:
        """A connector that `skips_settled` changes does not ask for the latest one again, which stays the latest."""
        self.since: float | None = cursor.get("since")
        """List what was updated at or after this moment, by the tracker's clock. None lists everything."""
        self.settled: bool = cursor.get("settled", False)
        """Whether everything updated up to a `COARSEST_STEP` after `since` has been listed before."""
        self._began: list[float] | None = cursor.get("began")
        self._newest: float | None = cursor.get("newest", self.since if skips_settled and self.settled else None)
        self._row_notes: dict[str, str] = dict(cursor.get("row_notes", {}))

    def page(
        self,
        rows: Sequence[Row],
        reply: Reply,
        *,
        last: bool,
        total: int | None = None,
        notes: tuple[str, ...] = (),
        **own: Any,
    ) -> Page:
        """`own` is what the connector adds to the cursor."""
        self._began = self._began or [reply.tracker_time, reply.asked_at]
        if times := update_times(rows):
            self._newest = max(self._newest or 0, *times)
        self._keep_notes(rows)
        if self._row_notes:
            own["row_notes"] = dict(self._row_notes)
        issues, pulls = issues_and_pulls(rows)
        if not last:
            cursor = {"since": self.since, "began": self._began, "newest": self._newest, **own}
            return Page(issues=issues, pulls=pulls, cursor=cursor, total=total, quota=reply.quota)
        # At rest this is the latest change itself, so an idle poll is small and always the same.
        since = self.since if self._newest is None else min(self._newest, self._began[0] - OVERLAP)
        settled = self._newest is not None and self._newest + COARSEST_STEP <= self._began[0] - OVERLAP
        return Page(
            issues=issues,
            pulls=pulls,
            cursor={"since": since, "settled": settled, **own},
            notes=(*notes, *self._row_notes.values()),
            total=total,
            last=True,
            quota=reply.quota,
            # The earlier clock, so that neither can pass off a jump as quiet time.
            complete_until=datetime.fromtimestamp(min(self._began), UTC),
        )

    def _keep_notes(self, rows: Sequence[Row]) -> None:
        for row in rows:
            if not row.note:
                self._row_notes.pop(row.id, None)
            elif row.id in self._row_notes or len(self._row_notes) < _MAX_ROW_NOTES:
                self._row_notes[row.id] = row.note
            else:
                self._row_notes[""] = "More issues have impossible dates than are named here."
