"""`ready` on a local GitHub with 140,000 simulated issues and pull requests, beside `ready` on a 500-issue file."""

import os
import subprocess
import sys
import time
from bisect import bisect_right
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from bugcast.store.database import IN_MEMORY, open_database
from support.hosted import GitHub
from support.living import start_a_project
from support.processes import BUGCAST
from support.shop import RELEASES, blocker, bug, write_shop
from support.simulated import day, issue
from support.syncing import sync_of

SIZE = 140_000
RUNS = 5


class LargeGitHub(GitHub):
    """Every other item is a pull request, and one in twenty is open. Its old items never change, and have an index."""

    def __init__(self):
        super().__init__()
        kinds = ({"kind": "pull"}, {"labels": ("bug",)})
        self.old = [issue(n, n / 60, **kinds[n % 2], **self.CLOSED, resolved=day(n / 60)) for n in range(1, SIZE + 1)]
        self.old[::20] = [replace(one, **self.OPEN, resolved=None) for one in self.old[::20]]
        self._last_id = SIZE
        start_a_project(self)
        self.blocker = self.file(blocker=True, target="1.1")

    def select(self, query, limit):
        recent = super().select(query, limit)
        if query.get("sort") == "updated":
            since = bisect_right(self.old, query.get("since", ""), key=lambda one: f"{one.updated:%FT%TZ}")
            start = max(since, int(query.get("after", "0_0").split("_")[1]))
            return [*self.old[start : start + limit], *recent][:limit]
        return recent if query.keys() & {"labels", "milestone"} else [*recent, *self.old[::20][::-1]][:limit]


def ready(cache, *arguments, exits=1):
    start = time.monotonic()
    environment = os.environ | {"XDG_CACHE_HOME": str(cache)}
    done = subprocess.run([*BUGCAST, "ready", *map(str, arguments)], capture_output=True, text=True, env=environment)
    assert done.returncode == exits, done.stdout + done.stderr
    return time.monotonic() - start


def requests_of(server, work):
    server.requests.clear()
    return work(), len(server.requests)


def main(server, folder):
    url = server.source["url"]
    issues = [bug(n, n / 2, n / 2 + 9, found="1.0", target="1.0.1") for n in range(1, 500)]
    file = write_shop(folder, [*issues, blocker(500, 260, target="1.1")], RELEASES[:2])
    on_file, first = [], []
    for run in range(RUNS):
        on_file.append(ready(folder, *file))
        first.append(requests_of(server, lambda run=run: ready(folder / str(run), url)))
    base, seconds = median(on_file), median(one for one, _ in first)
    print(f"first verdict: {first[0][1]} requests, {seconds / base:.2f} times the file's {base:.2f} s")

    def again(name, *options, exits=1):
        seconds, requests = requests_of(server, lambda: ready(folder / "0", url, *options, exits=exits))
        print(f"{name}: {requests:,} requests, {seconds / base:.2f} times the file's", flush=True)

    again("second run")
    again("the rest of the history", "--wait")
    server.close(server.blocker)
    again("a yes after the blocker was closed", exits=0)

    server.reopen(server.blocker)
    sync = sync_of(open_database(IN_MEMORY), server)
    sync.run()
    sync.poll()
    _, requests = requests_of(server, sync.poll)
    conditional = sum("If-None-Match" in one.headers for one in server.requests)
    print(f"idle poll: {requests} requests, {conditional} of them conditional")


if __name__ == "__main__":
    with LargeGitHub() as large, TemporaryDirectory() as scratch:
        main(large, Path(scratch))
