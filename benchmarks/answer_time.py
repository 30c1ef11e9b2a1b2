"""How long the commands take, beside Python's own start with the same libraries. Usage: answer_time.py [RUNS]"""

import os
import subprocess
import sys
import time
from statistics import median
from tempfile import TemporaryDirectory

from histories import DATA

BUGCAST = (sys.executable, "-m", "bugcast")
HIVE = DATA / "histories" / "jira-hive.csv"
PROJECT = (DATA / "projects/jira-hive/issues.csv", "--releases", DATA / "projects/jira-hive/releases.csv")
GATE = (*BUGCAST, "gate", HIVE, "--version", "2.3")
COMMANDS = {
    "import": (sys.executable, "-c", "import numpy, pandas"),
    "pandas read": (sys.executable, "-c", f"import pandas; pandas.read_csv({str(HIVE)!r})"),
    "--help": (*BUGCAST, "--help"),
    "gate": GATE,
    "gate, nothing compiled": GATE,
    "gate, with releases": (*BUGCAST, "gate", *PROJECT, "--version", "2.3"),
    "ready": (*BUGCAST, "ready", *PROJECT, "--version", "3.0.0", "--as-of", "2018-04-01"),
    "compare": (*BUGCAST, "compare", *PROJECT, "2.2", "2.3"),
}
RATIOS = (("--help", "import"), ("gate", "pandas read"), ("gate, nothing compiled", "gate"))
RATIOS += (("ready", "pandas read"), ("compare", "gate, with releases"))


def seconds(name):
    with TemporaryDirectory() as empty:
        env = os.environ | ({"NUMBA_CACHE_DIR": empty} if "nothing compiled" in name else {})
        start = time.monotonic()
        done = subprocess.run(COMMANDS[name], capture_output=True, env=env)
        assert done.returncode in (0, 1, 3), done.stderr
        return time.monotonic() - start


if __name__ == "__main__":
    # In turns, so that other load on the machine hits all alike.
    rounds = [{name: seconds(name) for name in COMMANDS} for _ in range(int(sys.argv[1]) if sys.argv[1:] else 7)]
    times = {name: median(one[name] for one in rounds) for name in COMMANDS}
    for name, base in RATIOS:
        print(f"{name}: {times[name]:.2f} s, {times[name] / times[base]:.2f} times {base} ({times[base]:.2f} s)")
