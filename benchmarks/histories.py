"""The real histories, which lie beside the checkout in ../shared/data."""

from pathlib import Path

import bugcast
from bugcast.defects.histories import clocked

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
HISTORIES = sorted((DATA / "histories").glob("*.csv"))
PROJECTS = sorted((DATA / "projects").iterdir())
CLASSIC = sorted(set((DATA / "classic").glob("*.csv")) - {DATA / "classic" / "INDEX.csv"})


def observe(path, **options):
    return bugcast.load(path, **options).observed


def observe_project(folder, **options):
    changes = folder / "changes.csv"
    files = {"releases": folder / "releases.csv", "changes": changes if changes.exists() else None}
    return observe(folder / "issues.csv", **files | options)


def histories_of(path):
    """Every stream, as the models take it."""
    defects = observe(path)
    return {version: clocked(defects, version).history for version in defects.versions}
