"""A team that takes random steps on a local tracker. After each, one poll must give the answer of a fresh read."""

from contextlib import ExitStack

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from support import hosted
from support.living import Watcher, days_from_now, start_a_project

TRACKERS = [hosted.GitHub, hosted.GitLab, hosted.JiraCloud, hosted.JiraDataCenter, hosted.Bugzilla]
TRACKERS += [hosted.Redmine, hosted.Azure, hosted.OldRoundup]

_NAMES = ("1.1", "1.2", "1.3", "2.0", "2.1")
_pick = st.integers(0, 11)


def _one_of(choices, pick):
    return choices[pick % len(choices)]


class Team(RuleBasedStateMachine):
    def __init__(self, kind):
        super().__init__()
        self._stack = ExitStack()
        self.tracker = self._stack.enter_context(kind(page_size=4))
        start_a_project(self.tracker)
        self.planned, self.shipped = ["1.1", "1.2"], []
        self.open = [self.tracker.file(blocker=True, target=name) for name in self.planned]
        self.closed, self.hidden = [], []
        self.watcher = Watcher(self.tracker)

    def teardown(self):
        self._stack.close()

    @property
    def free_names(self):
        return [name for name in _NAMES if name not in (*self.planned, *self.shipped)]

    @invariant()
    def a_poll_says_what_a_fresh_read_does(self):
        self.watcher.check()

    @rule(blocker=st.booleans(), release=_pick)
    def file(self, blocker, release):
        self.open.append(self.tracker.file(blocker=blocker, target=_one_of([*self.planned, None], release)))

    @precondition(lambda self: self.open)
    @rule(issue=_pick, blocker=st.booleans())
    def raise_or_lower(self, issue, blocker):
        self.tracker.mark(_one_of(self.open, issue), blocker=blocker)

    @precondition(lambda self: self.open)
    @rule(issue=_pick, release=_pick)
    def retarget(self, issue, release):
        self.tracker.retarget(_one_of(self.open, issue), _one_of([*self.planned, None], release))

    @precondition(lambda self: self.open)
    @rule(issue=_pick)
    def close(self, issue):
        self.tracker.close(self._move(issue, self.open, self.closed))

    @precondition(lambda self: self.closed)
    @rule(issue=_pick)
    def reopen(self, issue):
        self.tracker.reopen(self._move(issue, self.closed, self.open))

    @precondition(lambda self: self.open)
    @rule(issue=_pick)
    def hide(self, issue):
        self.tracker.hide(self._move(issue, self.open, self.hidden))

    @precondition(lambda self: self.hidden)
    @rule(issue=_pick)
    def show(self, issue):
        self.tracker.show(self._move(issue, self.hidden, self.open))

    @precondition(lambda self: self.open)
    @rule(issue=_pick)
    def delete(self, issue):
        self.tracker.retire(self._move(issue, self.open, []))

    @precondition(lambda self: self.free_names)
    @rule(name=_pick, days=st.integers(5, 90))
    def plan(self, name, days):
        self.planned.append(_one_of(self.free_names, name))
        self.tracker.plan(self.planned[-1], days_from_now(days))

    @precondition(lambda self: self.planned and self.free_names)
    @rule(old=_pick, new=_pick)
    def rename(self, old, new):
        name = _one_of(self.free_names, new)
        self.tracker.rename_release(self._move(old, self.planned, []), name)
        self.planned.append(name)

    @precondition(lambda self: len(self.planned) > 1)
    @rule(release=_pick, heir=_pick)
    def merge(self, release, heir):
        self.tracker.delete_release(self._move(release, self.planned, []), heir=_one_of(self.planned, heir))

    @precondition(lambda self: self.planned)
    @rule(release=_pick)
    def ship(self, release):
        self.tracker.ship(self._move(release, self.planned, self.shipped), days_from_now(-2))

    @precondition(lambda self: self.planned)
    @rule(release=_pick)
    def delete_release(self, release):
        self.tracker.delete_release(self._move(release, self.planned, []))

    def _move(self, pick, origin, destination):
        destination.append(origin.pop(pick % len(origin)))
        return destination[-1]


def play_at_random(kind, runs, steps):
    seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(
        lambda: Team(kind), settings=settings(seeded, max_examples=runs, stateful_step_count=steps)
    )
