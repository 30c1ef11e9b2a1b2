"""One source as the daemon polls it: a failure is kept in its state, and may earn a pause."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace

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
