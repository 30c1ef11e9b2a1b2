"""A team that marks no blockers, and plans 1.1."""

from dataclasses import replace

import pytest

from bugcast.answers.gaps.syncing import STALE
from bugcast.views.ci.badge import badge
from bugcast.views.metrics import result_samples
from bugcast.views.ready import ready_brief, ready_document
from bugcast_connectors.issue import Change, Release
from support.shop import RELEASES, blocker, bug, shop
from support.simulated import day

PAST = [bug(n, 5 * n, 5 * n + 4, found="1.0", target="1.0.1" if n < 39 else "1.1") for n in range(1, 50)]
LATER = bug(800, 280, target="1.2")
UNTRIAGED = [bug(700 + n, 100 + 10 * n) for n in range(19)]


def team(*extra, **keys):
    return shop(*extra, routine=PAST, **keys)


def sprint(due):
    return (*RELEASES, Release(name="Sprint 9", date=day(due), shipped=False))


def doubts(answer):
    return [gap.name for gap in answer.gaps if gap.effect != "caveat"]


def test_open_issues_of_any_kind_hold_the_release_with_dates_a_badge_and_gauges():
    read = team(bug(900, 280, target="1.1"), bug(901, 290, target="1.1", kind="Task"), LATER)
    answer = read.ready()
    brief, document = ready_brief("app", read.reading, answer), ready_document(answer)
    gauges = {
        one.metric.name: one.value
        for one in result_samples("app", read.analyse(replayed=False))
        if "1.1.0" in one.labels
    }
    assert answer.answer == "not_ready"
    assert "900, 901. No blockers are marked here" in answer.reasons[0]
    assert document["held_by"] == "open_issues"
    assert "Its plan is 11 of 13 done." in brief.reasons
    assert document["clear_by"]["0.5"]
    assert brief.chart.counts[-1] == 2
    assert "not ready, 2 issues" in badge(brief)
    assert gauges["bugcast_release_open_issues"] == 2
    assert gauges["bugcast_release_on_time_ratio"] == answer.chance_by
    assert "bugcast_open_blockers" not in gauges


def test_an_empty_milestone_is_ready_and_the_answer_says_what_it_goes_by():
    answer = team(LATER).ready()
    assert answer.answer == "ready"
    assert "held by all of its open issues" in answer.reasons[1]


@pytest.mark.parametrize(
    ("extra", "keys", "expected"),
    [
        pytest.param([bug(900, 280, target="1.1-next")], {}, "not_ready", id="the line as a target"),
        pytest.param([bug(900, 280, 290, target="1.1"), bug(901, 281, parent="900")], {}, "not_ready", id="a sub-task"),
        pytest.param([bug(900, 280, target="1.1", kind="Epic")], {"exclude": "kind:epic"}, "ready", id="excluded"),
        pytest.param([bug(900, 280, target="1.1")], {"criteria": {"open_issues": 1}}, "ready", id="allowed"),
        pytest.param([bug(900, 280, found="1.1")], {}, "cannot_tell", id="found in it"),
        pytest.param([bug(900, 280, found="1.1", target="Backlog")], {}, "ready", id="found in it and put off"),
        pytest.param([bug(900, 280, found="1.1")], {"criteria": {"open_defects": 1}}, "ready", id="found and allowed"),
        pytest.param([bug(900, 280, labels=("potential-blocker",))], {}, "cannot_tell", id="an odd mark"),
        pytest.param(
            [bug(900, 280, target="1.1", kind="pull", labels=("blocker?",))],
            {"blockers": []},
            "ready",
            id="a pull request",
        ),
        pytest.param([bug(900, 280, target="Hardening 1.1")], {}, "cannot_tell", id="a numbered plan"),
        pytest.param(
            [bug(900, 280, target="Sprint 9")], {"releases": sprint(310)}, "cannot_tell", id="a sprint before"
        ),
        pytest.param([bug(900, 280, target="Sprint 9")], {"releases": sprint(350)}, "ready", id="a sprint after"),
        pytest.param([], {"blockers": "label:stop-shipp"}, "cannot_tell", id="a mark that matches nothing"),
        pytest.param([blocker(900, 280)], {"blockers": []}, "ready", id="marks turned off"),
    ],
)
def test_what_holds_it_and_what_does_not(extra, keys, expected):
    assert team(LATER, *extra, **keys).ready("1.1.0").answer == expected


def test_a_release_waits_for_an_earlier_one_that_it_contains():
    assert team(bug(900, 280, target="1.1"), bug(901, 280, 290, target="1.2")).ready("1.2.0").waiting == 1


def test_a_release_for_which_nothing_is_planned_is_not_done():
    assert doubts(team(LATER, bug(900, 280, 290, found="1.1.1")).ready("1.1.1")) == ["nothing_planned"]


@pytest.mark.parametrize("stray", [[], [LATER], [bug(900 + n, 90, target="1.0") for n in range(12)]])
def test_a_team_that_targets_only_what_it_has_fixed_gets_no_yes(stray):
    assert doubts(team(*UNTRIAGED, *stray).ready("1.1.0")) == ["no_blockers_ever"]


@pytest.mark.parametrize(("days_ahead", "expected"), [(3, "ready"), (0.01, "cannot_tell")])
def test_the_log_shows_whether_the_team_plans_ahead(days_ahead, expected):
    changes = [
        Change(issue=str(n), time=day(5 * n + 4 - days_ahead), field="fix_versions", new=("1.1",))
        for n in range(39, 50)
    ]
    assert team(*UNTRIAGED, changes=changes).ready("1.1.0").answer == expected


def test_whoever_has_named_a_mark_is_not_told_to_name_one():
    advised, given = (" ".join(team(*UNTRIAGED, **keys).ready().reasons) for keys in ({}, {"blockers": "label:stop"}))
    assert "--blocker" in advised
    assert "--blocker" not in given
    assert "label:stop" in given


def test_a_team_with_blockers_sees_its_progress_and_may_wait_for_all_issues():
    extra = blocker(900, 250, 260, target="1.1"), bug(901, 280, target="1.1")
    usual, strict = team(*extra).ready(), team(*extra, criteria={"open_issues": 0}).ready()
    assert usual.answer == "ready"
    assert usual.progress == (12, 13)
    assert strict.answer == "not_ready"
    assert strict.clear_by[0.5]


def test_no_progress_is_claimed_while_open_issues_may_be_hidden():
    assert team(LATER).ready().doubting(STALE).progress is None


def test_a_label_that_is_added_after_the_closing_shows_no_planning():
    changes = [Change(issue=str(n), time=day(290), field="labels", new=("verified",)) for n in range(30, 50)]
    labelled = [replace(one, labels=("verified",)) for one in PAST]
    assert not shop(*UNTRIAGED, routine=labelled, changes=changes).ready("1.1.0")


def test_a_milestone_that_was_set_on_closing_under_another_name_shows_no_planning():
    changes = [Change(issue=str(n), time=day(5 * n + 4), field="fix_versions", new=("vNext",)) for n in range(39, 50)]
    assert not team(*UNTRIAGED, changes=changes).ready("1.1.0")


@pytest.mark.parametrize("fields", [{"target": "Speed"}, {"target": "1.0.1"}, {"severity": "Critical"}])
def test_a_yes_names_the_open_issues_that_it_has_not_counted(fields):
    answer = team(LATER, bug(900, 280, **fields)).ready("1.1.0")
    assert answer
    assert "900" in " ".join(answer.reasons)


@pytest.mark.parametrize(
    ("days", "said"), [(0.01, "held by all of its open issues"), (2, "`criteria: {open_issues: 0}`")]
)
def test_a_slip_of_a_mark_changes_nothing_and_a_first_blocker_is_explained(days, said):
    steps = (285, "Major", "Blocker"), (285 + days, "Blocker", "Major")
    changes = [Change(issue="900", time=day(on), field="severity", old=(old,), new=(new,)) for on, old, new in steps]
    assert said in " ".join(team(bug(900, 280, target="1.1"), changes=changes).ready().reasons)
