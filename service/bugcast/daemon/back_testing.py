"""One project's back-tests. They follow its answers, and no answer waits for them."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial

from bugcast.analysis.snapshot import BackTests
from bugcast.views.errors import explained

log = logging.getLogger(__name__)

_PAUSE_AFTER_FAILURE = 300.0
Job = Callable[[], BackTests]


class BackTesting:
    """One job is out at a time. Of those that are wanted meanwhile, only the last is run."""

    def __init__(self, project: str, pool: Executor) -> None:
        self._project, self._pool = project, pool
        # Re-entrant, as a future that is already done calls back at once.
        self._lock = threading.RLock()
        self._wanted: Job | None = None
        self._running: Future[BackTests] | None = None
        self._cancelled, self._retry_at = False, 0.0
        self.latest: BackTests | None = None

    @property
    def pending(self) -> bool:
        return self._running is not None

    def want(self, job: Job) -> None:
        with self._lock:
            self._wanted, self._cancelled = job, False
            if self._running is None:
                self._start()

    def retry_failed(self) -> None:
        with self._lock:
            if self._wanted and time.monotonic() >= self._retry_at:
                self.want(self._wanted)

    def cancel(self) -> None:
        with self._lock:
            self._wanted, self._cancelled, self.latest = None, True, None
            if self._running:
                self._running.cancel()

    def _start(self) -> None:
        job, self._wanted = self._wanted, None
        self._running = future = self._pool.submit(job) if job else None
        if job and future:
            future.add_done_callback(partial(self._finish, job))

    def _finish(self, job: Job, future: Future[BackTests]) -> None:
        with self._lock:
            is_wanted = not (future.cancelled() or self._cancelled)
            error = future.exception() if is_wanted else None
            if is_wanted and error is None:
                self.latest = future.result()
            self._start()
            if isinstance(error, Exception):
                log.error("%s: the back-tests failed: %s", self._project, explained(error))
                if not self.pending:
                    self._wanted, self._retry_at = job, time.monotonic() + _PAUSE_AFTER_FAILURE
