"""A daemon on one copy of Storm and on a hundred, with its usual settings. Usage: organisation.py [COPIES]"""

import re
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from histories import DATA

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.processes import Bugcast, write_config

STORM = {
    name: str(DATA / "projects/jira-storm" / f"{file}.csv")
    for name, file in (("path", "issues"), ("releases", "releases"))
}


def first_verdicts(copies):
    """The seconds from the start of the process, and how many projects had a fit before the last had its verdicts."""
    with TemporaryDirectory() as name:
        projects = ({"name": f"storm-{number}", "sources": [STORM]} for number in range(copies))
        start, text, early = time.monotonic(), "", 0
        with Bugcast(Path(name), "serve", "-c", write_config(Path(name), *projects, workers=2)) as daemon:
            while text.count('verdict="stop",version="all"') < copies:
                early = len(set(re.findall(r'^bugcast_fit_status\{.*(project="[^"]+")', text, re.MULTILINE)))
                # A scrape of every project is work too, so it is made seldom until the daemon calls itself ready.
                scrape_at = time.monotonic() + 5
                while not daemon.get("/-/ready").ok and time.monotonic() < scrape_at:
                    time.sleep(0.1)
                text = daemon.get("/metrics").text
            seconds, memory = time.monotonic() - start, psutil.Process(daemon.process.pid).memory_info().rss
        print(f"{copies}: all verdicts after {seconds:.1f} s, with {memory / 1e6:.0f} MB; fitted before that: {early}")
        return seconds


if __name__ == "__main__":
    one = sorted(first_verdicts(1) for _ in range(3))[1]
    print(f"{first_verdicts(int(sys.argv[1]) if sys.argv[1:] else 100) / one:.1f} times the time of one")
