"""One project's back-tests. They follow its answers, and no answer waits for them."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future

from bugcast.analysis.snapshot import BackTests
from bugcast.views.errors import explained

log = logging.getLogger(__name__)

Job = Callable[[], BackTests]


class BackTesting:
    """One job is out at a time. Of those that are wanted meanwhile, only the last is run."""

    def __init__(self, project: str, pool: Executor) -> None:
        self._project, self._pool = project, pool
        # Re-entrant, as a future that is already done calls back at once.
        self._lock = threading.RLock()
        self._wanted: Job | None = None
        self._running: Future[BackTests] | None = None
        self._cancelled = False
        self.latest: BackTests | None = None

    @property
    def pending(self) -> bool:
        return self._running is not None

    def want(self, job: Job) -> None:
        with self._lock:
            self._wanted, self._cancelled = job, False
            if self._running is None:
                self._start()

    def cancel(self) -> None:
        with self._lock:
            self._wanted, self._cancelled, self.latest = None, True, None
            if self._running:
                self._running.cancel()

    def _start(self) -> None:
        job, self._wanted = self._wanted, None
        self._running = future = self._pool.submit(job) if job else None
        if future:
            future.add_done_callback(self._finish)

    def _finish(self, future: Future[BackTests]) -> None:
        with self._lock:
            if not (future.cancelled() or self._cancelled):
                if isinstance(error := future.exception(), Exception):
                    log.error("%s: the back-tests failed: %s", self._project, explained(error))
                else:
                    self.latest = future.result()
            self._start()
