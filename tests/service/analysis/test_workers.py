import os
import signal
import time

import pytest

from bugcast.analysis import workers
from bugcast.analysis.workers import LostJobError, WorkerPool


def test_a_crashing_job_fails_alone():
    with WorkerPool(2, timeout=60) as pool:
        bystander, crash = pool.submit(time.sleep, 1), pool.submit(os._exit, 1)
        with pytest.raises(LostJobError, match="kept dying"):
            crash.result()
        assert bystander.result() is None
        assert pool.submit(abs, -2).result() == 2


def test_a_hanging_job_is_ended_with_its_worker():
    with WorkerPool(1, timeout=1) as pool:
        worker = pool.submit(os.getpid).result()
        with pytest.raises(LostJobError, match="fit_timeout"):
            pool.submit(time.sleep, 600).result()
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)
        assert pool.submit(os.getpid).result() != worker


def test_a_jobs_error_comes_back_and_spares_its_worker():
    with WorkerPool(1, timeout=60) as pool:
        worker = pool.submit(os.getpid).result()
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(int, "x").result()
        assert pool.submit(os.getpid).result() == worker


def test_a_frozen_worker_is_ended_too(monkeypatch):
    with WorkerPool(1, timeout=1) as pool:
        os.kill(pool.submit(os.getpid).result(), signal.SIGSTOP)
        monkeypatch.setattr(workers, "_SECONDS_TO_LOAD", 0)
        with pytest.raises(LostJobError, match="fit_timeout"):
            pool.submit(abs, -1).result()
