"""All that is published, as immutable values. Readers take the latest `Snapshot` and never wait."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from bugcast.analysis.fit_jobs import Key
from bugcast.analysis.timeline import Timeline
from bugcast.common.clock import DAY
from bugcast.config.rules import Objective
from bugcast.defects.classification import LeftOut
from bugcast.defects.effort_rates import EffortRate
from bugcast.defects.gaps.gap import Effect
from bugcast.defects.phases import Phase
from bugcast.defects.releases import Release
from bugcast.defects.understanding import NotUnderstood
from bugcast.defects.versions import ALL
from bugcast.forecast.comparison import Comparison
from bugcast.forecast.fixes.clearance import Clearance
from bugcast.forecast.fixes.flow import Week
from bugcast.forecast.fixes.open_defects import OpenForecast
from bugcast.forecast.if_shipped import IfShipped
from bugcast.forecast.objective import Progress
from bugcast.forecast.outlook import Outlook
from bugcast.forecast.scoring import Skill
from bugcast.models.result import Fit
from bugcast.models.table import MODEL_NAMES
from bugcast.store.records import SourceState
from bugcast.verdicts.compare import VersionComparison
from bugcast.verdicts.conditions import OPEN_BLOCKERS
from bugcast.verdicts.decision import Evidence, Verdict
from bugcast.verdicts.ready import ready_verdict
from bugcast.verdicts.stop import MOVED_ON, stop_verdict, stopping_rules

LIKELY = 0.85
"""The chance of the date that is called likely."""
CLEAR_LEVELS = (0.5, LIKELY, 0.95)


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
    timeline: Timeline | None = None
    notes: tuple[str, ...] = ()
    phase: Phase | None = None
    effort: tuple[EffortRate, ...] = ()
    """For each measure."""
    stop: Evidence
    progress: Progress | None = None
    signals: Mapping[str, str] = field(default_factory=dict)
    comparison: Comparison | None = None
    against: VersionComparison | None = None
    """Its severe reports against the predecessor's, where `comparison` only counts."""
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
class ReleaseView:
    release: Release | None
    """None if no release could be found to judge."""
    today: float
    """The end of observation."""
    evidence: Evidence
    clearance: Clearance | None = None
    flow: tuple[Week, ...] = ()
    blocker_flow: tuple[Week, ...] = ()
    components: Mapping[str, int] = field(default_factory=dict)
    """Of its open severe issues."""
    if_shipped: IfShipped | None = None
    stream: str = ALL
    """The stream that the next two are about."""
    stream_open: int = 0
    open_forecasts: Mapping[int, OpenForecast] = field(default_factory=dict)

    def verdict(self, *, fresh: bool = True) -> Verdict:
        return ready_verdict(self.evidence, fresh=fresh)

    @property
    def planned_at(self) -> float | None:
        return self.release.planned_at if self.release else None

    @property
    def open_blockers(self) -> int | None:
        """None where finding none would say nothing."""
        count = next((one.value for one in self.evidence.conditions if one.name == OPEN_BLOCKERS), None)
        doubted = any(gap.effect != Effect.CAVEAT for gap in self.evidence.gaps)
        return None if count is None or (doubted and not count) else int(count)

    @property
    def clear_by(self) -> dict[float, float | None]:
        """By chance, the moment by which the blockers are cleared."""
        if self.open_blockers == 0:
            return dict.fromkeys(CLEAR_LEVELS, self.today)
        waits = {level: self.clearance.days_until(level) if self.clearance else None for level in CLEAR_LEVELS}
        return {level: None if days is None else self.today + days * DAY for level, days in waits.items()}

    def is_past(self, day: float) -> bool:
        return day // DAY < self.today // DAY

    def chance_by(self, by: float | None = None) -> float | None:
        """That the blockers are cleared by the end of that day, or of the planned one."""
        if (day := by or self.planned_at) is None:
            return None
        if self.open_blockers == 0:
            return 1.0
        if self.clearance is None:
            return None
        return 0.0 if self.is_past(day) else self.clearance.chance_within(day // DAY + 1 - self.today / DAY)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    until: float | None
    """The end of observation. None for a failure log, and for an empty file."""
    objective: Objective
    streams: tuple[StreamView, ...]
    releases: tuple[ReleaseView, ...] = ()
    """The upcoming ones, next first."""
    left_out: Mapping[LeftOut, int] = field(default_factory=dict)
    changes_since: float | None = None
    """From when on changes of status, severity and target are known."""
    not_understood: tuple[NotUnderstood, ...] = ()
    has_versions: bool = False
    unwatched_versions: int = 0
    fault_model: str | None = None
    """The one whose number of faults left has the best record here."""
    track_record: Mapping[int, Skill] = field(default_factory=dict)
    """By horizon in days: of the daemon's stored forecasts, or until those fall due, of a back-test."""
    fix_record: Mapping[str, Skill] = field(default_factory=dict)
    """The same for its forecasts of `open` defects and of when blockers are `clear`."""
    notes: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    """What a yes for any stream has to mention."""

    @property
    def open_forecasts(self) -> dict[str, Mapping[int, OpenForecast]]:
        """By stream, for those with an upcoming release."""
        return {view.stream: view.open_forecasts for view in self.releases if view.open_forecasts}

    def release(self, name: str | None) -> ReleaseView | None:
        return next((view for view in self.releases if view.release and view.release.name == name), None)

    def next_release(self, line: str) -> ReleaseView | None:
        return next((view for view in self.releases if view.release and line in (ALL, view.release.line)), None)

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

    @property
    def releases(self) -> tuple[ReleaseView, ...]:
        return self.analysis.releases if self.analysis else ()

    def stream(self, version: str) -> StreamView | None:
        return next((one for one in self.streams if one.version == version), None)

    def is_stale(self, source: str, now: float) -> bool:
        state = self.sources[source]
        return state.synced_at is None or not state.has_facts or abs(now - state.synced_at) > self.max_age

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
