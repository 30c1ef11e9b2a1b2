"""Where the projects' work is done, and in which order: every verdict comes before any fit or back-test."""

import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Self

from bugcast.analysis.project import fit_executor
from bugcast.analysis.workers import WorkerPool
from bugcast.config.schema import Config

# More threads would only share the one interpreter, and hold more in memory. With two, a large project stops no other.
_READERS = 2
# A daemon that never catches up must still fit.
_LONGEST_WAIT = 120.0


class Verdicts:
    """Those that are being worked out."""

    def __init__(self) -> None:
        self._count, self._closed, self._changed = 0, False, threading.Condition()

    @contextmanager
    def under_way(self) -> Iterator[None]:
        with self._changed:
            self._count += 1
        try:
            yield
        finally:
            with self._changed:
                self._count -= 1
                self._changed.notify_all()

    def wait(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or not self._count, _LONGEST_WAIT)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()


class Workshop:
    def __init__(
        self, answering: Executor, fitting: Executor, back_testing: Executor, verdicts: Verdicts | None = None
    ) -> None:
        self.answering, self.fitting, self.back_testing = answering, fitting, back_testing
        self.verdicts = verdicts or Verdicts()
        self.file_readers, self.table_readers = threading.Semaphore(_READERS), threading.Semaphore(_READERS)

    @classmethod
    def of(cls, config: Config) -> Self:
        """Answers have workers of their own, so that none queues behind a slow fit. Only fits go to a cluster."""
        verdicts = Verdicts()
        answering = WorkerPool(min(len(config.projects), config.workers), config.fit_timeout)
        local = WorkerPool(config.workers, config.fit_timeout, before_each=verdicts.wait)
        return cls(answering, fit_executor(config) if config.dask else local, local, verdicts)

    @property
    def lost_workers(self) -> int:
        return sum(pool.lost_workers for pool in (self.answering, self.back_testing) if isinstance(pool, WorkerPool))

    def close(self) -> None:
        for pool in (self.fitting, self.back_testing):
            pool.shutdown(wait=False)
        self.verdicts.close()
        self.answering.shutdown()
