"""The real histories, which lie beside the checkout in ../shared/data."""

from pathlib import Path

import bugcast
from bugcast.defects.histories import clocked

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
HISTORIES = sorted((DATA / "histories").glob("*.csv"))
PROJECTS = sorted((DATA / "projects").iterdir())
FAMILIES = {"xamarin": ("xamarin", "mono"), "titanium": ("titanium", "alloy")}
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


def family_of(project):
    """Projects that share a tracker and a team are left out of training together."""
    return next((family for family, names in FAMILIES.items() if any(one in project for one in names)), project)


def is_late_addition(project):
    """Whether it is one of the eight projects that had no part in choosing the regressors."""
    return family_of(project) in ("xamarin", "redmine-prelude")
