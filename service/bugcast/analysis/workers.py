"""Worker processes that crash and time out one at a time."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any, TypeVar

from bugcast.common.errors import InputError

ResultT = TypeVar("ResultT")
ATTEMPTS = 3


class LostJobError(InputError):
    """A job ran out of time, or could not be run."""


class WorkerPool(Executor):
    """In one `ProcessPoolExecutor` a crash fails every job, so each worker has an executor to itself."""

    def __init__(self, workers: int, timeout: float) -> None:
        self._timeout = timeout
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="worker")
        self._workers: dict[int, tuple[ProcessPoolExecutor, int]] = {}
        self._closed = False
        self.lost_workers = 0
        # The workers already fill the cores; BLAS threads on top would only fight them.
        for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
            os.environ.setdefault(variable, "1")

    def submit(self, fn: Callable[..., ResultT], /, *args: Any, **kwargs: Any) -> Future[ResultT]:
        return self._threads.submit(self._run, fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=cancel_futures)
        for thread in list(self._workers):
            self._retire(thread)
        self._threads.shutdown(wait=wait)

    def _run(self, fn: Callable[..., ResultT], /, *args: Any, **kwargs: Any) -> ResultT:
        thread = threading.get_ident()
        for _ in range(ATTEMPTS):
            try:
                if thread not in self._workers and not self._closed:
                    executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)
                    self._workers[thread] = executor, executor.submit(os.getpid).result()
                if self._closed or (worker := self._workers.get(thread)) is None:
                    self._retire(thread)
                    break
                return worker[0].submit(fn, *args, **kwargs).result(self._timeout)
            except BrokenProcessPool:
                self._workers.pop(thread, None)
                self.lost_workers += 1
            except TimeoutError:
                self._retire(thread)
                raise LostJobError(f"a job ran for more than {self._timeout:g} s (`fit_timeout`)") from None
        raise LostJobError("a job's worker process kept dying")

    def _retire(self, thread: int) -> None:
        if worker := self._workers.pop(thread, None):
            with suppress(ProcessLookupError):
                os.kill(worker[1], signal.SIGKILL)
            worker[0].shutdown()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even when it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def wait_and_exit() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait_and_exit, daemon=True).start()
