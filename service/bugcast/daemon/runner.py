"""One project's cycle: poll, analyse, start refits, and go on with the history."""

import logging
import threading
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from bugcast.analysis.project import analyse_present, answer_all, back_test, jobs_for
from bugcast.analysis.snapshot import Analysis, BackTests, ProjectView
from bugcast.analysis.track_record import with_track_record
from bugcast.answers.facts import Facts
from bugcast.common.clock import DAY
from bugcast.config.schema import ProjectConfig
from bugcast.daemon import saved
from bugcast.daemon.back_testing import BackTesting
from bugcast.daemon.clock_watch import ClockWatch
from bugcast.daemon.polling import Pollers, poll_effort
from bugcast.daemon.refits import Refits
from bugcast.daemon.stored_facts import read_facts, return_freed_memory
from bugcast.daemon.workshop import Workshop
from bugcast.defects.issues import observed_until
from bugcast.releases.lines import watched_versions
from bugcast.store.effort_sync import EffortSync
from bugcast.store.records import SourceState
from bugcast.syncing.source import Connect, SourceSync
from bugcast.views.errors import FORESEEN, explained
from bugcast_connectors.effort.record import EffortRecord

log = logging.getLogger(__name__)

# After the first answers, counts and fits are published together, unless the fits take longer than this many seconds.
_PATIENCE = 5.0
_SECONDS_BETWEEN_FAILED_SAVES = 30.0

_Basis = tuple[object, float]
"""What an analysis was made from, and its end of observation."""


class _HaltedError(Exception):
    pass


class ProjectRunner:
    def __init__(
        self,
        engine: Engine,
        project: ProjectConfig,
        workshop: Workshop,
        connect: Connect,
        clock: ClockWatch | None = None,
    ) -> None:
        self._workshop = workshop
        self._clock = clock or ClockWatch()
        self.project = project
        self._engine = engine
        syncs = (
            SourceSync(engine, project, one, connect, partial(self._show_progress, one.label))
            for one in project.sources
        )
        self._pollers = Pollers(project, syncs, workshop)
        self._effort = project.effort and EffortSync(project.name, project.effort, engine)
        self._polled_effort: EffortRecord | None = None
        self._lock = threading.Lock()
        self._halted = False
        self._next_save = 0.0
        self._analysed: _Basis | None = None
        self._saved = saved.Saved()
        self._seen: saved.Seen = {}
        self._seen_by_table: saved.Seen | None = None
        self._written: Analysis | None = None
        self._started = self._published_at = time.monotonic()
        self._cycled = False
        self.refits = Refits(project.name, workshop.fitting, {})
        self._back_testing = BackTesting(project.name, workshop.back_testing)
        self._back_tests: BackTests | None = None
        self._latest = ProjectView(
            name=project.name,
            heading=project.heading,
            max_age=project.max_age,
            max_age_of_a_yes=project.max_age_of_a_yes,
        )
        self.follow()
        self.view, self._published_from = self._with_fits(self._latest), self._parts

    @property
    def has_answer(self) -> bool:
        """Whether there are results to serve, or a reason why not."""
        if self.view.analysis is not None and not self.view.streams:
            # A short history is waited for.
            is_long = not all(state.was_read for state in self._latest.sources.values())
            return is_long and (self._cycled or time.monotonic() - self._started > _PATIENCE)
        if self.view.analysis is not None:
            return self.view.facts is not None or self.view.error is not None
        return self._cycled and self._latest.analysis is None

    @property
    def queued(self) -> int:
        return self.refits.pending + self._back_testing.pending

    @property
    def lacks_table(self) -> bool:
        """Whether the analysis came from the store, and the table behind it has yet to be read."""
        return self._latest.analysis is not None and self._seen_by_table != self._seen

    def cycle(self) -> None:
        """Never raises: one project's failure shows in its view and touches no other."""
        self.recall()
        try:
            if self._latest.analysis is None and _awaits_new_facts(self._latest.sources.values()):
                self._analyse(dict(self._latest.sources))
            self._check_halt()
            for states, polled_in in self._pollers.cycle(self._latest.sources):
                self._check_halt()
                if polled_in is None:
                    self._show_unseen(states)
                else:
                    self._after_poll(states, polled_in)
        except _HaltedError:
            return
        except Exception as error:
            # A halt ends the workers, and with them an analysis that is under way.
            if not self._halted:
                self.fail(error)
        self._cycled = True

    def halt(self) -> None:
        """Drop the queued fits, and end a cycle at its next page."""
        with self._lock:
            self._halted, self._analysed = True, None
            self.refits.cancel()
            self._back_testing.cancel()

    def resume(self) -> None:
        self._halted = False
        self._pollers.allow_logins()
        # A cycle would do this too, but may have to wait for one that hangs on its tracker.
        with suppress(SQLAlchemyError):
            self._pollers.settle_titles()

    def publish(self) -> None:
        """Bring `view` up to date, and store it for the next start."""
        is_patient = self.view.streams and time.monotonic() - self._published_at < _PATIENCE
        if self.refits.pending and is_patient:
            return
        with self._lock:
            if self.lacks_table and self._latest.facts is not None:
                # A new analysis beside the old table would make old answers look fresh.
                return
            self._take_back_tests()
            latest, seen, (records, keys) = self._latest, self._seen, self.refits.unsaved()
            # An unchanged analysis stays the same object, by which its rendered metrics are cached.
            parts = self._parts
            view = self._with_fits(latest) if parts != self._published_from else None
        self._published_at, self._published_from = time.monotonic(), parts
        self.view = view or replace(latest, analysis=self.view.analysis, fit_seconds=self.view.fit_seconds)
        unsaved = records or latest.analysis is not self._written
        if latest.analysis is not None and unsaved and not self._halted and time.monotonic() >= self._next_save:
            try:
                saved.save(self._engine, self.project, latest.analysis, seen, records, keys)
            except SQLAlchemyError as error:
                log.error("%s: the results were not stored: %s", self.project.name, explained(error))
                self._next_save = time.monotonic() + _SECONDS_BETWEEN_FAILED_SAVES
            else:
                self._written = latest.analysis
                self.refits.mark_saved(records)

    def follow(self) -> None:
        """Show what the leading daemon has stored."""
        states = self._pollers.stored_states()
        found = self._saved
        if all(state.synced_at for state in states.values()):
            found = saved.load(self._engine, self.project, self._saved)
        with self._lock:
            if found is not self._saved:
                self.refits.cancel()
                self._saved, self.refits = found, Refits(self.project.name, self._workshop.fitting, found.records)
            self._written, self._seen, self._analysed, self._polled_effort = found.analysis, found.seen, None, None
            sources = {
                label: found.vouched(label, state, self._latest.sources.get(label)) for label, state in states.items()
            }
            self._latest = replace(self._latest, sources=sources, analysis=found.analysis, error=None)

    def recall(self) -> None:
        """Read the table behind a stored analysis, so that no request has to. Never raises."""
        seen = self._seen
        try:
            if self.lacks_table:
                self._update(facts=self._read(self._latest.sources.values()))
                self._seen_by_table = seen
        except Exception as error:
            self._update(facts=None)
            self.fail(error)

    def fail(self, error: Exception) -> None:
        if (message := explained(error)) != self._latest.error:
            log.error("%s: %s", self.project.name, message, exc_info=None if isinstance(error, FORESEEN) else error)
        self._update(error=message)

    @property
    def _parts(self) -> tuple[object, ...]:
        """What the published analysis is made from."""
        return self._latest.analysis, self.refits, self.refits.changes

    def _take_back_tests(self) -> None:
        found, analysis = self._back_testing.latest, self._latest.analysis
        if found and analysis and found is not self._back_tests:
            self._back_tests, self._latest = found, replace(self._latest, analysis=analysis.with_back_tests(found))

    def _after_poll(self, states: dict[str, SourceState], seconds: float) -> None:
        started = time.monotonic()
        if self._effort:
            self._polled_effort = poll_effort(self.project.name, self._effort)
        self._update(sync_seconds=seconds + time.monotonic() - started)
        if any(state.error or state.synced_at is None for state in states.values()):
            self._show_unseen(states)
        else:
            self._analyse(states)
        self.refits.retry_failed()
        self._back_testing.retry_failed()

    def _show_unseen(self, states: dict[str, SourceState]) -> None:
        """Freshness belongs to the published analysis, which has not seen these."""
        shown = self._latest.sources
        unseen = {label: replace(state, synced_at=shown[label].synced_at) for label, state in states.items()}
        self._update(sources={**shown, **unseen})

    def _read(self, states: Iterable[SourceState]) -> Facts:
        with self._workshop.table_readers.turn():
            return read_facts(self._engine, self.project, list(states), self._polled_effort, self._latest.facts)

    def _check_halt(self) -> None:
        if self._halted:
            raise _HaltedError

    def _analyse(self, states: dict[str, SourceState]) -> None:
        sources = list(states.values())
        inputs = [(state.revision, state.pass_error) for state in sources], self._polled_effort
        until = observed_until(sources) or 0.0
        if any(state.live for state in sources):
            self._clock.refuse_leap(until)
        seen = self._analysed
        if seen and seen[0] == inputs and 0 <= until - seen[1] <= self.project.refit_interval:
            self._update(sources=states, error=None)
            return
        with self._workshop.verdicts.under_way():
            self._answer(states, (inputs, until))

    def _answer(self, states: dict[str, SourceState], basis: _Basis) -> None:
        project, facts = self.project, self._read(states.values())
        defects, issues = facts.defects, facts.defects.issues
        versions = watched_versions(defects) if issues.was_read else []
        answering = self._workshop.answering
        analysis = answering.submit(answer_all, facts, versions).result() if versions else analyse_present(facts)
        return_freed_memory()
        dated = issues.log is None
        if dated and issues.has_past:
            analysis = with_track_record(analysis, self._engine, project.name, defects, project.keep_forecasts / DAY)
        jobs = jobs_for(defects, versions, project.models, project.settings)
        with self._lock:
            self._check_halt()
            self._seen = self._seen_by_table = {label: (one.revision, one.synced_at) for label, one in states.items()}
            if versions:
                self._back_testing.want(partial(back_test, facts, versions))
            self.refits.want(jobs, quiet_time=project.refit_interval / DAY if dated else 0.0)
            if (before := self._latest.analysis) and before.is_back_tested:
                # These stand until the new ones are in.
                analysis = analysis.with_back_tests(before.back_tests)
            self._latest = replace(self._latest, sources=states, analysis=analysis, facts=facts, error=None)
            self._analysed = basis

    def _show_progress(self, label: str, state: SourceState) -> None:
        self._check_halt()
        if state.in_full_pass or self._latest.analysis is None:
            self._show_unseen({label: state})

    def _update(self, **changes: object) -> None:
        with self._lock:
            self._latest = replace(self._latest, **changes)  # type: ignore[arg-type]

    def _with_fits(self, view: ProjectView) -> ProjectView:
        if view.analysis is None:
            return view
        fitted = self.refits.fill(view.analysis, self.project.models)
        return replace(view, analysis=fitted, fit_seconds=self.refits.seconds())


def _awaits_new_facts(states: Collection[SourceState]) -> bool:
    """After an upgrade a tracker is read again, which may take hours. What is stored can be shown meanwhile."""
    return all(state.synced_at for state in states) and any(state.live and not state.has_facts for state in states)
