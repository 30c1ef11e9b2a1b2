import json
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from typer.testing import CliRunner

from bugcast.answers.facts import Facts
from bugcast.answers.ready import dated
from bugcast.cli.app import build_app
from bugcast.common.clock import DAY
from bugcast.common.errors import InputError
from bugcast.forecast.fixes.backtest import open_loss, replay_clear, replay_open
from bugcast.forecast.fixes.open_defects import stream_queues
from bugcast.models import time_to_fix
from bugcast.releases.backlog import Backlog
from bugcast.releases.places import Places
from bugcast.releases.queues import Queues
from bugcast.releases.stays import Stays, weekly_flow
from bugcast_connectors.issue import Change, Release
from support.simulated import START, ScriptedTracker, day, issue, observed_from, project

ZERO = START.timestamp() / DAY


def bug(number, found, fixed=np.inf, **fields):
    ending = {"status": "closed", "resolved": day(fixed)} if np.isfinite(fixed) else {"status": "open"}
    return issue(number, found, kind="bug", versions=("1.0",), **ending, **fields)


def blocker(number, found, fixed=np.inf, target="2.0.0"):
    return bug(number, found, fixed, severity="blocker", fix_versions=(target,))


def routine(until):
    """A report a day, fixed in 20 days on average."""
    waits = np.random.default_rng(0).exponential(20, until)
    return [bug(1000 + n, n, n + wait if n + wait < until else np.inf) for n, wait in enumerate(waits)]


def table(issues, until, changes=(), releases=(("1.0.0", 5),)):
    tracker = ScriptedTracker(issues, until)
    tracker.changes = changes
    tracker.releases = tuple(Release(name=name, date=day(when), shipped=True) for name, when in releases)
    return observed_from(tracker, project())


def answer_for(issues, release="2.0.0"):
    facts = Facts(table(issues, 300))
    return dated(facts, Places(facts.backlog, facts.backlog.releases.named(release)))


def cleared(issues, release="2.0.0"):
    return answer_for(issues, release).clearance


def open_forecasts(defects, versions, horizon):
    return {version: queue.forecast(horizon) for version, queue in stream_queues(Backlog(defects), versions)}


def weeks_of(backlog):
    return weekly_flow(Stays.of(backlog)[backlog.defect], backlog.defects.today)


def spans(stays):
    return list(zip(stays.start - ZERO, stays.end - ZERO, strict=True))


def change(number, when, field, old, new):
    return Change(issue=str(number), time=day(when), field=field, old=(old,), new=(new,))


def test_the_survival_fit_recovers_rates_under_censoring():
    rng = np.random.default_rng(0)
    start, severity = rng.uniform(0, 300, 20_000), rng.integers(0, 3, 20_000)
    end = start + rng.exponential(100 / np.array([1, 2, 4])[severity])
    fit = time_to_fix.fit(start, end, end < 300, severity, 300, 365)
    assert fit.rates[:5] == pytest.approx(0.01, rel=0.1)
    assert fit.factors == pytest.approx([1, 2, 4], rel=0.06)


def test_the_survival_fit_is_the_poisson_regression_of_statsmodels():
    rng, (ages, severities) = np.random.default_rng(0), (8, 3)
    fixes, exposure = rng.lognormal(0, 2, (2, ages, severities))
    design = np.hstack([np.repeat(np.eye(ages), severities, 0), np.tile(np.eye(severities)[:, 1:], (ages, 1))])
    expected = sm.GLM(fixes.ravel(), design, sm.families.Poisson(), exposure=exposure.ravel()).fit().params
    fit = time_to_fix._most_likely(fixes, exposure)
    assert np.log([*fit.rates, *fit.factors[1:]]) == pytest.approx(expected, abs=1e-6)


def test_a_draining_queue_is_likely_to_clear_soon_and_gets_no_remark():
    answer = answer_for(routine(300) + [blocker(n, 250 + n, 275 + 2 * n if n < 12 else np.inf) for n in range(14)])
    assert answer.is_draining
    assert answer.clearance.chance_within(30) > 0.5
    assert "draining" not in " ".join(answer.reasons)


@pytest.mark.parametrize(
    "issues",
    [
        pytest.param(
            routine(300) + [blocker(n, 200 + n, 205 + n if n % 2 and n < 90 else np.inf) for n in range(99)],
            id="growing",
        ),
        pytest.param(
            routine(300) + [blocker(n, 3 * n, 3 * n + 30 if n < 90 else np.inf) for n in range(100)], id="level"
        ),
        pytest.param([*routine(300), blocker(1, 100)], id="forgotten"),
    ],
)
def test_a_queue_that_is_not_draining_gets_a_remark_and_a_low_chance(issues):
    answer = answer_for(issues)
    assert "not draining" in answer.reasons[-1]
    assert answer.clearance.chance_within(30) < 0.5


@pytest.mark.parametrize("others", [[], [bug(n, n) for n in range(2, 300)]])
def test_a_project_that_never_fixed_anything_is_not_likely_to_clear_soon(others):
    assert cleared([*others, blocker(1, 299)]).chance_within(30) < 0.5


def test_more_blockers_older_ones_and_a_later_release_clear_later():
    def chance(blockers, release="2.0.0"):
        return cleared(routine(300) + blockers, release).chance_within(30)

    one = chance([blocker(1, 298)])
    assert chance([blocker(n, 298) for n in range(8)]) < one
    assert chance([blocker(1, 200)]) < one
    assert chance([blocker(1, 298, target="3.0.0"), blocker(2, 298)], "3.0.0") < one


def test_a_project_that_empties_its_queues_quickly_clears_sooner():
    def median(days):
        past = [blocker(10 + n, 20 * n, 20 * n + days, f"1.0.{n + 1}") for n in range(8)]
        return cleared([*routine(300), *past, blocker(1, 298)]).median_days

    assert median(3) < median(120) / 2


def test_there_is_no_forecast_without_an_open_blocker_or_closing_times():
    assert cleared([*routine(300), blocker(1, 10, 20)]) is None
    untimed = [*(replace(one, resolved=None) for one in routine(300)), blocker(1, 290)]
    assert cleared(untimed) is None
    assert open_forecasts(table(untimed, 300), ["all"], 90) == {}


def test_a_mass_closing_is_not_fixing():
    def seen(swept_on):
        return table(
            routine(300) + [bug(n, n / 2, swept_on) for n in range(200)] + [bug(300 + n, n) for n in range(99)], 300
        )

    backlog = Backlog(seen(296.5))
    week = weeks_of(backlog)[-1]
    assert week.finds == 7
    assert week.mass_closings == 200
    assert week.open == backlog.open.sum()
    assert week.fixes < 15
    assert open_forecasts(seen(296.5), ["all"], 90)["all"].quantiles[2] > 0.5 * week.open


def test_the_weeks_add_up():
    backlog = Backlog(table(routine(300), 300))
    weeks = weeks_of(backlog)
    assert len(weeks) == 26
    assert weeks[-1].end == day(300).timestamp()
    assert np.diff([week.open for week in weeks]).tolist() == [week.finds - week.fixes for week in weeks[1:]]


def test_open_forecasts_widen_with_the_horizon_and_hold_a_steady_count():
    defects, widths = table(routine(300), 300), []
    for horizon in (1, 30, 365):
        found = open_forecasts(defects, ["all", "9.9"], horizon)
        low, *_, high = found["all"].quantiles
        assert list(found) == ["all"]
        assert low <= defects.column("open").sum() <= high
        widths.append(high - low)
    assert widths[0] < widths[1] < widths[2]


def test_duplicates_leave_the_queue_too():
    def median(resolution):
        closed = [bug(n, n, n + 30, resolution=resolution) for n in range(270)]
        return open_forecasts(table(closed + [bug(n, n) for n in range(270, 300)], 300), ["all"], 90)["all"].quantiles

    assert median("duplicate") == median("fixed")


def test_with_a_log_blockers_come_by_promotion_and_go_by_demotion_or_retargeting():
    issues = [bug(1, 10, severity="minor", fix_versions=("2.0.0",)), blocker(2, 20, target="3.0.0"), blocker(3, 30, 90)]
    changes = [
        change(1, 40, "severity", "blocker", "minor"),
        change(2, 50, "fix_versions", "2.0.0", "3.0.0"),
        change(3, 60, "severity", "minor", "blocker"),
        change(3, 70, "status", "open", "in progress"),
        change(3, 90, "status", "in progress", "closed"),
    ]
    defects = table(issues, 100, changes)
    stays = Queues(Backlog(defects)).targeted_at("2.0.0")
    assert spans(stays) == [(10, 40), (20, 50), (60, 90)]
    assert spans(Queues(Backlog(defects.as_of(day(45).timestamp()))).targeted_at("2.0.0")) == [(10, 40), (20, np.inf)]
    assert stays.days_to_zero(ZERO + 25) == 25


def test_an_issue_was_open_until_its_closing_although_the_log_has_only_its_targets():
    moves = [change(1, 30, "fix_versions", "2.0.0", "3.0.0"), change(2, 70, "fix_versions", "2.0.0", "3.0.0")]
    queues = Queues(Backlog(table([blocker(1, 10, 50, "3.0.0"), blocker(2, 20, 60, "3.0.0")], 100, moves)))
    assert spans(queues.targeted_at("2.0.0")) == [(10, 30), (20, 60)]
    assert spans(queues.targeted_at("3.0.0")) == [(30, 50)]


def test_a_queue_is_cleared_when_it_touches_zero():
    queues = Queues(Backlog(table([blocker(1, 10, 30), blocker(2, 20, 40), blocker(3, 41)], 100)))
    assert [queues.targeted_at("2.0.0").days_to_zero(ZERO + start) for start in (15, 42)] == [25, np.inf]
    assert spans(queues.spells) == [(10, 40), (41, np.inf)]


def test_the_loss_of_an_open_count_is_that_of_its_root():
    assert open_loss([4] * 5, 9) == pytest.approx(0.5)


def test_without_blockers_the_replay_scores_all_of_a_releases_issues():
    planned = [bug(1, 10, 45, fix_versions=("2.0.0",)), bug(2, 10, 70, fix_versions=("2.0.0",))]
    assert [case.cleared for case in replay_clear(table([*routine(200), *planned], 200), 30)] == [False, True]


def test_later_reports_fixes_and_releases_change_no_earlier_forecast():
    def forecasts(issues, until, releases):
        defects, cut = table(issues, until, releases=releases), ZERO + 200
        return (
            [case[:3] for case in replay_open(defects, 90) if case.origin < cut],
            [case[:4] for case in replay_clear(defects, 30) if case.origin < cut],
        )

    whole = routine(300) + [blocker(n, 9 * n, 9 * n + 40, f"{2 + n % 2}.0.0") for n in range(28)]
    whole += [bug(100 + n, n, 250) for n in range(100)] + [blocker(300, 210, target="1.5.0")]
    early = [
        replace(one, status="open", resolved=None) if one.resolved and one.resolved >= day(200) else one
        for one in whole
        if one.created < day(200)
    ]
    expected = forecasts(whole, 300, [("1.0.0", 5), ("1.5.0", 215), ("2.0.0", 220)])
    assert list(map(len, expected)) == [4, 12]
    assert forecasts(early, 200, [("1.0.0", 5)]) == expected


def test_the_command(tmp_path):
    def backtest(*options):
        arguments = ["backtest", str(path), "--target", *options]
        return CliRunner().invoke(build_app(arguments), arguments, catch_exceptions=False).stdout

    path, rows = tmp_path / "bugs.csv", ["id,created,severity,fix_versions,status,resolved"]
    rows += [f"{n},{day(5 * n).date()},Blocker,2.0.0,closed,{day(5 * n + 12).date()}" for n in range(60)]
    path.write_text("\n".join(rows))
    first = json.loads(backtest("clear", "--horizon", "30", "--json"))["forecasts"][0]
    assert first["version"] == "2.0.0"
    assert first["origin"] == "2020-02-01"
    assert not first["actual"]
    assert "mean excess chance" in backtest("clear")
    assert "open defects" in backtest("open")
    path.write_text("\n".join(row.rsplit(",", 2)[0] for row in rows))
    with pytest.raises(InputError, match="add a column `resolved`"):
        backtest("open")
