"""Noticing jumps of the wall clock, by one that cannot be set."""

import logging
import threading
import time

from bugcast.common.clock import DAY
from bugcast.common.errors import InputError

log = logging.getLogger(__name__)

_JUMP = 30.0
# Less false quiet than this cannot carry an objective through its week.
_HARMLESS = 2 * DAY
_BELIEVED_AFTER = DAY


def _steady() -> float:
    """Linux's monotonic clock stands still while the machine sleeps, which would make that look like a jump."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()


class ClockWatch:
    def __init__(self) -> None:
        self.jumps = 0
        self._lock = threading.Lock()
        self._offset = self._believed = time.time() - _steady()
        self._jumped_at = 0.0

    def look(self) -> None:
        with self._lock:
            now = _steady()
            before, self._offset = self._offset, time.time() - now
            if abs(self._offset - before) > _JUMP:
                log.warning("The clock jumped by %.0f s", self._offset - before)
                self.jumps, self._jumped_at = self.jumps + 1, now
            if abs(self._offset - self._believed) < _HARMLESS or now - self._jumped_at > _BELIEVED_AFTER:
                self._believed = self._offset

    def refuse_leap(self, until: float) -> None:
        """A tracker on this machine shares its clock, so that their agreement on `until` proves nothing."""
        self.look()
        if self._offset != self._believed and until > _steady() + self._believed + _HARMLESS:
            raise InputError(
                "the clock has jumped ahead by days, which must not pass for quiet time. Results resume when it is "
                "put back, or after a day. If it is right now, restart bugcast"
            )
