"""One project's cycle: sync, cut streams, start refits."""

import logging
import threading
import time
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from bugcast.clock import DAY
from bugcast.config.schema import Project
from bugcast.daemon.refits import Refits
from bugcast.errors import InputError
from bugcast.fitting.jobs import FitRecord, jobs_for
from bugcast.observation import observe, observed_until
from bugcast.snapshot import Analysis, ProjectView
from bugcast.store.database import cause
from bugcast.store.forecasts import keep_record
from bugcast.store.results import read_results, write_results
from bugcast.store.sources import SourceState
from bugcast.sync import Connect, SourceSync
from bugcast_connectors.errors import LoginError, RateLimitedError, SourceError

log = logging.getLogger(__name__)

_ANALYSIS_KEY = ("", "analysis")
_ANALYSIS = TypeAdapter(Analysis)
_RECORD = TypeAdapter(FitRecord)
# Counts and fits are published together, unless the fits take longer than this many seconds.
_PATIENCE = 5.0
# Trackers lock an account that keeps failing to log in.
_CYCLES_AFTER_REFUSED_LOGIN = 12
_LONGEST_PAUSE = 3600.0


class ProjectRunner:
    def __init__(
        self, engine: Engine, project: Project, pool: Executor, forecasting: Executor, connect: Connect
    ) -> None:
        """`forecasting` is apart from `pool`, so that a verdict never queues behind slow fits."""
        self._forecasting = forecasting
        self.project = project
        self._engine = engine
        self._syncs = {
            spec.label: SourceSync(engine, project, spec, connect, partial(self._show_progress, spec.label))
            for spec in project.sources
        }
        self._lock = threading.Lock()
        self._paused_until: dict[str, float] = {}
        self._analysed: tuple[list[int], float] | None = None
        self._saved: Analysis | None = None
        self._published_at = time.monotonic()
        self._cycled = False
        self._latest, self.refits = self._restore(pool)
        self.view = self._with_fits(self._latest)

    @property
    def has_answer(self) -> bool:
        """Whether there are results to serve, or a reason why not."""
        return self.view.analysis is not None or (self._cycled and self._latest.analysis is None)

    def cycle(self) -> None:
        """Never raises: one project's failure shows in its view and touches no other."""
        states = dict(self._latest.sources)
        try:
            for label in states:
                states[label] = self._sync(label, states[label])
            if any(state.error for state in states.values()):
                self._update(sources=states)
            else:
                self._analyse(states)
        except Exception as error:
            known = isinstance(error, InputError | SQLAlchemyError)
            message = f"the database failed: {cause(error)}" if isinstance(error, SQLAlchemyError) else str(error)
            log.error("%s: %s", self.project.name, message, exc_info=not known)
            self._update(error=message if known else f"an internal error, {type(error).__name__}; see the log")
        self._cycled = True

    def publish(self) -> None:
        """Bring `view` up to date, and store it for the next start."""
        if self.refits.pending and time.monotonic() - self._published_at < _PATIENCE:
            return
        with self._lock:
            latest, view = self._latest, self._with_fits(self._latest)
            records, keys = self.refits.unsaved()
        self._published_at = time.monotonic()
        if view != self.view:
            self.view = view
        if latest.analysis is not None and (records or latest.analysis is not self._saved):
            changed = {key: _RECORD.dump_json(record).decode() for key, record in records.items()}
            changed[_ANALYSIS_KEY] = _ANALYSIS.dump_json(latest.analysis).decode()
            self._saved = latest.analysis
            try:
                write_results(self._engine, self.project.name, changed, {*keys, _ANALYSIS_KEY})
            except SQLAlchemyError as error:
                log.error("%s: the results were not stored: %s", self.project.name, cause(error))

    def _restore(self, pool: Executor) -> tuple[ProjectView, Refits]:
        states = {label: sync.state() for label, sync in self._syncs.items()}
        records = {}
        if all(state.synced_at for state in states.values()):
            for key, document in read_results(self._engine, self.project.name).items():
                with suppress(ValidationError):
                    if key == _ANALYSIS_KEY:
                        self._saved = _ANALYSIS.validate_json(document)
                    else:
                        records[key] = _RECORD.validate_json(document)
        view = ProjectView(name=self.project.name, max_age=self.project.max_age, sources=states, analysis=self._saved)
        return view, Refits(pool, records)

    def _sync(self, label: str, before: SourceState) -> SourceState:
        if time.monotonic() < self._paused_until.get(label, 0):
            return before
        try:
            state = self._syncs[label].run()
        except SourceError as error:
            if str(error) != before.error:
                log.error("%s: %s", self.project.name, error)
            self._paused_until[label] = time.monotonic() + self._pause_after(error)
            return self._syncs[label].state()
        if before.error or before.synced_at is None:
            log.info("%s: %s is in sync", self.project.name, label)
        return state

    def _pause_after(self, error: SourceError) -> float:
        if isinstance(error, RateLimitedError):
            return min(error.retry_after, _LONGEST_PAUSE)
        if isinstance(error, LoginError):
            return min(_CYCLES_AFTER_REFUSED_LOGIN * self.project.interval, _LONGEST_PAUSE)
        return 0.0

    def _analyse(self, states: dict[str, SourceState]) -> None:
        sources = list(states.values())
        revisions, until = [state.revision for state in sources], observed_until(sources) or 0.0
        seen = self._analysed
        if seen and seen[0] == revisions and 0 <= until - seen[1] <= self.project.refit_interval:
            self._update(sources=states, error=None)
            return
        observation = observe(self._engine, self.project, sources)
        streams = observation.watched_streams()
        outlooks = observation.outlooks(self._forecasting, self.project, streams)
        analysis = Analysis.of(observation, streams, outlooks)
        if observation.timeline:
            keep_days = self.project.keep_forecasts / DAY
            record = keep_record(self._engine, self.project.name, observation.timeline, outlooks, keep_days)
            analysis = replace(analysis, track_record=record)
        with self._lock:
            quiet_time = self.project.refit_interval / DAY if observation.defects else 0.0
            self.refits.want(jobs_for(self.project, streams), quiet_time)
            self._latest = replace(self._latest, sources=states, analysis=analysis, error=None)
        self._analysed = revisions, until

    def _show_progress(self, label: str, state: SourceState) -> None:
        if state.in_full_pass or self._latest.analysis is None:
            # Freshness belongs to the published analysis, which has not seen this sync.
            shown = replace(state, synced_at=self._latest.sources[label].synced_at)
            self._update(sources={**self._latest.sources, label: shown})

    def _update(self, **changes: object) -> None:
        with self._lock:
            self._latest = replace(self._latest, **changes)  # type: ignore[arg-type]

    def _with_fits(self, view: ProjectView) -> ProjectView:
        if view.analysis is None:
            return view
        streams = tuple(self.refits.fill(stream, self.project.models) for stream in view.streams)
        return replace(view, analysis=replace(view.analysis, streams=streams))
