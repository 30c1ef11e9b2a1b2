"""`ready` on a tracker whose history is too long to wait for."""

import json

import pytest

from bugcast.api import one_off
from promises.scene import run
from support.hosted import GitHub
from support.living import add_a_long_past, days_from_now, start_a_project


@pytest.fixture
def team(monkeypatch):
    monkeypatch.setattr(one_off, "SHORT_HISTORY", 50)
    with GitHub(page_size=10) as tracker:
        start_a_project(tracker)
        add_a_long_past(tracker, 300)
        yield tracker


def ready(team, *options):
    return json.loads(run("ready", team.source["url"], "--json", *options).out)


def is_unread(answer):
    return "is still being read" in answer["reasons"][-1]


def test_an_open_blocker_settles_it_in_a_few_requests(team):
    team.mark("2", blocker=True)
    answer = ready(team)
    assert answer["answer"] == "not_ready"
    assert is_unread(answer)
    assert len(team.requests) <= 12


def test_each_run_reads_on_after_its_answer(team):
    team.mark("2", blocker=True)
    ready(team)
    assert "30 issues are in" in run("ready", team.source["url"]).err


def test_what_needs_the_past_is_unknown_until_then(team):
    team.mark("2", blocker=True)
    answer = ready(team)
    assert [one["name"] for one in answer["conditions"] if one["value"] is not None] == ["open_blockers"]
    assert set(answer["clear_by"].values()) == {None}


@pytest.mark.parametrize("option", ["--wait", f"--as-of={days_from_now(0).date()}"])
def test_the_history_can_be_waited_for(team, option):
    team.mark("2", blocker=True)
    assert not is_unread(ready(team, option))


def test_a_yes_waits_for_the_history(team):
    assert ready(team)["answer"] == "ready"
    assert len(team.requests) > 30


def test_at_the_rate_limit_it_cannot_tell_and_the_next_run_goes_on(team):
    team.limit_to(28)
    stopped = ready(team)
    assert stopped["answer"] == "cannot_tell"
    assert "is at its rate limit" in stopped["reasons"][0]
    team.limit_to(28)
    assert ready(team)["answer"] == "ready"


@pytest.mark.parametrize("runs_before", [0, 1])
def test_a_poll_that_meets_the_rate_limit_cannot_tell(team, runs_before):
    for _ in range(runs_before):
        ready(team)
    team.limit_to(2)
    answer = ready(team)
    assert answer["answer"] == "cannot_tell"
    assert "is at its rate limit" in answer["reasons"][0]


def test_another_command_says_that_it_will_go_on(team):
    team.limit_to(20)
    assert "The next run goes on from here" in run("gate", team.source["url"], "--version=all").err


@pytest.mark.parametrize("due", [None, days_from_now(-50)])
def test_a_later_releases_blocker_settles_nothing_while_an_earlier_one_may_be_finished(team, due):
    team.releases = [one for one in team.releases if one.shipped]
    team.plan("1.1", due)
    team.plan("1.2", due and days_from_now(60))
    team.close("2")
    team.mark("3", blocker=True)
    assert ready(team)["version"] == "1.1.0"


def test_a_full_pass_that_is_due_does_not_hold_up_a_yes(team, monkeypatch):
    ready(team)
    monkeypatch.setattr("bugcast.syncing.source.SourceSync.is_pass_due", lambda *_: True)
    team.requests.clear()
    assert ready(team)["answer"] == "ready"
    assert len(team.requests) <= 12
