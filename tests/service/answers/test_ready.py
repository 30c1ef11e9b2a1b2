import json
from dataclasses import replace

import pytest

import bugcast
from bugcast.answers.gaps.syncing import STALE
from bugcast.views.ready import ready_document
from bugcast_connectors.issue import Change
from support import processes
from support.shop import RELEASES, ROUTINE, TODAY, blocker, bug, fitted_stream, shop, write_shop
from support.simulated import day, issue, settling

TARGETED_ON_FIXING = [one if one.resolved else replace(one, fix_versions=()) for one in ROUTINE]


def doubts(verdict):
    return [gap.name for gap in verdict.gaps if gap.effect != "caveat"]


def test_a_release_without_an_open_blocker_is_ready():
    verdict = shop().ready()
    assert verdict.version == "1.1.0"
    assert verdict.answer == "ready"
    assert verdict
    assert verdict.chance_by == 1
    assert verdict.condition("open_defects").value > 0
    assert verdict.condition("open_defects").limit is None


@pytest.mark.parametrize(
    ("extra", "criteria", "unmet"),
    [
        (blocker(900, 290, target="1.1"), {"open_blockers": 1}, []),
        (bug(900, 290, None, "Critical", target="1.1"), {"open_critical": 0}, ["open_critical"]),
        (bug(900, 290, labels=("needs-triage",)), {"untriaged": 0}, ["untriaged"]),
        (blocker(900, 290), {"unscheduled_blockers": 0}, ["unscheduled_blockers"]),
    ],
)
def test_criteria_add_and_loosen_limits(extra, criteria, unmet):
    verdict = shop(extra, criteria=criteria).ready()
    assert [one.name for one in verdict.conditions if not one.met] == unmet
    assert bool(verdict) == (not unmet)


def test_the_objective_and_a_surge_are_judged_on_the_releases_line():
    patch = bug(900, 290, target="1.0.2")
    assert shop(patch).ready("1.0.2").answer == "ready"
    assert not shop(patch, criteria={"objective": True}).ready("1.0.2").condition("objective").met
    assert doubts(shop(criteria={"objective": True}).ready("1.1.0")) == ["no_forecast"]
    flood = [bug(1000 + n, 280 + n / 4, found="1.0") for n in range(70)]
    assert "getting worse" in shop(patch, *flood).ready("1.0.2").reasons[-1]
    assert shop(patch, *flood, criteria={"surge": 1}).ready("1.0.2").answer == "ready"


@pytest.mark.parametrize(
    ("project", "version", "gap", "remedy"),
    [
        (
            lambda: shop(routine=[replace(one, severity="Critical") for one in TARGETED_ON_FIXING]),
            None,
            "no_blockers_ever",
            "severity:Critical",
        ),
        (
            lambda: shop(routine=TARGETED_ON_FIXING, blockers="label:stop-ship"),
            None,
            "no_blockers_ever",
            "`blockers: []`",
        ),
        (
            lambda: shop(routine=[replace(one, status="", resolved=None) for one in ROUTINE]),
            None,
            "open_unknown",
            "status",
        ),
        (shop, "1.7.0", "unnamed_release", "1.1.0"),
        (shop, "1.0", "no_next_release", "--version"),
        (lambda: shop(bug(900, 290, None, "Dire", target="1.1")), None, "unknown_severity", "`words: {"),
        (lambda: shop(bug(900, 290, found="1.2"), blocker(901, 290)), "1.2.0", "unscheduled_blockers", "a backlog"),
        (
            lambda: shop(bug(900, 290, target="1.1.1"), blocker(901, 290, target="1.1.2"), releases=()),
            None,
            "next_release_unsure",
            "--releases",
        ),
    ],
)
def test_no_blockers_seen_is_not_none(project, version, gap, remedy):
    verdict = project().ready(version)
    assert verdict.answer == "cannot_tell"
    assert doubts(verdict)[0] == gap
    assert remedy in verdict.reasons[0]
    assert set(verdict.clear_by.values()) == {None}


def test_an_export_without_open_issues_and_stale_data_cannot_tell(tmp_path):
    path, _, releases = write_shop(tmp_path, [one for one in ROUTINE if one.resolved])
    assert "nothing_open" in doubts(bugcast.load(path, releases=releases).ready("1.1.0"))
    stale = ready_document(shop().ready().with_gaps(STALE))
    assert stale["answer"] == "cannot_tell"
    assert stale["chance_by"] is None
    assert stale["clear_by"]["0.5"] is None


def test_counting_confirmed_defects_hides_no_blocker():
    assert shop(blocker(900, 299, target="1.1"), count="confirmed").ready().answer == "not_ready"


def test_the_past_is_judged_by_what_was_open_then():
    demoted = Change(issue="901", time=day(290), field="severity", old=("Blocker",), new=("Major",))
    then = shop(blocker(900, 270, 290, target="1.1"), bug(901, 270, target="1.1"), changes=[demoted]).as_of(day(285))
    assert {"900", "901"} <= {one.id for one in then.ready("1.1.0").blockers.issues}


def test_a_closing_at_an_unknown_time_forbids_a_yes_in_the_past():
    undated = replace(blocker(900, 50, target="1.0", status="Closed"), updated=day(250))
    routine = [replace(one, severity="Major") for one in ROUTINE]
    assert doubts(shop(undated, routine=routine).as_of(day(99)).ready("1.0.0")) == ["closing_times_unknown"]
    assert shop(undated, routine=routine).as_of(day(251)).ready("1.1.0").answer == "ready"


@pytest.mark.parametrize("cut", [95, 190, 270])
def test_cutting_off_the_future_changes_no_earlier_answer(tmp_path, cut):
    def document(issues, releases):
        path, _, dates = write_shop(tmp_path, issues, releases)
        return ready_document(bugcast.load(path, releases=dates, as_of=day(cut)).ready())

    known = [one for one in ROUTINE if one.created < day(cut)]
    known = [
        one if one.resolved and one.resolved < day(cut) else replace(one, resolved=None, status="Open") for one in known
    ]
    whole, part = document(ROUTINE, RELEASES), document(known, [one for one in RELEASES if one.date < day(cut)])
    assert whole["answer"] != "cannot_tell"
    assert whole["weeks"]
    # Only the sentence on where the file ends may differ.
    assert whole | {"reasons": 0, "gaps": 0} == part | {"reasons": 0, "gaps": 0}


def test_dates_come_in_order_and_a_later_deadline_is_likelier():
    project = shop(*(blocker(900 + n, 292 + n, target="1.1", components=("cart",)) for n in range(2)))
    soon, planned, past = project.ready(by=day(305)), project.ready(), project.ready(by=day(200))
    assert day(TODAY).date() < planned.clear_by[0.5] < planned.clear_by[0.85]
    assert past.chance_by == 0 < soon.chance_by < planned.chance_by < 1
    assert project.ready().components == {"cart": 2}


def test_a_release_that_is_not_ready_gets_no_date_or_chance_from_having_no_blocker():
    project = shop(bug(900, 290, None, "Critical", target="1.1"), criteria={"open_critical": 0})
    assert project.ready().answer == "not_ready"
    assert project.ready().chance_by is None
    assert set(project.ready().clear_by.values()) == {None}


@pytest.mark.parametrize("by", ["2001-01-01", "1970-01-01"])
def test_no_past_day_can_be_made(by):
    critical = bug(900, 290, None, "Critical", target="1.1")
    assert shop(critical, criteria={"open_critical": 0}).ready(by=by).chance_by == 0
    assert shop().ready(by=by).chance_by is None


def test_a_queue_that_is_unlikely_to_clear_in_a_year_gets_no_date():
    verdict = shop(*(blocker(900 + n, 150 + n, target="1.1") for n in range(150))).ready()
    assert set(verdict.clear_by.values()) == {None}
    assert "within a year is only" in verdict.reasons[1]


@pytest.mark.parametrize("fields", [{"found": "1.0.3"}, {"found": "2.0", "target": "1.0.4"}])
def test_the_gate_gives_no_stop_while_a_blocker_of_the_line_is_open(fields):
    def gate(closed_on):
        project = shop(
            blocker(900, 20, closed_on, **fields), routine=settling(versions=("1.0",), status="Closed"), today=900
        )
        stream = fitted_stream(project, "1.0")
        return stream.stop.answer, stream.stop.reasons[-1], stream.rules

    assert gate(None) == ("go_on", "There is 1 open blocker: 900.", {"linex": False, "objective": False})
    assert gate(30)[::2] == ("stop", {"linex": True, "objective": True})


def test_each_version_has_a_phase():
    def phases(today, *extra):
        return {one.version: one.phase for one in shop(*extra, today=today).analyse().streams}

    assert phases(TODAY, bug(900, 290, found="1.1")) == {"all": None, "1.0": "settling", "1.1": "upcoming"}
    shipped = (*RELEASES[:2], replace(RELEASES[2], shipped=True))
    late = shop(issue(900, 500, versions=("1.1",)), releases=shipped, today=510).analyse().streams
    assert [one.phase for one in late] == [None, "superseded", "released"]


def test_the_command(tmp_path):
    source = write_shop(tmp_path, [*ROUTINE, blocker(900, 290, target="1.1")], RELEASES[:2])
    done = processes.bugcast("ready", *source, "--by", "2020-12-24", "--json")
    answer = json.loads(done.stdout)
    assert done.returncode == 1
    assert answer["version"] == "1.1.0"
    assert list(answer["clear_by"]) == ["0.5", "0.85", "0.95"]
    issues = [{"id": "900", "url": "", "age_days": 8}]
    unmet = {"name": "open_blockers", "value": 1, "limit": 0, "met": False, "state": "not_met", "issues": issues}
    assert answer["conditions"][0] == unmet
    done = processes.bugcast("ready", *source, "--criteria", "open_blockers=1", "--blocker", "severity:block*")
    assert done.returncode == 0
    assert "900, 8 days old" in done.stdout


@pytest.mark.parametrize(("kind", "keys"), [("Task", {}), ("Bug", {"types": {"critical": "severity:Critical"}})])
def test_an_unknown_severity_may_be_a_blocker_whatever_its_kind_or_the_types(kind, keys):
    odd = bug(900, 290, severity="Dire", target="1.1", kind=kind)
    assert shop(odd, **keys).ready("1.1.0").answer == "cannot_tell"
    assert shop(odd, blockers=["severity:Blocker"], **keys).ready("1.1.0").answer == "ready"


def test_a_burst_that_looks_like_an_import_may_hide_a_surge():
    def answer(on_day):
        burst = [bug(1000 + n, on_day + n / 2880, found="1.0") for n in range(70)]
        return doubts(shop(bug(900, 290, target="1.0.2"), *burst).ready("1.0.2"))

    assert answer(295.3) == ["recent_import"]
    assert answer(255.3) == []


def test_the_objective_as_a_criterion_is_doubted_as_the_gate_doubts_it():
    keys = {"criteria": {"objective": True}, "types": {"crash": "label:crsh"}, "objective": {"types": "crash"}}
    verdict = shop(bug(900, 290, target="1.0.2"), **keys).ready("1.0.2")
    assert verdict.answer == "cannot_tell"
    assert doubts(verdict) == ["unseen_types"]
