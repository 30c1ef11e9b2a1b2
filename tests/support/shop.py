"""A simulated project with releases: 1.0 shipped on day 100 and 1.0.1 on day 200, and 1.1 is planned for day 340."""

import csv

import numpy as np

from bugcast.analysis.project import analyse
from bugcast.analysis.snapshot import ProjectView
from bugcast.api.project import Project
from bugcast.config.schema import Config
from bugcast_connectors.issue import Release
from support.simulated import ScriptedTracker, day, issue, observed_from, project

TODAY = 300
RELEASES = (
    Release(name="1.0", date=day(100), shipped=True),
    Release(name="1.0.1", date=day(200), shipped=True),
    Release(name="1.1", date=day(340), shipped=False),
)


def bug(number, on_day, closed_on=None, severity="Major", found="", target="", **fields):
    state = {"status": "Open"} if closed_on is None else {"status": "Closed", "resolved": day(closed_on)}
    versions = {"versions": (found,) * bool(found), "fix_versions": (target,) * bool(target)}
    return issue(number, on_day, **{"kind": "Bug", "severity": severity} | versions | state | fields)


def blocker(number, on_day, closed_on=None, **fields):
    return bug(number, on_day, closed_on, "Blocker", **fields)


def _routine():
    rng = np.random.default_rng(0)
    for number, on in enumerate(range(0, TODAY, 2), start=1):
        closed = round(on + 1 + rng.exponential(12))
        target = "1.0" if closed < 100 else "1.0.1" if closed < 200 else "1.1"
        severity = "Blocker" if number % 4 == 0 and closed < TODAY else "Major"
        yield bug(number, on, closed if closed < TODAY else None, severity, "1.0", target)


ROUTINE = list(_routine())


def shop(*extra, routine=ROUTINE, releases=RELEASES, today=TODAY, changes=(), hidden=None, **keys):
    tracker, app = ScriptedTracker([*routine, *extra], today), project(forecast_models=[], **keys)
    tracker.releases, tracker.changes, tracker.hidden = releases, changes, hidden
    return Project(Config(projects=[app]), app, observed_from(tracker, app))


def write_shop(folder, issues, releases=RELEASES):
    """Gives the arguments that read it."""
    with (folder / "shop.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        columns = ["id", "created", "resolved", "severity", "status", "versions", "fix_versions", "components"]
        rows.writerow([*columns, "title", "owners"])
        for one in issues:
            lists = (";".join(values) for values in (one.versions, one.fix_versions, one.components))
            rows.writerow(
                [one.id, one.created, one.resolved, one.severity, one.status, *lists, one.title, ";".join(one.owners)]
            )
    (folder / "releases.csv").write_text(
        "version,released\n" + "".join(f"{one.name},{one.date.date()}\n" for one in releases)
    )
    return folder / "shop.csv", "--releases", folder / "releases.csv"


def fitted_stream(read, version):
    """With the fit of the LINEX rule, as the daemon publishes it."""
    fits = dict(read.fit([version], ["jelinski-moranda"], here=True))
    return analyse(read.facts, [version], replayed=False, next_only=True).with_fits(fits).streams[0]


def view_of(read, name="app", **fields):
    """A project as a daemon holds it."""
    return ProjectView(name=name, max_age=60, analysis=read.analyse(replayed=False), facts=read.facts, **fields)
