"""Every gap of one stream."""

from collections.abc import Iterator

import numpy as np

from bugcast.common.clock import DAY, iso_date
from bugcast.defects.backlog import Backlog
from bugcast.defects.gaps.effort import effort_gaps
from bugcast.defects.gaps.exports import ExportGaps
from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.defects.gaps.milestones import milestone_gaps
from bugcast.defects.gaps.words import word_gaps
from bugcast.defects.table import Defects, count_between
from bugcast.defects.understanding import Understanding
from bugcast.models.wording import counted

_RECENT_IMPORT = 90 * DAY
_LEAST_SPAN = 14 * DAY
_LEAST_DAYS = 5


def lately(defects: Defects, version: str, day: float) -> int:
    """The defects that the objective is about, in its `look_back` days before `day`."""
    objective = defects.rules.objective
    days = defects.days(version)[defects.matching(version, objective.types)]
    return int(count_between(days, day - objective.look_back, day))


class StreamGaps:
    def __init__(self, defects: Defects) -> None:
        self._defects = defects
        self.exports = ExportGaps(defects)
        self.understanding = Understanding(defects)
        self.backlog = Backlog(defects)

    def of(self, version: str) -> Iterator[Gap]:
        created = self._defects.column("created", version)
        if len(created):
            yield from self.exports.of(version)
            yield from milestone_gaps(self._defects, version)
            yield from word_gaps(self._defects, self.understanding, version)
            yield from self._awaiting_triage(version)
            yield from self._of_timing(version)
            yield from effort_gaps(self._defects, version)

    def recent_import(self, version: str, span: float) -> Gap | None:
        """What looked like an import may have been a real burst, and neither fits nor signals have seen it."""
        created, imported = self._defects.column("created", version), self._defects.column("imported", version)
        if not imported.any() or self._defects.until - (last := created[imported][-1]) >= span:
            return None
        words = f"The reports of {iso_date(last)} look like a bulk import, but may be a real burst."
        return Gap("recent_import", Effect.NO_YES, words)

    def _of_timing(self, version: str) -> Iterator[Gap]:
        defects = self._defects
        created, imported = defects.column("created", version), defects.column("imported", version)
        if burst := self.recent_import(version, _RECENT_IMPORT):
            yield burst
        # To a model, an afternoon of filing and a quiet evening look like a version that has settled.
        elif defects.until - created[0] < _LEAST_SPAN or len(np.unique(created[~imported] // DAY)) < _LEAST_DAYS:
            words = f"It takes {_LEAST_SPAN / DAY:g} days of observation, with reports on {_LEAST_DAYS} different days."
            yield Gap("short_history", Effect.NO_YES, words)

    def _awaiting_triage(self, version: str) -> Iterator[Gap]:
        """The latest reports, once confirmed, would break the objective."""
        reported, objective = self._defects.as_reported, self._defects.rules.objective
        if reported is not self._defects and (count := lately(reported, version, reported.today)) > objective.at_most:
            days = counted(objective.look_back, "day")
            words = f"The last {days} brought {counted(count, objective.noun)} that triage has yet to settle."
            yield Gap("awaiting_triage", Effect.NO_YES, words)
