import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from bugcast.forecast.fixes.outcomes import clear_loss, open_count, open_loss, release_blockers, touched_zero
from bugcast.forecast.fixes.own_record import OwnRecord
from bugcast.forecast.fixes.release_queues import release_stays
from typer.testing import CliRunner

from bugcast.cli.app import build_app
from bugcast.common.clock import DAY
from bugcast.common.errors import InputError
from bugcast.forecast.fixes.backtest import replay_clear, replay_open
from bugcast.forecast.fixes.clearance import clearance
from bugcast.forecast.fixes.open_defects import open_forecasts
from bugcast.models import time_to_fix
from bugcast.releases.backlog import Backlog
from bugcast.releases.stays import Stays, weekly_flow
from bugcast_connectors.issue import Change, Release
from support.simulated import START, ScriptedTracker, day, issue, observed_from, project

ZERO = START.timestamp() / DAY


def bug(number, found, fixed=np.inf, **fields):
    ending = {"status": "closed", "resolved": day(fixed)} if np.isfinite(fixed) else {"status": "open"}
    return issue(number, found, kind="bug", versions=("1.0",), **ending, **fields)


def blocker(number, found, fixed=np.inf, target="2.0.0"):
    return bug(number, found, fixed, severity="blocker", fix_versions=(target,))


def routine(until, seed=0):
    """A report a day, fixed in 20 days on average."""
    waits = np.random.default_rng(seed).exponential(20, until)
    return [bug(1000 + n, n, n + wait if n + wait < until else np.inf) for n, wait in enumerate(waits)]


def table(issues, until, changes=(), releases=(("1.0.0", 5),)):
    tracker = ScriptedTracker(issues, until)
    tracker.changes = changes
    tracker.releases = tuple(Release(name=name, date=day(when), shipped=True) for name, when in releases)
    return observed_from(tracker, project())


def cleared(issues, until=300, release="2.0.0", **facts):
    backlog = Backlog(table(issues, until, **facts))
    return clearance(backlog, release, release_blockers(backlog, release))


def test_the_survival_fit_recovers_rates_under_censoring():
    rng = np.random.default_rng(0)
    start, severity = rng.uniform(0, 300, 20_000), rng.integers(0, 3, 20_000)
    end = start + rng.exponential(100 / np.array([1, 2, 4])[severity])
    fit = time_to_fix.fit(start, end, end < 300, severity, 300, 365)
    assert fit.rates[:5] == pytest.approx(0.01, rel=0.1)
    assert fit.factors == pytest.approx([1, 2, 4], rel=0.06)


def test_a_draining_queue_gets_ordered_dates_and_a_fan_that_agrees():
    found = cleared(routine(300) + [blocker(n, 250 + n, 275 + 2 * n if n < 12 else np.inf) for n in range(14)])
    assert found.draining
    assert len(found.chances) == 365
    assert sorted(found.chances) == list(found.chances)
    half = found.days_until(0.5)
    assert half < found.days_until(0.85)
    assert found.chance_within(0) == 0 < found.chance_within(half - 1) < 0.5 <= found.chance_within(half)
    assert found.fan[0] == (2,) * 5
    assert [week[2] == 0 for week in found.fan] == [7 * week >= half for week in range(53)]
    assert json.loads(json.dumps(asdict(found)))["draining"] is True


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
        pytest.param([*(bug(n, n) for n in range(2, 300)), blocker(1, 299)], id="nothing was ever fixed"),
        pytest.param([blocker(1, 299.9)], id="a single issue"),
    ],
)
def test_a_queue_that_is_not_draining_gets_no_date(issues):
    found = cleared(issues)
    assert not found.draining
    assert found.days_until(0.5) is None
    assert 0 <= found.chance_within(30) < 0.5


def test_more_blockers_older_ones_and_a_later_release_clear_later():
    def chance(blockers, release="2.0.0"):
        return cleared(routine(300) + blockers, release=release).chance_within(30)

    one = chance([blocker(1, 298)])
    assert chance([blocker(n, 298) for n in range(8)]) < one
    assert chance([blocker(1, 200)]) < one
    assert chance([blocker(1, 298, target="3.0.0"), blocker(2, 298)], "3.0.0") < one


def stays_of(starts, days, today):
    ends = np.where(starts + days < today, starts + days, np.inf)
    return Stays(starts, ends, np.zeros(len(starts), bool), np.full(len(starts), 2))


def test_a_long_even_record_outweighs_other_projects():
    waits = np.random.default_rng(0).exponential(14, 80)
    past = [blocker(n, 2 * n, 2 * n + wait, "1.0.0") for n, wait in enumerate(waits)]
    own = [blocker(200 + n, 225 + n, 240 + 2 * n) for n in range(25)]
    found = cleared([*routine(300), *past, *own, *(blocker(100 + n, 255 + 5 * n) for n in range(5))])
    # Five fixes at 14 days each, with none to come, are done in 29 and 48 days with these chances.
    assert 29 <= found.days_until(0.5) <= 45
    assert 48 <= found.days_until(0.85) <= 90


def test_a_short_ragged_or_unfinished_record_has_little_weight():
    rng, starts = np.random.default_rng(0), np.arange(200.0)
    even = rng.exponential(14, 200)
    assert OwnRecord(stays_of(starts, even, 300), 300).weight > 0.95
    assert OwnRecord(stays_of(starts[:2], even[:2], 300), 300).weight <= 0.1
    assert OwnRecord(stays_of(starts, rng.lognormal(1, 2, 200), 300), 300).weight == 0
    assert OwnRecord(stays_of(starts, np.where(starts % 2, even, np.inf), 300), 300).weight == 0


def test_the_records_chances_agree_with_a_simulated_queue():
    rng, waits = np.random.default_rng(0), []
    for _ in range(2000):
        wait = rng.exponential(10, 3).max()
        for start in rng.exponential(10, 60).cumsum():
            wait = max(wait, start + rng.exponential(10)) if start < wait else wait
        waits.append(wait)
    starts = np.arange(5.0, 700, 10)
    record = OwnRecord(stays_of(starts, 10, 700), 700)
    chances = record.chances(stays_of(starts, np.where(starts > 670, np.inf, 10), 700), 365)
    assert chances[[9, 29, 59]] == pytest.approx([np.mean(np.array(waits) < days) for days in (10, 30, 60)], abs=0.06)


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
    week = weekly_flow(backlog, backlog.defect)[-1]
    assert week.finds == 7
    assert week.mass_closings == 200
    assert week.open == backlog.open.sum()
    assert week.fixes < 15
    assert open_forecasts(seen(296.5), ["all"], 90)["all"].quantiles[2] > 0.5 * week.open


def test_the_weeks_add_up():
    backlog = Backlog(table(routine(300), 300))
    weeks = weekly_flow(backlog, backlog.defect)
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
    def change(number, when, field, old, new):
        return Change(issue=str(number), time=day(when), field=field, old=(old,), new=(new,))

    issues = [bug(1, 10, severity="minor", fix_versions=("2.0.0",)), blocker(2, 20, target="3.0.0"), blocker(3, 30, 90)]
    changes = [
        change(1, 40, "severity", "blocker", "minor"),
        change(2, 50, "fix_versions", "2.0.0", "3.0.0"),
        change(3, 60, "severity", "minor", "blocker"),
        change(3, 70, "status", "open", "in progress"),
        change(3, 90, "status", "in progress", "closed"),
    ]
    defects = table(issues, 100, changes)

    def spans(backlog):
        stays = release_stays(backlog, Stays.of(backlog), "2.0.0", release_blockers(backlog, "2.0.0"))
        return list(zip(stays.start - ZERO, stays.end - ZERO, strict=True))

    assert spans(Backlog(defects)) == [(10, 40), (20, 50), (60, 90)]
    assert spans(Backlog(defects.as_of(day(45).timestamp()))) == [(10, 40), (20, np.inf)]
    assert [touched_zero(defects, "2.0.0", ZERO + 25, ZERO + end) for end in (50, 51)] == [False, True]


def test_outcomes_and_losses():
    defects = table([blocker(1, 10, 30), blocker(2, 20, 40), blocker(3, 41)], 100)
    assert [open_count(defects, "1.0", ZERO + when) for when in (10, 25, 35, 50)] == [0, 2, 1, 1]
    spans = (15, 39), (15, 45), (42, 99)
    assert [touched_zero(defects, "2.0.0", ZERO + start, ZERO + end) for start, end in spans] == [False, True, False]
    assert (open_loss([4] * 5, 9), clear_loss(0.75, True)) == pytest.approx((0.5, 0.0625))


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
