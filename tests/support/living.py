"""A simulated team at work on a tracker, and a store that polls it.

A tracker has the methods that `hosted.base.Hosted` lists for a team, `retire` to delete an issue, and `source`.
"""

from datetime import UTC, datetime, timedelta
from unittest.mock import patch

from bugcast.answers import ready
from bugcast.api.project import Project
from bugcast.config.schema import Config
from bugcast.releases.places import Places
from bugcast.store.database import IN_MEMORY, open_database
from bugcast.syncing.source import SourceSync
from bugcast.views.ready import ready_document
from support.simulated import day, issue, project
from support.syncing import stored_defects


def days_from_now(days):
    return datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(days=days)


def start_a_project(tracker):
    """1.0 has shipped after a blocker, and 1.1 and 1.2 are planned, each with an ordinary issue."""
    if hasattr(tracker, "now"):
        tracker.now = days_from_now(-1)
    for name, days in (("1.0", -200), ("1.1", 20), ("1.2", 60)):
        tracker.plan(name, days_from_now(days))
    tracker.close(tracker.file(blocker=True, target="1.0"))
    for name in ("1.1", "1.2"):
        tracker.file(blocker=False, target=name)
    tracker.ship("1.0", days_from_now(-200))


def add_a_long_past(tracker, size):
    """So many closed issues, and then one more that is open."""
    first = max(map(int, tracker.issues)) + 1
    tracker.load(issue(n, n / 10, **tracker.CLOSED, resolved=day(n / 10)) for n in range(first, first + size))
    tracker.file(blocker=False, target=None)


class Watcher:
    """It has read the tracker whole, and from then on only polls."""

    def __init__(self, tracker):
        self._project = project(sources=[tracker.source], forecast_models=[])
        self.sync = self._new_sync()
        self.sync.run()

    def poll(self):
        """What it then says. No full pass runs."""
        return self._answers(self.sync, self.sync.poll())

    def fresh_read(self):
        sync = self._new_sync()
        return self._answers(sync, sync.run())

    def check(self):
        """Gives the verdict on the next release."""
        polled = self.poll()
        assert polled == self.fresh_read()
        return polled[None]["version"], polled[None]["answer"]

    def _new_sync(self):
        return SourceSync(open_database(IN_MEMORY), self._project, self._project.sources[0])

    def _answers(self, sync, state):
        read = Project(
            Config(projects=[self._project]), self._project, stored_defects(sync.engine, self._project, [state])
        )
        backlog = read.facts.backlog
        # The forecasts are not compared, and would take most of the time.
        with patch.object(ready, "readiness_of", lambda facts, one: ready.judged(facts, Places(backlog, one))):
            return {
                name: _verdict(read.ready(name)) for name in (None, *(one.name for one in backlog.releases.unshipped))
            }


def _verdict(answer):
    """Without the chances and dates, which go by the second at which it was asked."""
    document = ready_document(answer)
    conditions = {
        one["name"]: (one["value"], [issue["id"] for issue in one["issues"]]) for one in document["conditions"]
    }
    others = [(one["id"], one["place"]) for one in document["other_blockers"]]
    kept = {key: document[key] for key in ("version", "answer", "other_releases")}
    return kept | {"conditions": conditions, "other_blockers": others}


def play_a_release(tracker):
    """A fixed run of every kind of step, for a tracker that is too slow for random ones."""
    start_a_project(tracker)
    watcher = Watcher(tracker)
    assert watcher.check() == ("1.1.0", "ready")
    bug = tracker.file(blocker=False, target="1.2")
    steps = [
        (lambda: tracker.mark(bug, blocker=True), "1.1.0", "ready"),
        (lambda: tracker.retarget(bug, "1.1"), "1.1.0", "not_ready"),
        (lambda: tracker.rename_release("1.1", "1.1.5"), "1.1.5", "not_ready"),
        (lambda: tracker.close(bug), "1.1.5", "ready"),
        (lambda: tracker.reopen(bug), "1.1.5", "not_ready"),
        (lambda: tracker.hide(bug), "1.1.5", "ready"),
        (lambda: tracker.show(bug), "1.1.5", "not_ready"),
        (lambda: tracker.plan("1.3", days_from_now(90)), "1.1.5", "not_ready"),
        (lambda: tracker.delete_release("1.1.5", heir="1.2"), "1.2.0", "not_ready"),
        (lambda: tracker.retire(bug), "1.2.0", "ready"),
        (lambda: tracker.file(blocker=True, target="1.3"), "1.2.0", "ready"),
        (lambda: tracker.ship("1.2", days_from_now(-2)), "1.3.0", "not_ready"),
        (lambda: tracker.delete_release("1.3"), None, "cannot_tell"),
    ]
    for number, (step, *expected) in enumerate(steps, start=1):
        step()
        assert watcher.check() == tuple(expected), f"after step {number}"
    assert watcher.sync.state().full_pass == 1
