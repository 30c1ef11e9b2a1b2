from types import SimpleNamespace

import pytest

from bugcast.daemon import polling
from bugcast.syncing.source import SourceSync
from bugcast_connectors.errors import LoginError, RateLimitedError
from support.simulated import project


class Refusing:
    """A tracker that always fails, on a clock that the test moves."""

    live = True

    def __init__(self, engine, monkeypatch, error):
        self.now, self.asked_at, self._error = 0, [], error
        monkeypatch.setattr(polling, "time", SimpleNamespace(monotonic=lambda: self.now))
        app = project(interval="10s")
        self.poller = polling.Poller(SourceSync(engine, app, app.sources[0], lambda _: self))

    def present(self, memo):
        self.asked_at.append(self.now)
        raise self._error

    def poll_until(self, end):
        while self.now < end:
            self.poller.poll(self.poller.sync.state())
            self.now += 10


@pytest.mark.parametrize(
    ("error", "asked_at"),
    [(RateLimitedError("limited", 60), [0, 60, 180, 420]), (LoginError("refused"), [0, 120, 240, 360, 480])],
)
def test_a_limit_earns_growing_pauses_and_a_refused_login_long_ones(engine, monkeypatch, error, asked_at):
    tracker = Refusing(engine, monkeypatch, error)
    tracker.poll_until(500)
    assert tracker.asked_at == asked_at


@pytest.mark.parametrize(("error", "asked_at"), [(RateLimitedError("limited", 60), [0]), (LoginError("no"), [0, 20])])
def test_a_reload_allows_a_login_but_lifts_no_rate_limit(engine, monkeypatch, error, asked_at):
    tracker = Refusing(engine, monkeypatch, error)
    tracker.poll_until(20)
    tracker.poller.allow_login()
    tracker.poll_until(40)
    assert tracker.asked_at == asked_at
