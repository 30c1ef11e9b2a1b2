"""A first sync from a local GitHub server: memory and time at two sizes, and Perceval beside it.

Usage: first_sync.py [PERCEVAL], the path of Perceval's command (pip install perceval).
"""

import os
import subprocess
import sys
import time
from bisect import bisect_right
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.hosted import GitHub
from support.processes import BUGCAST, write_config
from support.server import Answer
from support.simulated import issue

# A small launcher, or the child's peak memory would start at this process's.
MEASURE = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL)"
MEASURE += "; print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"


class LargeGitHub(GitHub):
    """Issues in order of update, so that a page costs the same at any size. Each has one comment, as is typical."""

    def __init__(self, size):
        super().__init__()
        self.rows = [issue(number, number / 100, labels=("bug",)) for number in range(1, size + 1)]

    def select(self, query, limit):
        since = bisect_right(self.rows, query.get("since", ""), key=lambda one: f"{one.updated:%FT%TZ}")
        start = max(since, int(query.get("after", "0_0").split("_")[1]))
        return self.rows[start : start + limit]

    def item(self, one):
        user = {"login": f"user{int(one.id) % 100}"}
        return super().item(one) | {"comments": 1, "user": user, "reactions": {"total_count": 0}}

    def respond(self, request):
        if request.path.endswith(("/comments", "/orgs")):
            return Answer([])
        if "/users/" in request.path or request.path.endswith("/rate_limit"):
            return Answer({"login": "user"})
        return super().respond(request)


def measure(name, size, command):
    with LargeGitHub(size) as server, TemporaryDirectory() as folder:
        start = time.monotonic()
        arguments = [sys.executable, "-c", MEASURE, *map(str, command(server, Path(folder)))]
        done = subprocess.run(arguments, capture_output=True, text=True, env=os.environ | {"HOME": folder})
        assert done.returncode == 0, done.stderr[-2000:]
        seconds, requests = time.monotonic() - start, len(server.requests)
    print(
        f"{name}, {size:,} issues: {seconds:.1f} s, {requests:,} requests, {int(done.stdout) / 1024:.0f} MB", flush=True
    )
    return seconds, requests


def ours(server, folder):
    return [*BUGCAST, "sync", "-c", write_config(folder, {"name": "app", "sources": [server.source]})]


def perceval(server, _):
    return [sys.argv[1], "github", "--no-archive", "--enterprise-url", server.url, "--sleep-time", "0", "acme", "app"]


if __name__ == "__main__":
    small, large = measure("bugcast", 10_000, ours), measure("bugcast", 100_000, ours)
    print(f"ten times the issues take {large[0] / small[0]:.1f} times the time")
    if sys.argv[1:]:
        theirs = measure("Perceval", 10_000, perceval)
        print(f"bugcast takes {small[0] / theirs[0]:.3f} of its time and {small[1] / theirs[1]:.3f} of its requests")
