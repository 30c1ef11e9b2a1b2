"""One source as the daemon polls it: a failure is kept in its state, and may earn a pause."""

import logging
import time

from bugcast.store.effort_sync import EffortSync
from bugcast.store.records import SourceState
from bugcast.store.syncing import SourceSync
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
        if time.monotonic() < max(self._limited_until, self._refused_until):
            return before
        project = self.sync.project.name
        try:
            state = self.sync.run()
        except SourceError as error:
            if str(error) != before.error:
                log.error("%s: %s", project, error)
            state = self.sync.state()
            self._pause_after(error, progressed=state.commits != before.commits)
            return state
        self._limit_pause = 0.0
        if before.error or before.synced_at is None:
            log.info("%s: %s is in sync", project, self.sync.spec.label)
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
