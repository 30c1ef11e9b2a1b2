"""The tests' random team on each local tracker, for longer. Usage: living_trackers.py [RUNS]"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.random_team import TRACKERS, play_at_random

STEPS = 20

if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 10
    for kind in TRACKERS:
        play_at_random(kind, runs, STEPS)
        print(f"{kind.__name__}: every poll equalled a fresh read, in {runs} runs of up to {STEPS} steps", flush=True)
