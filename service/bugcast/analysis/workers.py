"""Worker processes that crash and time out one at a time.

In a `ProcessPoolExecutor` a crash fails every job, and the last job's bytes stay in memory. Here each worker has a
socket to itself, and a job streams into it without a copy.
"""

import multiprocessing
import os
import pickle
import signal
import socket
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from io import BufferedRWPair
from typing import Any, TypeVar

from bugcast.common.errors import InputError

ResultT = TypeVar("ResultT")
ATTEMPTS = 3
_SECONDS_TO_LOAD = 120


class LostJobError(InputError):
    """A job ran out of time, or could not be run."""


class WorkerPool(Executor):
    def __init__(self, workers: int, timeout: float, before_each: Callable[[], None] = lambda: None) -> None:
        self._timeout, self._before_each = timeout, before_each
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="worker")
        self._workers: dict[int, _Worker] = {}
        self._closed = False
        self.lost_workers = 0
        # The workers already fill the cores; BLAS threads on top would only fight them.
        for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
            os.environ.setdefault(variable, "1")

    def submit(self, fn: Callable[..., ResultT], /, *args: Any, **kwargs: Any) -> Future[ResultT]:
        return self._threads.submit(self._run, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=cancel_futures)
        for thread in list(self._workers):
            self._retire(thread)
        self._threads.shutdown(wait=wait)

    def _run(self, job: Callable[[], ResultT]) -> ResultT:
        self._before_each()
        thread = threading.get_ident()
        for _ in range(ATTEMPTS):
            if thread not in self._workers and not self._closed:
                self._workers[thread] = _Worker()
            if self._closed or (worker := self._workers.get(thread)) is None:
                self._retire(thread)
                break
            try:
                outcome: ResultT | Exception = worker.run(job, self._timeout)
            except TimeoutError:
                self._retire(thread)
                raise LostJobError(f"a job ran for more than {self._timeout:g} s (`fit_timeout`)") from None
            except (EOFError, OSError, pickle.UnpicklingError):
                self._retire(thread)
                self.lost_workers += 1
                continue
            if isinstance(outcome, Exception):
                raise outcome
            return outcome
        raise LostJobError("a job's worker process kept dying")

    def _retire(self, thread: int) -> None:
        if worker := self._workers.pop(thread, None):
            worker.kill()


class _Worker:
    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair()
        self._process = multiprocessing.get_context("spawn").Process(target=_serve, args=(theirs,), daemon=True)
        with theirs:
            self._process.start()

    def run(self, job: Callable[[], Any], timeout: float) -> Any:
        """Gives the job's result, or its error. The time counts from when the worker has loaded it."""
        self._socket.settimeout(timeout + _SECONDS_TO_LOAD)
        with self._socket.makefile("rwb") as stream:
            _send(job, stream)
            pickle.load(stream)
            self._socket.settimeout(timeout)
            return pickle.load(stream)

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self._socket.close()


def _send(value: object, stream: BufferedRWPair) -> None:
    pickle.dump(value, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _serve(parent: socket.socket) -> None:
    _follow_parent()
    with suppress(EOFError, OSError), parent.makefile("rwb") as stream:
        while True:
            _send(_outcome_of_next(stream), stream)


def _outcome_of_next(stream: BufferedRWPair) -> object:
    job = pickle.load(stream)
    _send("loaded", stream)
    try:
        return job()
    except Exception as error:
        # A traceback does not travel.
        error.add_note(traceback.format_exc())
        return error


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even when it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def wait_and_exit() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait_and_exit, daemon=True).start()
