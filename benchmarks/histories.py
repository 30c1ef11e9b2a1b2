"""The real histories, which lie beside the checkout in ../shared/data."""

from pathlib import Path

from bugcast.cli.opening import synced_project
from bugcast.cli.options import Reading

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
HISTORIES = sorted((DATA / "histories").glob("*.csv"))
CLASSIC = sorted(set((DATA / "classic").glob("*.csv")) - {DATA / "classic" / "INDEX.csv"})


def observe(path, **reading):
    with synced_project(str(path), Reading(**reading)) as synced:
        return synced.observe()
