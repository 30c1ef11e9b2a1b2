"""Simulated issues, and a source that a test steers."""

import csv
from datetime import UTC, datetime, timedelta

import numpy as np

from bugcast.answers.facts import Facts
from bugcast.answers.stop import stop_answer
from bugcast.config.schema import ProjectConfig
from bugcast.defects.issues import Issues
from bugcast.defects.table import observe
from bugcast.store.records import Triage, read_once
from bugcast_connectors.connector import Page
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Issue
from bugcast_connectors.present import Catalogue, Found

START = datetime(2020, 1, 1, tzinfo=UTC)


def day(number):
    return START + timedelta(days=float(number))


def issue(number, on_day=None, **fields):
    created = day(number if on_day is None else on_day).replace(microsecond=0)
    return Issue(id=str(number), created=created, updated=created, **fields)


def settling(faults=120, days=60.0, seed=1, first_id=1, start=0.0, **fields):
    """Faults that are each found after an exponential wait; every seventh is a crash."""
    waits = np.sort(np.random.default_rng(seed).exponential(days, faults))
    return [
        issue(first_id + index, start + wait, kind="bug" if index % 7 else "crash", **fields)
        for index, wait in enumerate(waits)
    ]


def write_history(path, issues):
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["id", "created", "kind", "severity", "labels", "versions", "resolution"])
        for one in issues:
            labels, versions = ";".join(one.labels), ";".join(one.versions)
            rows.writerow([one.id, one.created.isoformat(), one.kind, one.severity, labels, versions, one.resolution])
    return path


def defects_of(issues, until_day, **rules):
    """As a tracker that lists these issues would give them on that day."""
    return observed_from(ScriptedTracker(issues, until_day), project(**rules))


def observed_from(connector, app):
    return observe(Issues.of(app, [read_once(connector, "tracker")]), app)


def stop_of(defects, version):
    return stop_answer(Facts(defects), version)


def write_effort(path, rows, header="date,test_hours"):
    """Each row starts with the number of its day."""
    lines = (",".join(map(str, (day(number).date(), *cells))) for number, *cells in rows)
    path.write_text("\n".join([header, *lines]) + "\n")
    return path


def project(**keys):
    return ProjectConfig(**{"name": "app", "sources": [{"name": "tracker", "url": "http://127.0.0.1"}], **keys})


def _issues_and_pulls(items):
    return {
        "issues": tuple(one for one in items if one.kind != "pull"),
        "pulls": tuple(one for one in items if one.kind == "pull"),
    }


class ScriptedPresent:
    ids_at_once, memo, quota = 100, {}, None

    def __init__(self, tracker):
        self.tracker = tracker

    def catalogue(self):
        if self.tracker.pages_left <= 0:
            raise SourceError("the tracker is down")
        return Catalogue(releases=tuple(self.tracker.releases or ()))

    def open_issues(self, marks, targets):
        def is_wanted(one):
            marked = any(value in Triage.of(one).words(field) for field, value in marks)
            return not one.resolved and (marked or set(targets) & set(one.fix_versions))

        return Found(**_issues_and_pulls(list(filter(is_wanted, self.tracker.issues.values()))))

    def issues(self, wanted):
        return Found(
            **_issues_and_pulls([self.tracker.issues[one.id] for one in wanted if one.id in self.tracker.issues])
        )


class ScriptedTracker:
    """Lists `issues` a few to a page, and fails once it has served `pages_left` more pages.

    Those of the kind `pull` are pull requests.
    """

    live = True

    def __init__(self, issues, today=1000, page_size=50):
        self.issues = {one.id: one for one in issues}
        self.today, self.page_size = today, page_size
        self.pages_left = float("inf")
        self.cursors = []
        self.changes, self.releases, self.hidden = (), None, None

    def present(self, memo):
        return ScriptedPresent(self)

    def pages(self, cursor):
        self.cursors.append(dict(cursor))
        since = cursor.get("since", 0)
        listed = [one for one in self.issues.values() if not since or one.updated.timestamp() >= since]
        for offset in range(cursor.get("offset", 0), len(listed) + 1, self.page_size):
            if self.pages_left <= 0:
                raise SourceError("the tracker is down")
            self.pages_left -= 1
            batch = listed[offset : offset + self.page_size]
            items = _issues_and_pulls(batch)
            if len(batch) == self.page_size:
                yield Page(**items, cursor={"since": since, "offset": offset + self.page_size})
            else:
                latest = max((one.updated.timestamp() for one in listed), default=since)
                facts = {
                    "releases": self.releases,
                    "hidden": self.hidden,
                    "changes": tuple(self.changes),
                    "changes_since": day(0) if self.changes else None,
                }
                yield Page(**items, cursor={"since": latest}, last=True, complete_until=day(self.today), **facts)
