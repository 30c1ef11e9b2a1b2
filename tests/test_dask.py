import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor

from distributed import LocalCluster

from support.processes import bugcast, write_config
from support.simulated import settling, write_history
from support.waiting import eventually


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

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, ThreadPoolExecutor() as threads:
        killed = threads.submit(kill_a_busy_worker)
        remote = fitted(dask=cluster.scheduler_address)
        killed.result()
    assert remote == fitted()
