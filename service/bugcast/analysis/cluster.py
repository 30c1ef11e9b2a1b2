"""Jobs on a Dask cluster, whose scheduler may come and go."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from distributed import Client, KilledWorker
from distributed.client import ClosedClientError

from bugcast.analysis.workers import ATTEMPTS, LostJobError, ResultT

_CONNECT_SECONDS = 10


class ClusterPool(Executor):
    """Dask's own executor is closed for good by an outage, and calls back on the loop that `cancel` waits for."""

    def __init__(self, address: str, workers: int, timeout: float) -> None:
        self._address, self._timeout = address, timeout
        self._lock = threading.Lock()
        self._client: Any = None
        self._next_try = 0.0
        self._closed = False
        slots = max(workers, sum(self._connected().nthreads().values()))
        self._threads = ThreadPoolExecutor(slots, thread_name_prefix="dask")

    def submit(self, fn: Callable[..., ResultT], /, *args: Any, **kwargs: Any) -> Future[ResultT]:
        return self._threads.submit(self._run, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=cancel_futures)
        with self._lock:
            self._disconnect()
        self._threads.shutdown(wait=wait)

    def _run(self, job: Callable[[], ResultT]) -> ResultT:
        for _ in range(ATTEMPTS):
            try:
                # The scheduler itself runs a lost worker's jobs again.
                result: ResultT = self._wait_for(self._connected().submit(job, pure=False))
                return result
            except KilledWorker:
                raise LostJobError("a job's Dask workers kept dying") from None
            except (CancelledError, ClosedClientError, OSError):
                continue
        raise LostJobError(f"the connection to Dask at {self._address} kept breaking")

    def _wait_for(self, future: Any) -> Any:
        """A running job cannot be ended, and so gets all the time it takes."""
        while not future.done():
            with suppress(TimeoutError):
                return future.result(self._timeout)
            if not future.client.nthreads():
                raise LostJobError(f"Dask has no worker, after a wait of {self._timeout:g} s (`fit_timeout`)")
        return future.result()

    def _connected(self) -> Any:
        with self._lock:
            if self._client is not None and self._client.status != "running":
                self._disconnect()
            # After a failure the queued jobs fail at once, and do not each wait for the same answer.
            if self._client is None and not self._closed and time.monotonic() >= self._next_try:
                try:
                    self._client = Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
                except (OSError, ValueError):
                    self._next_try = time.monotonic() + _CONNECT_SECONDS
            if self._client is None:
                raise LostJobError(f"cannot reach a Dask scheduler at {self._address}")
            return self._client

    def _disconnect(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(OSError):
                client.close(timeout=_CONNECT_SECONDS)
