import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import LocalCluster

from bugcast.analysis import cluster as cluster_module
from bugcast.analysis.cluster import ClusterPool
from bugcast.analysis.workers import LostJobError
from support.needs import free_port
from support.processes import bugcast, write_config
from support.simulated import settling, write_history
from support.waiting import eventually

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def test_a_cluster_gives_the_local_results_though_it_loses_a_worker(tmp_path):
    write_history(tmp_path / "bugs.csv", settling())

    def fitted(**top):
        config = write_config(tmp_path, {"name": "app", "sources": [{"path": "bugs.csv"}]}, **top)
        done = bugcast("fit", "app", "-c", config, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def kill_a_busy_worker():
        busy = eventually(lambda: [one for one in list(cluster.scheduler.workers.values()) if one.processing])
        os.kill(busy[0].pid, signal.SIGKILL)

    with LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster, ThreadPoolExecutor() as threads:
        killed = threads.submit(kill_a_busy_worker)
        remote = fitted(dask=cluster.scheduler_address)
        killed.result()
    assert remote == fitted()


def test_fits_fail_while_the_scheduler_is_away_and_run_when_it_is_back(monkeypatch):
    def started():
        return LocalCluster(n_workers=1, processes=False, protocol="tcp", scheduler_port=port, **LOOPBACK)

    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 1)
    port = free_port()
    with started():
        pool = ClusterPool(f"tcp://127.0.0.1:{port}", 1, timeout=60)
        assert pool.submit(abs, -1).result() == 1
    with pool:
        with pytest.raises(LostJobError, match="Dask"):
            pool.submit(abs, -1).result()
        with started():
            eventually(lambda: pool.submit(abs, -2).exception() is None)


def test_a_cluster_without_workers_times_out():
    with (
        LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        ClusterPool(cluster.scheduler_address, 1, timeout=0.2) as pool,
        pytest.raises(LostJobError, match="fit_timeout"),
    ):
        pool.submit(abs, -1).result()


def test_a_job_that_queues_or_runs_long_is_not_given_up():
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **LOOPBACK) as cluster,
        ClusterPool(cluster.scheduler_address, 3, timeout=0.05) as pool,
    ):
        assert list(pool.map(time.sleep, [0.2] * 3)) == [None] * 3
