"""When the daemon asks a project's sources. A failure is kept in the source's state, and may earn a pause."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from bugcast.config.schema import ProjectConfig
from bugcast.daemon.workshop import Workshop
from bugcast.store.effort_sync import EffortSync
from bugcast.store.records import SourceState
from bugcast.syncing.source import SourceSync
from bugcast_connectors.effort.record import EffortRecord
from bugcast_connectors.errors import LoginError, RateLimitedError, SourceError

log = logging.getLogger(__name__)

# Trackers lock an account that keeps failing to log in.
_CYCLES_AFTER_REFUSED_LOGIN = 12
_LONGEST_PAUSE = 3600.0


def poll_effort(project: str, sync: EffortSync, *, ask: bool = True) -> EffortRecord:
    before = sync.record.error
    try:
        return sync.run(ask=ask)
    except SourceError as error:
        if str(error) != before:
            log.error("%s: %s", project, error)
        return sync.record


class Step(NamedTuple):
    states: dict[str, SourceState]
    polled_in: float | None = None
    """The seconds that the poll took. None after a step of a full pass."""


class Pollers:
    def __init__(self, project: ProjectConfig, syncs: Iterable[SourceSync], workshop: Workshop) -> None:
        self._project, self._pollers = project, {sync.spec.label: Poller(sync) for sync in syncs}
        self._workshop, self._affordable_at = workshop, 0.0

    def cycle(self, before: Mapping[str, SourceState]) -> Iterator[Step]:
        """A poll, and then steps of a full pass with a poll after each, until the pass ends or has to wait."""
        if time.monotonic() < self._affordable_at:
            return
        yield (polled := self._poll(before))
        goes_on = True
        while goes_on:
            states = {label: poller.read_past(polled.states[label]) for label, poller in self._pollers.items()}
            yield Step(states)
            if not (stepped := [states[label] for label in states if self._calls_for_a_poll(label, polled, states)]):
                break
            yield (polled := self._poll(states))
            goes_on = any(state.in_full_pass for state in stepped)
        self._slow_down_to_rate_limits()

    def stored_states(self) -> dict[str, SourceState]:
        return {label: poller.sync.state() for label, poller in self._pollers.items()}

    def settle_titles(self) -> None:
        for poller in self._pollers.values():
            poller.sync.settle_titles()

    def allow_logins(self) -> None:
        for poller in self._pollers.values():
            poller.allow_login()

    def _poll(self, before: Mapping[str, SourceState]) -> Step:
        started = time.monotonic()
        states = {label: self._polled(poller, before[label]) for label, poller in self._pollers.items()}
        return Step(states, time.monotonic() - started)

    def _polled(self, poller: "Poller", before: SourceState) -> SourceState:
        """A file is work for this process. A tracker is mostly waited for, and may hang."""
        if poller.sync.spec.url:
            return poller.poll(before)
        with self._workshop.verdicts.under_way(), self._workshop.file_readers.turn():
            return poller.poll(before)

    def _calls_for_a_poll(self, label: str, polled: Step, stepped: Mapping[str, SourceState]) -> bool:
        before, state = polled.states[label], stepped[label]
        has_to_wait = state.pass_error or (state.in_full_pass and self._pollers[label].sync.allowance.is_share_spent)
        return state.has_past != before.has_past or not (state is before or has_to_wait)

    def _slow_down_to_rate_limits(self) -> None:
        """An interval that the user has chosen is kept."""
        pause = max(poller.sync.allowance.seconds_between_polls for poller in self._pollers.values())
        if "interval" not in self._project.model_fields_set and pause > self._project.interval:
            self._affordable_at = time.monotonic() + pause


class Poller:
    def __init__(self, sync: SourceSync) -> None:
        self.sync = sync
        self._limited_until = self._refused_until = self._limit_pause = 0.0

    def poll(self, before: SourceState) -> SourceState:
        if self._is_paused:
            return replace(before, error=before.problem)
        state = self._tried(self.sync.poll, before)
        if state.error is None:
            self._limit_pause = 0.0
            if before.error:
                log.info("%s: %s answers again", self.sync.project.name, self.sync.spec.label)
        return state

    def read_past(self, before: SourceState) -> SourceState:
        """Go on with a full pass that is due, until the next poll is, or the pass has had its share of the limit."""
        sync, project = self.sync, self.sync.project
        # The project's sources take turns, and all have to be polled well before they are stale.
        deadline = time.monotonic() + min(project.interval, project.max_age / 3) / len(project.sources)
        if before.error or self._is_paused or not sync.is_pass_due(before) or sync.allowance.is_share_spent:
            return before

        def enough(_: SourceState) -> bool:
            return sync.allowance.is_share_spent or time.monotonic() >= deadline

        state = self._tried(lambda: sync.read_past(enough), before)
        if state.in_full_pass and sync.allowance.is_share_spent:
            log.info("%s: the history of %s waits until its rate limit is renewed", project.name, sync.spec.label)
        if state.has_past and not before.has_past:
            log.info("%s: %s is in sync", sync.project.name, sync.spec.label)
        return state

    @property
    def _is_paused(self) -> bool:
        return time.monotonic() < max(self._limited_until, self._refused_until)

    def _tried(self, work: Callable[[], SourceState], before: SourceState) -> SourceState:
        try:
            return work()
        except SourceError as error:
            if str(error) not in (before.error, before.pass_error):
                log.error("%s: %s", self.sync.project.name, error)
            state = self.sync.state()
            self._pause_after(error, progressed=(state.listed, state.cursor) != (before.listed, before.cursor))
            return state

    def allow_login(self) -> None:
        """The token may have been mended."""
        self._refused_until = 0.0

    def _pause_after(self, error: SourceError, *, progressed: bool) -> None:
        now = time.monotonic()
        if isinstance(error, RateLimitedError):
            # GitHub asks for growing pauses from a client that meets its limit again straight away.
            grown = 0 if progressed else 2 * self._limit_pause
            self._limit_pause = min(max(error.retry_after, grown, 1), _LONGEST_PAUSE)
            self._limited_until = now + self._limit_pause
        elif isinstance(error, LoginError):
            self._refused_until = now + min(_CYCLES_AFTER_REFUSED_LOGIN * self.sync.project.interval, _LONGEST_PAUSE)
