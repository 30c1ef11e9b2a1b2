import json

import numpy as np
import pytest

from bugcast.forecast import own_record
from bugcast.forecast.backtest import replay_releases
from bugcast.forecast.ensemble import Forecaster
from bugcast.forecast.scoring import SCORED, covered
from bugcast.releases.lines import predecessor
from bugcast.views.ready import ready_document
from bugcast_connectors.issue import Release
from support.processes import bugcast
from support.shop import bug, shop, write_shop
from support.simulated import day, defects_of, issue, stop_of

LINES = {f"1.{number}": 100 + 200 * number for number in range(5)}
RELEASES = tuple(Release(name=f"{line}.0", date=day(shipped), shipped=True) for line, shipped in LINES.items())


def life(line, faults):
    """A few reports in testing, and then `faults` that fade. Every fifth is critical."""
    rng = np.random.default_rng(LINES[line])
    days = LINES[line] + np.append(rng.uniform(-95, -1, 3), rng.exponential(60, faults))
    for number, on in enumerate(days):
        yield bug(
            1000 * LINES[line] + number, on, on + 1, "Major" if number % 5 else "Critical", found=line, target=line
        )


def project(today, faults=100, **keys):
    issues = [one for line in LINES for one in life(line, faults) if one.created < day(today)]
    return shop(routine=issues, releases=[one for one in RELEASES if one.date < day(today)], today=today, **keys)


@pytest.mark.parametrize("faults", [30, 300])
def test_a_release_is_forecast_from_its_predecessors(faults):
    document = ready_document(project(900, faults).ready("1.4.0"))["if_shipped_now"]
    found, truth = document["90d"], faults * -np.expm1(-90 / 60)
    assert found["all"]["lower"] < truth < found["all"]["upper"] < 4 * truth
    assert truth / 2 < found["all"]["value"] < 2 * truth
    assert found["severe"]["lower"] <= truth / 5 <= found["severe"]["upper"]
    assert [one["version"] for one in document["earlier"]] == ["1.3", "1.2", "1.1"]
    assert document["earlier"][0]["90d"]["all"] == sum(
        day(700) <= one.created < day(790) for one in life("1.3", faults)
    )


def test_a_version_with_one_report_has_a_forecast_and_no_verdict():
    stream = project(901).analyse(["1.4"]).streams[0]
    assert stream.total < 10
    assert stream.stop.answer == "cannot_tell"
    assert stream.outlook.forecasts[90].overall.value > 30


def test_the_days_of_later_releases_change_no_earlier_forecast():
    whole, cut = (list(replay_releases(Forecaster(project(today).observed), 90)) for today in (1100, 701))
    assert [case.version for case in whole] == list(LINES)
    assert [case.quantiles["headline"].tolist() for case in cut] == [
        case.quantiles["headline"].tolist() for case in whole[:4]
    ]


def test_an_origin_inside_the_table_sees_what_the_table_of_that_day_does():
    forecaster, origins = Forecaster(project(1100).observed), day(0).timestamp() / 86_400 + np.array([310.0, 720, 1000])
    for version in ("all", "1.1", "1.3"):
        rewound = [forecaster.as_of(origin).forecast(version, [30])[0] for origin in origins]
        assert np.abs(forecaster.forecasts(version, origins, [30])[0] - rewound).max() == 0


@pytest.mark.parametrize("per_day", [0.05, 1, 40])
@pytest.mark.parametrize("horizon", [1, 7, 45, 365])
def test_a_steady_stream_is_covered_at_any_rate_and_horizon(per_day, horizon):
    rng = np.random.default_rng(0)
    defects = defects_of([issue(n, on) for n, on in enumerate(rng.uniform(0, 500, int(500 * per_day)))], 500)
    [quantiles] = Forecaster(defects).forecast("all", [horizon])
    assert (np.diff(quantiles) >= 0).all()
    assert covered(quantiles[SCORED], rng.poisson(per_day * horizon, 1000)).mean() > 0.8


def test_a_line_that_is_only_a_target_has_no_forecast_of_its_own():
    stream = stop_of(shop(*(bug(900 + n, 5 * n, 5 * n + 1, target="2.0") for n in range(25))).observed, "2.0")
    assert stream.answer == "cannot_tell"
    assert "only a target" in stream.reasons[0]


def test_the_back_test_starts_on_the_days_of_releases(tmp_path):
    source = write_shop(tmp_path, [one for line in LINES for one in life(line, 100)], RELEASES)
    answer = json.loads(bugcast("backtest", *source, "--origins", "releases", "--json").stdout)
    assert [(one["version"], one["origin"]) for one in answer["forecasts"]] == [
        (line, str(day(on).date())) for line, on in LINES.items()
    ]
    assert answer["models"]["last-release"] | {"coverage": 1} == {"cases": 4, "loss_ratio": 1, "coverage": 1}
    assert "--releases" in bugcast("backtest", source[0], "--origins", "releases").stderr


def test_a_line_that_never_shipped_is_no_predecessor():
    issues = [one for line in LINES for one in life(line, 40)]
    releases = [one for one in RELEASES if one.name != "1.3.0"]
    assert predecessor(shop(routine=issues, releases=releases, today=1200).observed, "1.4") == "1.2"


def test_a_first_line_counts_though_its_first_report_followed_its_release():
    issues = [one for one in life("1.0", 100) if day(LINES["1.0"]) < one.created < day(290)]
    answer = shop(routine=issues, releases=RELEASES[:1], today=290).ready("1.1.0")
    assert [one.release for one in answer.if_shipped.earlier] == ["1.0"]
    assert shop(routine=issues, releases=(), today=290).ready("1.0.0").if_shipped is None


def test_a_stop_before_the_release_says_that_it_holds_only_until_then():
    tested = [bug(number, 310 + number / 2, 350, found="1.2", target="1.2") for number in range(40)]
    verdict = shop(*tested, routine=list(life("1.1", 30)), releases=RELEASES[:2], today=900).gate("1.2")
    assert verdict.answer == "stop"
    assert "1.2 has not shipped, so this holds only until it does." in " ".join(verdict.reasons)


def forecaster_of(days, today, critical=lambda number: False):
    severities = ("Critical" if critical(number) else "Major" for number in range(len(days)))
    issues = [
        issue(n, on, severity=severity) for n, (on, severity) in enumerate(zip(sorted(days), severities, strict=True))
    ]
    return Forecaster(defects_of(issues, today))


def test_the_range_reaches_higher_after_a_surge_and_only_then():
    def widening(days):
        pooled, today = (found := forecaster_of(days, 600)).pooled, np.array([found.defects.today])
        wary, plain = (pooled.log_quantiles("all", today, [30], wary=one)[0, 0, SCORED] for one in (True, False))
        return wary - plain

    steady = np.arange(0, 600, 2.0)
    assert widening(steady) == pytest.approx(0, abs=0.01)
    after = widening(np.append(steady, np.arange(570.5, 600)))
    assert after[:3] == pytest.approx(0)
    assert after[-1] > 0.1


def test_a_project_whose_ranges_have_failed_gets_wider_ones(monkeypatch):
    def width():
        [quantiles] = forecaster_of(wild, 2160).forecast("all", [90])
        return np.log1p(quantiles[SCORED[-1]]) - np.log1p(quantiles[SCORED[0]])

    rng = np.random.default_rng(0)
    wild = np.concatenate([rng.uniform(90 * n, 90 * n + 90, int(rng.lognormal(3.5, 1.3))) for n in range(24)])
    corrected = width()
    monkeypatch.setattr(own_record, "_WIDENING_BY_MISSES", 0)
    assert corrected > width()


def test_the_multitype_model_has_a_part_in_the_next_week_and_none_in_the_month():
    days = np.append(np.arange(0, 590, 2.0), np.arange(590, 600, 0.2))
    typed, untyped = (
        forecaster_of(days, 600, critical).forecast("all", [7, 30])
        for critical in (lambda n: n % 4 == 0, lambda n: False)
    )
    assert typed[0, SCORED[2]] > untyped[0, SCORED[2]]
    assert typed[1].tolist() == untyped[1].tolist()
