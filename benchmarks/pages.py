"""The report, the pages and a scrape on Hive, beside another release's. Usage: pages.py COMMAND…

COMMAND starts the other release, such as `../old/.venv/bin/bugcast`.
"""

import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import requests
import yaml
from histories import DATA

HIVE = DATA / "projects/jira-hive"
PATHS = ("", "version?project=hive&version=2.3", "issues?project=hive&version=2.4", "metrics")
RELEASES = {"this": ([sys.executable, "-m", "bugcast"], 19_801), "other": (sys.argv[1:], 19_802)}


def config(folder, name):
    source = {"path": str(HIVE / "issues.csv")} | ({"releases": str(HIVE / "releases.csv")} if name == "this" else {})
    keys = {"listen": f"127.0.0.1:{RELEASES[name][1]}", "database": f"sqlite:///{folder}/{name}.sqlite"}
    path = folder / f"{name}.yml"
    path.write_text(yaml.safe_dump(keys | {"projects": [{"name": "hive", "sources": [source]}]}))
    return path


def timed(work, *arguments, **keywords):
    start = time.monotonic()
    work(*arguments, **keywords)
    return time.monotonic() - start


def get(name, path):
    reply = requests.get(f"http://127.0.0.1:{RELEASES[name][1]}/{path}", timeout=120)
    reply.raise_for_status()
    return reply


def is_idle(name):
    with suppress(requests.RequestException):
        text = get(name, "metrics").text
        return 'model="mixed-gamma"' in text and "\nbugcast_queued_fits 0" in text
    return False


def show(what, seconds):
    this, other = seconds.values()
    print(f"{what}: {this:.4f} s against {other:.4f} s, {this / other:.2f} times")


with TemporaryDirectory() as temporary, ExitStack() as daemons:
    folder, seconds = Path(temporary), {}
    for name, (command, _) in RELEASES.items():
        arguments = [*command, "report", "hive", "-c", config(folder, name), "-o", folder / "report.html"]
        seconds[name] = timed(subprocess.run, arguments, check=True, capture_output=True)
    show("report", seconds)
    for name, (command, _) in RELEASES.items():
        daemon = daemons.enter_context(
            subprocess.Popen([*command, "serve", "-c", config(folder, name)], stderr=subprocess.DEVNULL)
        )
        daemons.callback(daemon.terminate)
    while not all(map(is_idle, RELEASES)):
        time.sleep(5)
    for path in PATHS:
        rounds = [{name: timed(get, name, path) for name in RELEASES} for _ in range(41)]
        show(f"/{path}", {name: median(one[name] for one in rounds) for name in RELEASES})
