"""One project's fits: which are current, which are under way, and which have yet to be stored."""

import threading
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial

from bugcast.fitting.jobs import FitJob, FitRecord
from bugcast.snapshot import StreamView
from bugcast.store.results import Key


class Refits:
    def __init__(self, pool: Executor, records: Mapping[Key, FitRecord]) -> None:
        self._pool = pool
        # Re-entrant, as a future that is already done calls back at once.
        self._lock = threading.RLock()
        self._records = dict(records)
        self._wanted: dict[Key, FitJob] | None = None
        self._running: dict[Key, Future[FitRecord]] = {}
        self._outdated: set[Key] = set()
        self._unsaved: set[Key] = set()
        self._quiet_time = 0.0

    @property
    def pending(self) -> int:
        return len(self._running)

    def want(self, jobs: Mapping[Key, FitJob], quiet_time: float) -> None:
        """Start those of `jobs` that are due, and forget every other fit."""
        with self._lock:
            self._wanted, self._quiet_time = dict(jobs), quiet_time
            self._records = {key: record for key, record in self._records.items() if key in jobs}
            for key in jobs:
                self._start_if_due(key)

    def cancel(self) -> None:
        with self._lock:
            self._wanted = {}
            for future in list(self._running.values()):
                future.cancel()

    def fill(self, stream: StreamView, models: tuple[str, ...]) -> StreamView:
        with self._lock:
            held = [model for model in models if (stream.version, model) in self._records]
            return replace(
                stream,
                fits={model: self._records[stream.version, model].fit for model in held},
                outdated=frozenset(model for model in held if (stream.version, model) in self._outdated),
            )

    def seconds(self) -> dict[str, float]:
        """By model, what its latest fits took together."""
        totals: dict[str, float] = {}
        with self._lock:
            for (_, model), record in self._records.items():
                totals[model] = totals.get(model, 0) + record.seconds
        return totals

    def unsaved(self) -> tuple[dict[Key, FitRecord], set[Key]]:
        """The records made since the last call, and the keys of all."""
        with self._lock:
            fresh = {key: self._records[key] for key in self._unsaved & self._records.keys()}
            self._unsaved = set()
            return fresh, set(self._records)

    def _start_if_due(self, key: Key) -> None:
        self._outdated.discard(key)
        if not self._wanted or key not in self._wanted:
            return
        job = replace(self._wanted[key], previous=self._records.get(key))
        if job.is_due(quiet_time=float("inf")):
            self._outdated.add(key)
        if key not in self._running and job.is_due(self._quiet_time):
            self._running[key] = future = self._pool.submit(job.run)
            future.add_done_callback(partial(self._finish, key, job))

    def _finish(self, key: Key, job: FitJob, future: Future[FitRecord]) -> None:
        with self._lock:
            del self._running[key]
            if self._wanted and key in self._wanted and not future.cancelled():
                self._records[key] = job.outcome(future)
                self._unsaved.add(key)
                self._start_if_due(key)
