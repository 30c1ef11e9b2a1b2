"""All that the daemon publishes. It is replaced whole, so readers take the latest `Snapshot` and never wait."""

import math
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from bugcast.analysis.fit_jobs import Key
from bugcast.answers.compare import Comparison
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Cause, Gap
from bugcast.answers.gaps.syncing import STALE, UNCONFIRMED, with_causes
from bugcast.answers.questions import Questions
from bugcast.answers.readiness import News, Readiness
from bugcast.answers.reading import Reading
from bugcast.answers.stop import StopAnswer
from bugcast.common.clock import DAY, Since
from bugcast.config.rules import Objective
from bugcast.defects.effort import EffortRate
from bugcast.defects.issues import observed_until
from bugcast.forecast.fault_record import FaultsLeft, faults_left
from bugcast.forecast.fixes.open_defects import OpenForecast
from bugcast.forecast.outlook import Outlook
from bugcast.forecast.scoring import Skill
from bugcast.models.model import MODEL_NAMES
from bugcast.models.result import Fit
from bugcast.releases.phases import Phase
from bugcast.releases.same_age import CountsBeside
from bugcast.releases.version import ALL
from bugcast.store.records import SourceState


@dataclass(frozen=True, kw_only=True)
class StreamView:
    version: str
    counts: Mapping[str, int]
    open: Mapping[str, int] | None
    """None where open and closed cannot be told apart."""
    unit: str
    start: float | None
    end: float
    cumulative: tuple[tuple[float, ...], tuple[float, ...]]
    """Times, and the reports by each."""
    phase: Phase | None
    effort: tuple[EffortRate, ...]
    stop: StopAnswer
    against: Comparison | None
    """With its predecessor."""
    counts_beside: CountsBeside | None
    outlook: Outlook | None
    past: Skill | None = None
    """The 90-day forecast replayed over the last two years."""
    fits: Mapping[str, Fit] = field(default_factory=dict)
    outdated: frozenset[str] = frozenset()
    """The models whose fit has yet to see the latest reports."""

    @property
    def leads_with_comparison(self) -> bool:
        return self.against is not None and (self.against.of_spans or self.phase == Phase.RELEASED)

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def rules(self) -> dict[str, bool]:
        return self.stop.rules(self.fits, self.outdated)


@dataclass(frozen=True, kw_only=True)
class BackTests:
    """What replaying the past adds to an `Analysis`."""

    fault_model: str | None
    by_horizon: Mapping[int, Skill]
    by_stream: Mapping[str, Skill | None]


@dataclass(frozen=True, kw_only=True)
class Analysis:
    reading: Reading
    objective: Objective
    streams: tuple[StreamView, ...] = ()
    """There are none until the history has been read."""
    releases: tuple[Readiness, ...]
    """The upcoming ones, next first."""
    has_versions: bool = False
    unwatched_versions: int = 0
    is_back_tested: bool = False
    fault_model: str | None = None
    """The one whose number of faults left has the best record here."""
    track_record: Mapping[int, Skill] = field(default_factory=dict)
    """By horizon in days: of the daemon's stored forecasts, or until those fall due, of a back-test."""
    fix_record: Mapping[str, Skill] = field(default_factory=dict)
    """The same for its forecasts of `open` defects and of when a release's queue is `clear`."""

    @property
    def open_forecasts(self) -> dict[str, Mapping[int, OpenForecast]]:
        """By stream, for those with an upcoming release."""
        return {one.stream: one.open_forecasts for one in self.releases if one.open_forecasts}

    def doubting(self, gap: Gap) -> "Analysis":
        """The same object for the same gap, as its rendered metrics are kept."""
        if (doubted := self._doubted.get(gap)) is None:
            streams = (
                replace(
                    one, stop=one.stop.doubting(gap), against=None if one.against is None else one.against.doubting(gap)
                )
                for one in self.streams
            )
            doubted = replace(self, streams=tuple(streams), releases=tuple(one.doubting(gap) for one in self.releases))
            self._doubted.clear()
            self._doubted[gap] = doubted
        return doubted

    @cached_property
    def _doubted(self) -> "dict[Gap, Analysis]":
        return {}

    def next_release(self, line: str) -> Readiness | None:
        return next((one for one in self.releases if one.release and line in (ALL, one.line)), None)

    def faults_left(self, stream: StreamView) -> FaultsLeft:
        if not self.is_back_tested:
            return FaultsLeft("How many faults are left cannot be told until the models have been tried on the past.")
        growing = stream.version == ALL and self.has_versions
        return faults_left(self.fault_model, stream.fits, stream.outlook, growing=growing)

    @property
    def back_tests(self) -> BackTests:
        replayed = {days: skill for days, skill in self.track_record.items() if skill.replayed}
        by_stream = {one.version: one.past for one in self.streams}
        return BackTests(fault_model=self.fault_model, by_horizon=replayed, by_stream=by_stream)

    def with_back_tests(self, found: BackTests) -> "Analysis":
        stored = {days: skill for days, skill in self.track_record.items() if not skill.replayed}
        streams = tuple(replace(one, past=found.by_stream.get(one.version)) for one in self.streams)
        record = {**found.by_horizon, **stored}
        return replace(self, streams=streams, fault_model=found.fault_model, track_record=record, is_back_tested=True)

    def with_fits(self, fits: Mapping[Key, Fit], outdated: Collection[Key] = ()) -> "Analysis":
        def fitted(stream: StreamView) -> StreamView:
            every = ((model, fits.get((stream.version, model), stream.fits.get(model))) for model in MODEL_NAMES)
            own = {model: fit for model, fit in every if fit}
            behind = frozenset(model for model in own if (stream.version, model) in outdated)
            return replace(stream, fits=own, outdated=behind, stop=stream.stop.with_fits(own))

        return replace(self, streams=tuple(map(fitted, self.streams)))


@dataclass(frozen=True, kw_only=True)
class ProjectView:
    name: str
    heading: str = ""
    max_age: float = 0.0
    max_age_of_a_yes: float = math.inf
    sources: Mapping[str, SourceState] = field(default_factory=dict)
    analysis: Analysis | None = None
    """None until every source has been polled."""
    facts: Facts | None = None
    """The table behind the analysis, for the questions that it does not answer."""
    error: str | None = None
    sync_seconds: float | None = None
    fit_seconds: Mapping[str, float] = field(default_factory=dict)
    stale_sources: frozenset[str] = frozenset()
    is_poll_overdue: bool = False

    def at(self, now: float) -> "ProjectView":
        """As it may be shown at that moment. This is the one place where time can turn a yes into "cannot tell"."""
        ages = {name: abs(now - one.synced_at) if one.synced_at else math.inf for name, one in self.sources.items()}
        stale = frozenset(name for name, age in ages.items() if age > self.max_age)
        view = replace(self, stale_sources=stale, is_poll_overdue=max(ages.values(), default=0) > self.max_age_of_a_yes)
        doubt = view.doubt
        return replace(view, analysis=self.analysis.doubting(doubt)) if doubt and self.analysis else view

    @property
    def title(self) -> str:
        return self.heading or self.name

    @property
    def doubt(self) -> Gap | None:
        if self.fresh and not self.is_poll_overdue and not any(self._errors):
            return None
        return with_causes(UNCONFIRMED if self.fresh else STALE, self._errors)

    @property
    def _errors(self) -> list[str | None]:
        return [self.error, *(state.error for state in self.sources.values())]

    @property
    def fresh(self) -> bool:
        return self.error is None and not self.stale_sources

    @property
    def reading(self) -> Reading:
        return self.analysis.reading if self.analysis else Reading()

    @property
    def streams(self) -> tuple[StreamView, ...]:
        return self.analysis.streams if self.analysis else ()

    @property
    def releases(self) -> tuple[Readiness, ...]:
        return self.analysis.releases if self.analysis else ()

    @property
    def questions(self) -> Questions:
        return Questions(
            facts=self.facts if self.analysis else None,
            fits=lambda version: stream.fits if (stream := self.stream(version)) else {},
            doubt=self.doubt,
            errors=self._errors,
            until=observed_until(list(self.sources.values())) or 0.0,
            # A number that several products share is not taken as a name.
            releases={one.version: one for one in self.releases if not one.has(Cause.SHARED_NUMBER)},
            stops={one.version: one.stop for one in self.streams},
        )

    def news(self, answer: Readiness, starts: Sequence[Since] | None = None) -> list[News]:
        """By default of the last day and the last week. There is none until the table has been read."""
        found = (self.questions.news(answer, since) for since in starts or (Since(span=DAY), Since(span=7 * DAY)))
        return list(filter(None, found))

    def stream(self, version: str) -> StreamView | None:
        return next((one for one in self.streams if one.version == version), None)

    def release(self, name: str) -> Readiness | None:
        return next((one for one in self.releases if one.version == name), None)


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    projects: tuple[ProjectView, ...] = ()
    home: str = ""
    """Where people reach the daemon."""
    ready: bool = False
    simulated: bool = False
    leader: bool = False
    config_ok: bool = True
    clock_jumps: int = 0
    queued_fits: int = 0
    lost_workers: int = 0
    taken_at: float = field(default_factory=time.monotonic)

    def at(self, now: float) -> "Snapshot":
        return replace(self, projects=tuple(project.at(now) for project in self.projects))
