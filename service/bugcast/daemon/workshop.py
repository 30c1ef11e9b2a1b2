"""Where the projects' work is done, and in which order: every verdict comes before any fit or back-test."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Self

from bugcast.analysis.project import fit_executor
from bugcast.analysis.workers import WorkerPool
from bugcast.config.schema import Config

# More threads would only share the one interpreter, and hold more in memory.
_READERS = 2
# Neither a file that hangs nor a very large one may stop the other projects.
_LONGEST_TURN, _LONGEST_VERDICT = 10.0, 120.0


class Readers:
    def __init__(self) -> None:
        self._places = threading.Semaphore(_READERS)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """One that lasts too long goes on, but gives up its place."""
        self._places.acquire()
        is_over = threading.Event()

        def keep_place() -> None:
            is_over.wait(_LONGEST_TURN)
            self._places.release()

        threading.Thread(target=keep_place, daemon=True).start()
        try:
            yield
        finally:
            is_over.set()


class Verdicts:
    """Those that are being worked out."""

    def __init__(self) -> None:
        self._starts: list[float] = []
        self._closed, self._changed = False, threading.Condition()

    @contextmanager
    def under_way(self) -> Iterator[None]:
        with self._changed:
            self._starts.append(start := time.monotonic())
        try:
            yield
        finally:
            with self._changed:
                self._starts.remove(start)
                self._changed.notify_all()

    def wait(self) -> None:
        """Until there is none, or none that is recent. A daemon that never catches up must still fit."""

        def is_clear() -> bool:
            return self._closed or all(time.monotonic() - start > _LONGEST_VERDICT for start in self._starts)

        with self._changed:
            self._changed.wait_for(is_clear, _LONGEST_VERDICT)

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
        self.file_readers, self.table_readers = Readers(), Readers()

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
