"""What the questions about one table share, each worked out when it is first needed."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

from bugcast.answers.gaps import Gap
from bugcast.answers.gaps.exports import export_gaps
from bugcast.defects.table import Defects
from bugcast.defects.understanding import Understanding
from bugcast.forecast.ensemble import Forecaster
from bugcast.releases.backlog import Backlog
from bugcast.releases.queues import Queues

T = TypeVar("T")

_MOST_REMEMBERED = 500


class Facts:
    def __init__(self, defects: Defects, forecast_models: Sequence[str] = ()) -> None:
        self.defects, self.forecaster = defects, Forecaster(defects, forecast_models)
        self._answers: dict[tuple[object, ...], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker gets none of what has been worked out here.
        return Facts, (self.defects, self.forecaster.model_names)

    def remembered(self, work: Callable[..., T], *asked: object) -> T:
        """What `work` makes of these facts. Asking again soon costs nothing."""
        if len(self._answers) > _MOST_REMEMBERED:
            self._answers.clear()
        answer: T | None = self._answers.get((work, *asked))
        if answer is None:
            answer = self._answers[work, *asked] = work(self, *asked)
        return answer

    @cached_property
    def as_tracked(self) -> "Facts":
        """Without `versions.by`."""
        tracked = self.defects.as_tracked
        return self if tracked is self.defects else Facts(tracked, self.forecaster.model_names)

    @cached_property
    def backlog(self) -> Backlog:
        return Backlog(self.defects)

    @cached_property
    def queues(self) -> Queues:
        return Queues(self.backlog)

    @cached_property
    def backlog_forecaster(self) -> Forecaster:
        """Where only confirmed defects count, or `versions.by` is set, the backlog has a table of its own."""
        same = self.backlog.defects is self.defects
        return self.forecaster if same else Forecaster(self.backlog.defects, self.forecaster.model_names)

    @cached_property
    def understanding(self) -> Understanding:
        return self.backlog.understanding if self.backlog.defects is self.defects else Understanding(self.defects)

    @cached_property
    def export_gaps(self) -> list[Gap]:
        return list(export_gaps(self.defects))
