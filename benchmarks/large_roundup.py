"""Real Roundup with 59,000 simulated issues behind a proxy that cuts every answer, and Roundup 2.4 with private ones.

Usage: large_roundup.py PYTHON [ISSUES], where PYTHON is that of an environment with roundup==2.4.0.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import requests
import urllib3

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from bugcast.store.database import open_database
from bugcast.store.issues import read_reports
from support.living import days_from_now
from support.processes import BUGCAST, write_config
from support.roundup_tracker import Roundup
from support.server import Answer, LocalServer
from support.simulated import day, issue
from support.syncing import sync_of
from support.waiting import eventually

CUT_AFTER = 10.0
IMPORTED = 5000


class CuttingProxy(LocalServer):
    """It passes on what the tracker has sent within the limit, which is a 504 if that is nothing."""

    def __init__(self, tracker):
        super().__init__()
        self.source = {"url": f"{self.url}/bugs/"}
        self.cuts, self._tracker = 0, tracker

    def respond(self, request):
        deadline, answer, body = time.monotonic() + CUT_AFTER, Answer(status=504), bytearray()
        with (
            suppress(requests.Timeout, urllib3.exceptions.TimeoutError),
            requests.get(self._tracker.url + request.target, stream=True, timeout=CUT_AFTER) as reply,
        ):
            answer = Answer(body, reply.status_code, {"Content-Type": reply.headers["Content-Type"]}, sized=False)
            while (chunk := reply.raw.read1(2**16, decode_content=True)) and time.monotonic() < deadline:
                body += chunk
        self.cuts += time.monotonic() >= deadline
        answer.body = bytes(body)
        return answer


def simulated(count):
    """The first ones share a creation time, as after an import. One in eight is open."""
    for n in range(1, count + 1):
        yield issue(
            n,
            max(n - IMPORTED, 0) * 900 / count,
            kind=("behavior", "crash", "rfe")[n % 3],
            priority="immediate" if n % 40 == 1 else "normal",
            status="closed" if n % 8 else "open",
            versions=(f"1.{5 * n // (count + 1)}",),
            labels=("patch",) if n % 4 else (),
        )


def prepared(tracker, count):
    """Gives the ids. The next release has one open blocker."""
    tracker.load(simulated(count))
    tracker.plan("1.4", day(900))
    tracker.ship("1.4", day(900))
    tracker.plan("1.5", days_from_now(30))
    return {*map(str, range(1, count + 1)), tracker.file(blocker=True, target="1.5")}


@contextmanager
def measured(name, proxy):
    start, asked, cuts = time.monotonic(), len(proxy.requests), proxy.cuts
    yield
    seconds, asked = time.monotonic() - start, len(proxy.requests) - asked
    print(f"{name}: {seconds:.1f} s, {asked} requests, {proxy.cuts - cuts} cut", flush=True)


def sync_command(folder, proxy):
    folder.mkdir()
    return [*BUGCAST, "sync", "-c", write_config(folder, {"name": "app", "sources": [proxy.source]})]


def run(command):
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def check_store(folder, proxy, expected):
    sync = sync_of(open_database(f"sqlite:///{folder}/bugcast.db"), proxy)
    state = sync.state()
    ids = [one.id for one in read_reports(sync.engine, state.id)]
    lost, doubled = len(expected - set(ids)), len(ids) - len(set(ids))
    print(f"  {len(ids):,} stored, {lost} lost, {doubled} doubled, {state.hidden} counted as hidden", flush=True)
    assert sorted(ids) == sorted(expected)


def first_verdict(folder, proxy):
    command = [*BUGCAST, "ready", proxy.source["url"], "--json"]
    with measured("first verdict", proxy):
        done = subprocess.run(command, capture_output=True, env=os.environ | {"XDG_CACHE_HOME": str(folder / "cache")})
    assert done.stdout, done.stderr
    print(f"  {json.loads(done.stdout)['answer']}", flush=True)


def large(folder, count):
    tracker = Roundup(folder)
    expected = prepared(tracker, count)
    with tracker, CuttingProxy(tracker) as proxy:
        first_verdict(folder, proxy)

        command = sync_command(folder / "whole", proxy)
        with measured("first sync", proxy):
            run(command)
        check_store(folder / "whole", proxy, expected)
        with measured("idle sync", proxy):
            run(command)

        command, halfway = sync_command(folder / "killed", proxy), len(proxy.requests) + 30 + count // 600
        with measured("sync until it is killed", proxy), subprocess.Popen(command) as process:
            eventually(lambda: len(proxy.requests) >= halfway, 900)
            process.kill()
        with measured("sync after the kill", proxy):
            run(command)
        check_store(folder / "killed", proxy, expected)

        # Last, as Roundup works on at an export that was cut.
        columns = "id,creation,activity,type,severity,priority,status,resolution,versions,keywords,components"
        with measured(f"{count:,} issues, one export of them all", proxy):
            requests.get(f"{proxy.url}/bugs/bug?@action=export_csv_id&@columns={columns}", timeout=60)


def private(folder, python, *, searchable):
    tracker, hidden = Roundup(folder, python=python), {"1", "700", "701"}
    tracker.allow_private_bugs(searchable=searchable)
    expected = prepared(tracker, 2000) - hidden
    for bug in hidden:
        tracker.hide(bug)
    with tracker, CuttingProxy(tracker) as proxy:
        command = sync_command(folder / "private", proxy)
        with measured(f"Roundup 2.4, {len(hidden)} private issues, {'with' if searchable else 'no'} Search", proxy):
            run(command)
        check_store(folder / "private", proxy, expected)
        with measured("idle sync", proxy):
            run(command)
        first_verdict(folder, proxy)


if __name__ == "__main__":
    for searchable in (True, False):
        with TemporaryDirectory() as name:
            private(Path(name), sys.argv[1], searchable=searchable)
    with TemporaryDirectory() as name:
        large(Path(name), int(sys.argv[2]) if sys.argv[2:] else 59_000)
