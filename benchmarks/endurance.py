"""The daemon at scale and over time, on simulated data. Usage: endurance.py kills|cycles|scale [SIZE [COMMAND...]]"""

import re
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import urlopen

import numpy as np
import pandas as pd
import psutil

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.hosted import GitHub
from support.killing import kill_repeatedly
from support.processes import BUGCAST, Bugcast, write_config
from support.simulated import day, settling
from support.waiting import eventually


def kills(folder):
    print(f"100 kills lost and doubled nothing; {kill_repeatedly(folder, 100)} child processes ended with their parent")


def write_project(folder, size):
    """99 versions, a fortnight apart. Most issues get closed, and one in five was triaged again."""
    rng, start = np.random.default_rng(0), np.datetime64("2020-01-01T00:00:00")

    def moments(days):
        return start + (86_400 * days).astype("timedelta64[s]")

    ids, versions = np.arange(size), rng.integers(99, size=size)
    created, stay = 15 * versions + rng.exponential(60, size), rng.exponential(20, size)
    closed = (rng.random(size) < 0.95) & (created + stay < created.max())
    issues = pd.DataFrame({"id": ids, "created": moments(created), "kind": np.where(ids % 9, "bug", "crash")}).assign(
        resolved=pd.Series(moments(created + stay)).where(closed),
        status=np.where(closed, "closed", "open"),
        severity=np.where(ids % 50, "major", "blocker"),
        versions=[f"1.{version}" for version in versions],
        fix_versions=[f"1.{version + 1}" for version in versions],
    )
    issues.to_csv(folder / "bugs.csv", index=False)
    triaged = moments(np.minimum(created + stay / 2, created.max()))
    changes = pd.DataFrame({"id": ids, "time": triaged, "field": "severity", "old": "minor", "new": issues["severity"]})
    changes[::5].to_csv(folder / "changes.csv", index=False)
    releases = {"version": [f"1.{version}" for version in range(99)], "released": moments(15 * np.arange(99))}
    pd.DataFrame(releases).to_csv(folder / "releases.csv", index=False)
    return {"path": "bugs.csv", "changes": "changes.csv", "releases": "releases.csv"}


def peak_megabytes(daemon):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


def scrape_seconds(daemon):
    start = time.monotonic()
    with urlopen(f"{daemon.url}/metrics") as answer:
        answer.read()
    return time.monotonic() - start


def restart_seconds(daemon):
    start = time.monotonic()
    with daemon:
        daemon.until(lambda: "bugcast_fit_status{" in daemon.get("/metrics").text)
        return time.monotonic() - start


def cold_start(folder, source, program):
    """Gives the daemon, stopped, with all of its results stored."""
    folder.mkdir()
    app = {"name": "app", "interval": "5s", "versions": {"max": 99}, "sources": [source]}
    daemon = Bugcast(folder, "serve", "-c", write_config(folder, app, workers=2), program=program)
    start, waits, text = time.monotonic(), [], ""
    with daemon:
        process = psutil.Process(daemon.process.pid)
        while "bugcast_fit_status{" not in text or "bugcast_queued_fits 0" not in text:
            time.sleep(0.5)
            text = daemon.get("/metrics").text
            waits += [scrape_seconds(daemon)] if "bugcast_defects{" in text else []
        cold = time.monotonic() - start
        time.sleep(6)
        before = sum(process.cpu_times()[:2])
        time.sleep(10)
        idle = (sum(process.cpu_times()[:2]) - before) / 2
        print(f"{folder.name}: cold start {cold:.0f} s, peak {peak_megabytes(daemon):.0f} MB, idle cycle {idle:.2f} s")
    print(f"  during the fits, a scrape's p99 was {1000 * np.quantile(waits, 0.99):.0f} ms", flush=True)
    return daemon


def scale(folder, size="1000000", *other):
    """`other` is the command of another release. It gets the issues alone, as 0.1.0 reads no changes or releases."""
    source = {key: str(folder / name) for key, name in write_project(folder, int(size)).items()}
    daemons = [cold_start(folder / "ours", source, BUGCAST)]
    daemons += [cold_start(folder / "other", {"path": source["path"]}, other)] if other else []
    restarts = np.median([[restart_seconds(daemon) for daemon in daemons] for _ in range(5)], axis=0)
    print("restart to the first scrape with results:", *(f"{seconds:.2f} s" for seconds in restarts))
    with ExitStack() as running:
        for daemon in daemons:
            running.enter_context(daemon)
        # A restart analyses the issues again.
        eventually(lambda: psutil.cpu_percent(3) < 20, 900)
        scrapes = np.median([[scrape_seconds(daemon) for daemon in daemons] for _ in range(300)], axis=0)
    print("a scrape at rest:", *(f"{1000 * seconds:.1f} ms" for seconds in scrapes))


def cycles(folder):
    """The whole daemon. Each cycle re-triages an issue, so it stores, analyses and refits."""
    with GitHub() as tracker:
        tracker.load(settling(60, labels=("1.0",), status="closed", resolved=day(900)))
        app = {"name": "app", "interval": "0.1s", "full_sync_interval": "20s", "sources": [tracker.source]}
        app |= {"models": ["jelinski-moranda", "multitype", "nhpp"]}
        with Bugcast(folder, "serve", "-c", write_config(folder, app)) as daemon:
            process = psutil.Process(daemon.process.pid)
            for cycle in range(1, 2001):
                tracker.edit("2", labels=("1.0", "security")[: 1 + cycle % 2])
                daemon.until(
                    lambda held=cycle % 2: daemon.value("defects", version="all", defect_type="security") == held
                )
                tracker.requests.clear()
                if cycle % 50 == 0:
                    assert all(daemon.get(f"/{page}?project=app&version=1.0").ok for page in ("", "version", "issues"))
                if cycle in (100, 1000, 2000):
                    own, *workers = (one.memory_info().rss / 2**20 for one in (process, *process.children()))
                    stored = sum(path.stat().st_size for path in folder.glob("bugcast.db*")) / 2**20
                    print(f"after {cycle} cycles: {own:.0f} MB, workers {sum(workers):.0f} MB, store {stored:.1f} MB,")
                    print(f"  {process.num_fds()} open files, {process.num_threads()} threads", flush=True)


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        {"kills": kills, "scale": scale, "cycles": cycles}[sys.argv[1]](Path(name), *sys.argv[2:])
