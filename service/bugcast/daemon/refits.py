"""One project's fits: which are current, which are under way, and which have yet to be stored."""

import logging
import threading
import time
from collections.abc import Collection, Mapping
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bugcast.analysis.fit_jobs import FitJob, FitRecord, Key
from bugcast.analysis.snapshot import Analysis
from bugcast.models.result import Status

log = logging.getLogger(__name__)

_FIRST_PAUSE, _PAUSE_GROWTH, _LONGEST_PAUSE = 1.0, 4, 3600.0


class _Retry(NamedTuple):
    at: float
    pause: float


class Refits:
    def __init__(self, project: str, pool: Executor, records: Mapping[Key, FitRecord]) -> None:
        self._project, self._pool = project, pool
        # Re-entrant, as a future that is already done calls back at once.
        self._lock = threading.RLock()
        self._records = dict(records)
        self._wanted: dict[Key, FitJob] = {}
        self._running: dict[Key, Future[FitRecord]] = {}
        self._outdated: set[Key] = set()
        self._unsaved: set[Key] = set()
        self._retries: dict[Key, _Retry] = {}
        self._quiet_time = 0.0
        self.changes = 0
        """Rises whenever `fill` may give something else."""

    @property
    def pending(self) -> int:
        return len(self._running)

    def want(self, jobs: Mapping[Key, FitJob], quiet_time: float) -> None:
        """Start those of `jobs` that are due, and forget every other fit."""
        with self._lock:
            self._wanted, self._quiet_time = dict(jobs), quiet_time
            self._records = {key: record for key, record in self._records.items() if key in jobs}
            self._retries = {key: retry for key, retry in self._retries.items() if key in jobs}
            self._outdated &= jobs.keys()
            self.changes += 1
            for key in jobs:
                self._start_if_due(key)

    def retry_failed(self) -> None:
        """The cause may have been the machine's or the cluster's, and so be gone without any new report."""
        with self._lock:
            for key in list(self._wanted):
                if self._is_retry_due(key):
                    self._start_if_due(key)

    def cancel(self) -> None:
        with self._lock:
            self._wanted = {}
            for future in list(self._running.values()):
                future.cancel()

    def fill(self, analysis: Analysis, models: Collection[str]) -> Analysis:
        with self._lock:
            fits = {key: record.fit for key, record in self._records.items() if key[1] in models}
            return analysis.with_fits(fits, self._outdated)

    def seconds(self) -> dict[str, float]:
        """By model, what its latest fits took together."""
        totals: dict[str, float] = {}
        with self._lock:
            for (_, model), record in self._records.items():
                totals[model] = totals.get(model, 0) + record.seconds
        return totals

    def unsaved(self) -> tuple[dict[Key, FitRecord], set[Key]]:
        """The records that have yet to be stored, and the keys of all."""
        with self._lock:
            return {key: self._records[key] for key in self._unsaved & self._records.keys()}, set(self._records)

    def mark_saved(self, records: Mapping[Key, FitRecord]) -> None:
        with self._lock:
            self._unsaved = {key for key in self._unsaved if self._records.get(key) is not records.get(key)}

    def _is_retry_due(self, key: Key) -> bool:
        failed = key in self._records and self._records[key].fit.status == Status.FAILED
        return failed and (key not in self._retries or time.monotonic() >= self._retries[key].at)

    def _start_if_due(self, key: Key) -> None:
        self.changes += 1
        self._outdated.discard(key)
        if key not in self._wanted:
            return
        job = replace(self._wanted[key], previous=self._records.get(key))
        if job.is_due(quiet_time=float("inf")):
            self._outdated.add(key)
        if key not in self._running and (job.is_due(self._quiet_time) or self._is_retry_due(key)):
            self._running[key] = future = self._pool.submit(job.run)
            future.add_done_callback(partial(self._finish, key, job))

    def _finish(self, key: Key, job: FitJob, future: Future[FitRecord]) -> None:
        with self._lock:
            del self._running[key]
            if key in self._wanted and not future.cancelled():
                self._records[key] = record = job.outcome(future)
                self._unsaved.add(key)
                self._plan_retry(key, record)
                self._start_if_due(key)

    def _plan_retry(self, key: Key, record: FitRecord) -> None:
        last = self._retries.pop(key, None)
        if record.fit.status == Status.FAILED:
            if last is None:
                log.error("%s %s: the %s fit failed: %s", self._project, *key, record.fit.reason)
            pause = min(last.pause * _PAUSE_GROWTH, _LONGEST_PAUSE) if last else _FIRST_PAUSE
            self._retries[key] = _Retry(time.monotonic() + pause, pause)
