"""The daemon: a schedule of project cycles, and the snapshot that they feed."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from datetime import UTC, datetime
from typing import Any

from apscheduler.executors.pool import BasePoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from bugcast.config.schema import Config
from bugcast.daemon.runner import ProjectRunner
from bugcast.fitting.pool import WorkerPool
from bugcast.listing import IssueListing, Outcome
from bugcast.snapshot import Snapshot
from bugcast.store.database import open_database
from bugcast.sync import Connect
from bugcast_connectors import registry

_TICK = 0.25
# A first sync can take hours, and its progress should be visible long before.
_READY_ANYWAY_AFTER = 60.0


class _DaemonThreads:
    """A thread for each cycle, so that a hanging tracker delays neither another project nor the exit."""

    def submit(self, fn: Callable[..., Any], *args: Any) -> Future[Any]:
        future: Future[Any] = Future()
        threading.Thread(target=lambda: future.set_result(fn(*args)), daemon=True).start()
        return future

    def shutdown(self, wait: bool) -> None:
        """An unfinished sync is safe to abandon: it resumes from its last page."""


class _CycleExecutor(BasePoolExecutor):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(_DaemonThreads())


class Daemon:
    def __init__(self, config: Config, connect: Connect = registry.connect, *, simulated: bool = False) -> None:
        self._engine = open_database(config.database)
        self._pool = WorkerPool(config.workers, config.fit_timeout)
        self._forecasting = WorkerPool(min(len(config.projects), config.workers), config.fit_timeout)
        self._runners = [
            ProjectRunner(self._engine, project, self._pool, self._forecasting, connect) for project in config.projects
        ]
        self._scheduler = BackgroundScheduler(timezone=UTC, executors={"default": _CycleExecutor()})
        self._simulated = simulated
        self._listing = threading.Lock()
        self._started = time.monotonic()
        # Unlike an Event, this queue is safe to use from a signal handler.
        self._requests: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.snapshot = self._take_snapshot()

    def run(self) -> None:
        """Work until `stop` is called."""
        for runner in self._runners:
            self._scheduler.add_job(
                runner.cycle,
                "interval",
                seconds=runner.project.interval,
                next_run_time=datetime.now(UTC),
                coalesce=True,
                misfire_grace_time=None,
            )
        self._scheduler.start()
        try:
            while self._next_request() != "stop":
                for runner in self._runners:
                    runner.publish()
                self.snapshot = self._take_snapshot()
        finally:
            self._scheduler.shutdown(wait=False)
            for runner in self._runners:
                runner.refits.cancel()
            self._pool.shutdown()
            self._forecasting.shutdown()
            self._engine.dispose()

    def issues(self, project: str, version: str, page: int) -> list[Outcome]:
        [runner] = (runner for runner in self._runners if runner.project.name == project)
        # One at a time, as a listing holds the whole project in memory.
        with self._listing:
            return IssueListing(self._engine, runner.project, list(runner.view.sources.values())).page(version, page)

    def stop(self) -> None:
        self._requests.put("stop")

    def _next_request(self) -> str | None:
        try:
            return self._requests.get(timeout=_TICK)
        except queue.Empty:
            return None

    def _take_snapshot(self) -> Snapshot:
        overdue = time.monotonic() - self._started > _READY_ANYWAY_AFTER
        return Snapshot(
            projects=tuple(runner.view for runner in self._runners),
            ready=overdue or all(runner.has_answer for runner in self._runners),
            simulated=self._simulated,
        )
