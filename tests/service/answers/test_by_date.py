"""Reports that name no version: given to releases by date, or compared by spans of time."""

import json

import pytest
import yaml

from bugcast.common.errors import InputError
from bugcast.forecast.backtest import replay
from bugcast.releases.lines import is_best_by_date
from bugcast.views.overview import overview
from bugcast.views.pages import render
from bugcast_connectors.issue import Change, Release
from promises.scene import run
from support.shop import blocker, bug, shop, view_of, write_shop
from support.simulated import day

BY_DATE = {"by": "date"}


def shipped(days):
    return [Release(name=name, date=None if on is None else day(on), shipped=True) for name, on in days.items()]


def reports(start, days, severe_in_ten, a_day=4, **fields):
    def severity(n):
        return "Critical" if n % 10 < severe_in_ten else "Major"

    return [bug(f"{start}-{n}", start + (n + 0.5) / a_day, None, severity(n), **fields) for n in range(days * a_day)]


def team(issues, today, days=None, versions=BY_DATE, **keys):
    releases = shipped({"1.0": 0, "1.1": 50} if days is None else days)
    return shop(routine=issues, releases=releases, today=today, versions=versions, **keys)


def causes(verdict):
    assert verdict.answer == "cannot_tell"
    return {gap.name for gap in verdict.gaps if gap.words in verdict.reasons}


def test_a_report_goes_to_the_highest_release_of_the_project_that_has_shipped():
    days = {"1.0": 10, "2.0-beta1": 15, "2.0": 20, "1.0.1": 30, "cli 9.0": 40, "2.1": 50, "2.2": 80}
    project = team([bug(on, on, found="7.0") for on in (5, 12, 17, 20, 35, 45, 55)], 60, days)
    assert [" ".join(names) for names in project.defects["versions"]] == ["", "1.0", "1.0", "2.0", "2.0", "2.0", "2.1"]
    assert project.as_of(day(46)).versions == ["1.0", "2.0"]
    with pytest.raises(InputError, match="only what has shipped"):
        project.gate("2.2")


@pytest.mark.parametrize(("by", "versions"), [(None, ["1.0"]), ("found", ["1.0"]), ("target", ["1.1"])])
def test_found_and_target_force_one_field(by, versions):
    assert team([bug(1, 1, found="1.0", target="1.1")], 60, versions={"by": by}).versions == versions


def test_found_does_not_fall_back_to_milestones():
    assert team([bug(1, 1, target="1.1")], 60, versions={"by": "found"}).versions == []


def test_the_silence_of_a_superseded_version_is_no_stop():
    project = team(reports(0, 50, 1, 1), 500)
    assert causes(project.gate("1.0")) == {"superseded"}
    assert causes(project.gate("1.1")) == {"few_reports"}
    assert not replay(project.facts.forecaster, ["1.0"], [30])


def test_the_newest_version_can_be_stopped_unless_a_blocker_is_open():
    settled = [*reports(50, 50, 1, 1), blocker(1, 51, 52)]
    stop = team(settled, 700).gate("1.1")
    assert stop.answer == "stop"
    assert "by date" in " ".join(stop.reasons)
    assert team([*settled, blocker(2, 60)], 700).gate("1.1").answer == "go_on"
    assert team([*settled, blocker(2, 40, found="1.1")], 700).gate("1.1").answer == "go_on"
    assert "in it too: 2." in team([*settled, blocker(2, 49)], 700).gate("1.1").reasons[0]
    assert causes(team(settled, 700, {"1.1": 50, "1.2": None}).gate("1.1")) == {"undated_release"}


@pytest.mark.parametrize("by", ["date", "target"])
@pytest.mark.parametrize("extra", [blocker(900, 290), blocker(900, 50, found="1.1")])
def test_ready_is_as_it_is_without_the_setting(by, extra):
    plain, other = (shop(extra, versions=versions).ready("1.1") for versions in ({}, {"by": by}))
    assert other.answer != "ready"
    assert (other.reasons, other.conditions) == (plain.reasons, plain.conditions)


def test_versions_are_compared_over_the_shorter_period():
    comparison = team(reports(0, 50, 4) + reports(50, 100, 1), 150).compare("1.0", "1.1")
    assert comparison.answer == "better"
    assert [side.reports for side in comparison.sides] == [200, 200]
    worsening = team(reports(0, 50, 4) + reports(50, 50, 1) + reports(100, 50, 7), 150)
    assert causes(worsening.compare("1.0", "1.1")) == {"worse_lately"}


OLD, NEW = reports(0, 50, 4, 2), reports(50, 50, 1, 2)
DATES = {"1.0": 0, "2.0": 50}


@pytest.mark.parametrize(
    ("issues", "days", "gaps"),
    [
        (OLD + reports(50, 50, 1, 2, found="1.0"), DATES, {"dating_contradicted"}),
        ([*OLD, *NEW, bug(1, 40, found="2.0-beta1")], DATES, {"dating_contradicted"}),
        (OLD + NEW, DATES | {"2.0-beta1": 30}, {"pre_release_out"}),
        ([*OLD, *NEW, bug(1, 10, 20, target="1.1")], DATES, {"undated_release"}),
        (OLD + reports(50, 50, 1, 10), DATES, {"more_severe_reports"}),
    ],
)
def test_what_fakes_a_better_by_date(issues, days, gaps):
    assert causes(team(issues, 120, days).compare("1.0", "2.0")) == gaps


def test_sides_that_may_be_mixed_up_give_no_lean():
    assert team(OLD + NEW, 120, DATES | {"2.0-beta1": 30}).compare("1.0", "2.0").lean is None


def test_names_that_agree_and_a_brief_pre_release_leave_the_answer():
    issues = OLD + reports(50, 50, 1, 2, found="2.0.0")
    assert team(issues, 120, DATES | {"2.0-rc1": 49}).compare("1.0", "2.0").answer == "better"


def test_recent_reports_decide_whether_dates_are_proposed():
    issues = reports(0, 50, 1, 8) + reports(300, 20, 1, 1, found="1.1")
    assert not is_best_by_date(team(issues, 320, versions={}).observed)


@pytest.mark.parametrize(
    ("days", "why"),
    [
        ({"1.1": 50, "1.2": 5}, f"the higher 1.2.0 is dated {day(5).date()}"),
        ({"1.1": 50, "1.2": 50}, f"the higher 1.2.0 is dated {day(50).date()}"),
        ({"1.0": 0}, f"not known to have shipped by {day(60).date()}"),
        ({"1.0": 0, "1.1": None}, "1.1 has shipped on an unknown day"),
    ],
)
def test_a_version_without_a_period_is_told_why(days, why):
    with pytest.raises(InputError, match=why):
        team([bug(1, 1)], 60, days).gate("1.1")


def test_a_short_lived_version_is_not_told_to_wait():
    comparison = team(reports(0, 6, 4, 10), 60, {"1.0": 0, "1.1": 3, "1.2": 6}).compare("1.0", "1.1")
    assert "1.1 has reports on 3 days, and an answer takes 5 different days. By date it" in str(comparison.reasons)


def test_the_front_page_has_the_newest_version_and_the_last_weeks():
    issues, days = reports(0, 28, 1, 2) + reports(28, 28, 6, 2), {"1.0": 0, "1.1": 28, "1.2": 54}
    shown = overview(view_of(team(issues, 56, days, BY_DATE | {"max": 2}, models=[])).analysis)
    assert [line.name for line in shown.in_use] == ["1.2", "all"]
    assert [line.name for line in shown.others] == ["1.1"]
    assert shown.in_use[-1].answer == "worse"


def test_a_weekly_release_has_too_few_reports_and_is_pointed_to_spans():
    project = team(reports(0, 70, 3, 2), 70, {f"1.{week}": 7 * week for week in range(10)})
    comparison = project.compare("1.7", "1.8")
    assert "Waiting is unlikely to help" in comparison.reasons[1]
    assert "`--last 4w`" in comparison.reasons[1]


@pytest.mark.parametrize(("severe", "answer"), [(1, "better"), (4, "same"), (7, "worse")])
def test_the_last_weeks_need_no_versions(severe, answer):
    project = team(reports(0, 28, 4, 8) + reports(28, 28, severe, 8), 56, {}, versions={})
    assert project.compare_last("4w").answer == answer


@pytest.mark.parametrize(
    ("earlier", "latest", "gap"),
    [
        (reports(0, 28, 4, 8), reports(28, 14, 4, 8) + reports(42, 14, 0, 8), "not_yet_rated"),
        (reports(0, 28, 4, 4), reports(28, 28, 4, 12), "more_severe_reports"),
        (reports(0, 28, 4, 4), reports(28, 28, 1, 20), "more_severe_reports"),
        (reports(10, 18, 4, 12), reports(28, 28, 1, 8), "short_history"),
    ],
)
def test_what_fakes_a_yes_for_the_last_weeks(earlier, latest, gap):
    assert gap in causes(team(earlier + latest, 56, {}).compare_last("4w"))


def test_slow_triage_shows_in_the_change_log():
    old = reports(0, 28, 4, 8)
    raised = [
        Change(issue=one.id, time=day(55), field="severity", old=("Major",), new=("Critical",))
        for one in old
        if one.severity == "Critical"
    ]
    project = team(old + reports(28, 28, 1, 8), 56, {}, changes=raised)
    assert causes(project.compare_last("4w")) == {"not_yet_rated"}


def test_the_pages_show_a_superseded_version_against_the_one_before():
    project = team(reports(0, 60, 3, 1), 60, {"1.0": 0, "1.1": 25, "1.2": 50}, models=[])
    view = view_of(project)
    page = render("version", project=view, stream=view.stream("1.1"), simulated=False, config_ok=True)
    assert "So far it leans" in page
    assert page.index("times the odds") > page.index("<summary>Details")


def test_the_commands_lead_to_the_setting(tmp_path):
    source = write_shop(tmp_path, reports(0, 50, 1) + reports(50, 50, 5), shipped({"1.0": 0, "1.1": 50}))
    assert "--versions-by date" in run("compare", *source, "1.0", "1.1").err
    assert run("compare", *source, "1.0", "1.1", "--versions-by", "date").code == 1
    assert json.loads(run("compare", *source, "--last", "7w", "--json").out)["new"] == "the last 7 weeks"
    run("init", *source, "-o", tmp_path / "bugcast.yml")
    assert yaml.safe_load((tmp_path / "bugcast.yml").read_text())["projects"][0]["versions"] == BY_DATE


@pytest.mark.parametrize("span", ["3m", 4, "0d", "999w"])
def test_a_span_that_is_unclear_is_refused(span):
    with pytest.raises(InputError, match="days or weeks"):
        team([bug(1, 1)], 60).compare_last(span)
