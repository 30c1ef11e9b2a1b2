import pytest

from bugcast import load
from bugcast.answers.gaps.syncing import STALE
from bugcast.answers.stop import linex_says_stop
from bugcast.config.rules import Objective
from bugcast.models import Fit, Status
from promises.scene import run
from support.needs import shared_data
from support.shop import fitted_stream
from support.simulated import issue, settling, stop_of, write_history
from support.streams import BUSY, OLD, seen_by


def verdict(issues, until, version, objective=None, fits=None, gaps=()):
    answer = stop_of(seen_by(issues, until, objective=objective or Objective()), version)
    return answer.with_fits(fits or {}).with_gaps(*gaps)


def test_a_settled_version_stops_and_says_that_users_moved_on():
    found = verdict(OLD + BUSY, 900, "1.0")
    assert found.answer == "stop"
    assert "users have moved on" in found.reasons[1]
    assert verdict(OLD + BUSY, 900, "2.0").answer == "go_on"


@pytest.mark.parametrize(
    "state",
    [{"gaps": [STALE]}, {"fits": {"hmm": Fit(status=Status.FAILED)}}, {"objective": Objective(types="security")}],
)
def test_no_stop_on_doubtful_ground(state):
    assert verdict(OLD + BUSY, 900, "1.0", **state).answer == "cannot_tell"


def test_few_reports_give_no_stop():
    assert verdict(OLD[:12], 900, "1.0").answer == "cannot_tell"


def test_new_reports_withdraw_a_stop_and_it_does_not_flap():
    relapse = OLD + [issue(7000 + n, 900 + n / 3, versions=("1.0",)) for n in range(9)]
    answers = [verdict(relapse, until, "1.0").answer for until in range(900, 1200, 10)]
    assert [answer for answer, before in zip(answers, [None, *answers], strict=False) if answer != before] == [
        "stop",
        "go_on",
        "stop",
    ]


def test_the_gates_exit_codes(tmp_path):
    path = write_history(tmp_path / "bugs.csv", [*OLD, *BUSY, issue(9000, 890, versions=("3.0",))])
    assert [run("gate", path, "--version", version).code for version in ("1.0", "2.0", "3.0")] == [0, 1, 3]
    assert run("gate", path, "--version", "2.0", "--objective", "at_most=200").code == 0


def test_time_past_a_files_end_is_mentioned_or_doubted(tmp_path):
    def gate(issues):
        return run("gate", write_history(tmp_path / "bugs.csv", issues), "--version", "all", "--as-of", "2025-01-01")

    faded, broken_off, slow = gate(OLD), gate(OLD[:60]), gate([issue(n, 20 * n) for n in range(60)])
    assert slow.code == 3
    assert "no sign of fading" in slow.out
    assert "99%" not in slow.out
    assert faded.code == 0
    assert "no report came after" in faded.out
    assert broken_off.code == 3
    assert "breaks off" in broken_off.out


def test_a_burst_that_itself_broke_the_objective_withdraws_the_stop():
    quiet, crashes = settling(400, versions=("1.0",)), Objective(types="crash")
    burst = [issue(7000 + n, 899 + n / 100, kind="crash", versions=("1.0",)) for n in range(3)]
    assert verdict(quiet + BUSY + burst[:2], 900, "1.0", crashes).answer == "stop"
    found = verdict(quiet + BUSY + burst, 900, "1.0", crashes)
    assert found.answer == "go_on"
    assert "the last 30 days brought 3 crash defects" in found.reasons[-1]


def test_a_critical_crash_counts_against_an_objective_on_critical_defects():
    burst = [issue(7000 + n, 895 + n, kind="crash", severity="critical", versions=("1.0",)) for n in range(3)]
    found = verdict(settling(400, versions=("1.0",)) + BUSY + burst, 900, "1.0", Objective(types="critical"))
    assert found.answer == "go_on"
    assert "3 critical defects" in found.reasons[-1]


def test_a_stop_mentions_recent_reports_without_a_version():
    found = verdict(OLD + BUSY + [issue(7000 + n, 890 + n) for n in range(5)], 900, "1.0")
    assert found.answer == "stop"
    assert "5 reports without a version" in found.reasons[-1]


@pytest.mark.parametrize(("versions", "gap"), [((), "mostly_unversioned"), (("MyApp 1.0.1",), "twin_version")])
def test_recent_reports_that_are_likely_about_the_version_forbid_its_stop(versions, gap):
    found = verdict(OLD + [issue(7000 + n, 890 + n, versions=versions) for n in range(5)], 900, "1.0")
    assert found.answer == "cannot_tell"
    assert [one.name for one in found.gaps if one.effect == "no_yes"] == [gap]


@pytest.mark.parametrize(("milestone", "answer"), [("1.1", "cannot_tell"), ("1.2", "stop")])
def test_where_there_are_only_milestones_the_next_one_may_hold_this_versions_bugs(milestone, answer):
    earlier = [*settling(fix_versions=("1.0",)), issue(6000, 500, fix_versions=("1.1",))]
    recent = [issue(7000 + n, 890 + n, fix_versions=(milestone,)) for n in range(5)]
    assert verdict(earlier + recent, 900, "1.0").answer == answer


def test_linex_gives_no_stop_in_rusts_first_lull():
    stream = fitted_stream(load(shared_data("histories/github-rust.csv"), as_of="2010-12-21"), "all")
    assert linex_says_stop(stream.fits["jelinski-moranda"])
    assert not stream.rules["linex"]


def test_no_rule_says_stop_while_a_failed_fit_withholds_the_verdict():
    answer, failed = stop_of(seen_by(OLD + BUSY, 900), "1.0"), {"hmm": Fit(status=Status.FAILED)}
    assert [answer.with_fits(fits).rules(fits, ())["objective"] for fits in ({}, failed)] == [True, False]
