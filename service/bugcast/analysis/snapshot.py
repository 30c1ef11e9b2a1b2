"""All that is published, as immutable values. Readers take the latest `Snapshot` and never wait."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from bugcast.analysis.fit_jobs import Key
from bugcast.config.rules import Objective
from bugcast.defects.classification import LeftOut
from bugcast.defects.understanding import NotUnderstood
from bugcast.forecast.comparison import Comparison
from bugcast.forecast.objective import Progress
from bugcast.forecast.outlook import Outlook
from bugcast.forecast.scoring import Skill
from bugcast.models.result import Fit
from bugcast.models.table import MODEL_NAMES
from bugcast.store.records import SourceState
from bugcast.verdicts.decision import Evidence, Verdict
from bugcast.verdicts.stop import MOVED_ON, stop_verdict, stopping_rules


@dataclass(frozen=True, kw_only=True)
class StreamView:
    version: str
    counts: Mapping[str, int]
    open: Mapping[str, int] | None = None
    """None where open and closed cannot be told apart."""
    unit: str
    start: float | None
    end: float
    cumulative: tuple[tuple[float, ...], tuple[float, ...]]
    """Times, and the reports by each."""
    notes: tuple[str, ...] = ()
    stop: Evidence
    progress: Progress | None = None
    signals: Mapping[str, str] = field(default_factory=dict)
    comparison: Comparison | None = None
    outlook: Outlook | None = None
    past: Skill | None = None
    """The 90-day forecast replayed over the last two years."""
    fits: Mapping[str, Fit] = field(default_factory=dict)
    outdated: frozenset[str] = frozenset()
    """The models whose fit has yet to see the latest reports."""

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def users_moved_on(self) -> bool:
        return any(gap.name == MOVED_ON for gap in self.stop.gaps)

    def rules(self, *, fresh: bool = True) -> dict[str, bool]:
        return stopping_rules(self.stop, self.fits, self.outdated, fresh=fresh)

    def verdict(self, *, fresh: bool = True) -> Verdict:
        return stop_verdict(self.stop, self.fits, fresh=fresh)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    until: float | None
    """The end of observation. None for a failure log, and for an empty file."""
    objective: Objective
    streams: tuple[StreamView, ...]
    left_out: Mapping[LeftOut, int] = field(default_factory=dict)
    changes_since: float | None = None
    """From when on changes of status, severity and target are known."""
    not_understood: tuple[NotUnderstood, ...] = ()
    unwatched_versions: int = 0
    track_record: Mapping[int, Skill] = field(default_factory=dict)
    """Of the daemon's stored forecasts, by horizon in days."""
    notes: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    """What a yes for any stream has to mention."""

    def with_fits(self, fits: Mapping[Key, Fit]) -> "Analysis":
        def fitted(stream: StreamView) -> StreamView:
            own = {**stream.fits, **{model: fit for (version, model), fit in fits.items() if version == stream.version}}
            return replace(stream, fits={model: own[model] for model in MODEL_NAMES if model in own})

        return replace(self, streams=tuple(map(fitted, self.streams)))


@dataclass(frozen=True, kw_only=True)
class ProjectView:
    name: str
    max_age: float
    sources: Mapping[str, SourceState]
    analysis: Analysis | None = None
    """None until every source has been read to its end."""
    error: str | None = None
    sync_seconds: float | None = None
    fit_seconds: Mapping[str, float] = field(default_factory=dict)

    @property
    def streams(self) -> tuple[StreamView, ...]:
        return self.analysis.streams if self.analysis else ()

    def is_stale(self, source: str, now: float) -> bool:
        synced_at = self.sources[source].synced_at
        return synced_at is None or abs(now - synced_at) > self.max_age

    def is_fresh(self, now: float) -> bool:
        return self.error is None and not any(self.is_stale(source, now) for source in self.sources)


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    projects: tuple[ProjectView, ...] = ()
    ready: bool = False
    simulated: bool = False
    leader: bool = False
    config_ok: bool = True
    clock_jumps: int = 0
    queued_fits: int = 0
    lost_workers: int = 0
    taken_at: float = field(default_factory=time.monotonic)
