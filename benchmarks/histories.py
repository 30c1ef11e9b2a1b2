"""The real histories, which lie beside the checkout in ../shared/data."""

from pathlib import Path

import bugcast
from bugcast.defects.histories import clocked

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
HISTORIES = sorted((DATA / "histories").glob("*.csv"))
CLASSIC = sorted(set((DATA / "classic").glob("*.csv")) - {DATA / "classic" / "INDEX.csv"})


def observe(path, **options):
    return bugcast.load(path, **options).observed


def histories_of(path):
    """Every stream, as the models take it."""
    defects = observe(path)
    return {version: clocked(defects, version).history for version in defects.versions}
