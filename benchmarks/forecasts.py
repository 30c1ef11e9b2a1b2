"""The forecasts on real histories, each scored with coefficients fitted to the other projects only.

Usage: forecasts.py train|score|replay|simulated. `train` writes the shipped coefficients, from all the histories.
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
from histories import HISTORIES, observe

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from bugcast.config.rules import Objective
from bugcast.config.schema import DEFAULT_FORECAST_MODELS
from bugcast.defects.table import Defects, count_between
from bugcast.forecast import backtest, mix, regression, signals
from bugcast.forecast.ensemble import Forecaster
from bugcast.forecast.features import COEFFICIENT_NAMES, Features
from bugcast.forecast.objective import is_met
from support.simulated import defects_of, issue

SCORED = [f"jira-{name}" for name in ("activemq", "hadoop-common", "hive", "storm", "zookeeper", "titanium-sdk")]
SCORED += ["github-spring-framework", "github-vue"]
TABLES = {path.stem: observe(path, types={"critical": ["severity:blocker", "severity:critical"]}) for path in HISTORIES}
CASES = {name: regression.Cases(defects) for name, defects in TABLES.items()}


def train(horizons, without=None):
    prior = {}
    for horizon in horizons:
        known = [cases.known(horizon, TABLES[name].today) for name, cases in CASES.items() if name != without]
        found = Features(*map(np.concatenate, zip(*(one[0] for one in known), strict=True)))
        # A large project counts for more than a small one, but less than in proportion.
        weights = np.concatenate([np.full(len(one[1]), (1000 / len(one[1])) ** 0.5) for one in known])
        start = np.zeros(found.shift.shape[1] + found.spread.shape[1])
        prior[horizon] = regression.estimate(
            found, np.concatenate([one[1] for one in known]), weights, horizon, start, 3
        )
    return prior


def numbered(defects):
    return [name for name in defects.versions if name == "all" or re.fullmatch(r"\d+\.\d+", name)]


def score():
    everything = []
    for name in SCORED:
        defects = TABLES[name]
        forecaster = Forecaster(defects, DEFAULT_FORECAST_MODELS, train([90], without=name))
        cases = backtest.replay(forecaster, numbered(defects), 90)
        cases = [case for case in cases if np.searchsorted(defects.days(case.version), case.origin) >= 20]
        print(name, backtest.skills(cases)["headline"], flush=True)
        everything += cases
    for member, skill in backtest.skills(everything).items():
        print("overall", member, skill)
    errors = []
    for defects in (TABLES[name] for name in SCORED if name.startswith("jira")):
        for marks in (defects.types(version) == 1 for version in numbered(defects)):
            for at in range(20, len(marks) - 10, 50):
                chances = np.array([mix.headline_reliability(marks[:at]).value, (1 - marks[:at].mean()) ** 10])
                errors.append((chances - (not marks[at : at + 10].any())) ** 2)
    print(
        f"Brier score of R(10) over {len(errors)} cases, headline and constant mix: {np.mean(errors, axis=0).round(4)}"
    )


def weekly(forecaster, version):
    """Each week's stop, whether the objective then came true, and its alarms."""
    defects, objective = forecaster.defects, forecaster.defects.rules.objective
    days, types = defects.days(version), defects.types(version)
    weeks = np.arange(np.ceil(days[19]) + 1, defects.today - 30, 7)
    weeks = weeks[count_between(days, weeks - 365, weeks) > 0]
    true = count_between(days[types == 1] if objective.types else days, weeks, weeks + 30) <= objective.at_most
    # The hold is judged on the weekly grid, which is a little laxer than the daemon's daily one.
    met = np.array([is_met(forecaster, version, week) for week in weeks], bool)
    return met & np.append(False, met[:-1]), true, weeks


def onsets(flags):
    return flags & ~np.append(False, flags[:-1])


def replay():
    objectives, results = (Objective(), Objective(types="critical")), ([], [])
    alarms = years = 0
    for name in SCORED:
        defects = TABLES[name]
        prior = train([30], without=name)
        tables = (
            Defects(defects.issues, defects.rules.model_copy(update={"objective": one}), defects.until)
            for one in objectives
        )
        forecasters = [Forecaster(table, DEFAULT_FORECAST_MODELS, prior) for table in tables]
        for version in numbered(defects):
            days = defects.days(version)
            if len(days) < 20 or days[19] > defects.today - 60:
                continue
            for forecaster, result in zip(forecasters[: 1 + name.startswith("jira")], results, strict=False):
                *outcome, weeks = weekly(forecaster, version)
                result.append(outcome)
            years += len(weeks) / 52
            raised = [signals.signals(forecasters[0].as_of(week), version) for week in weeks]
            alarms += sum(onsets(np.array([name in one for one in raised], bool)).sum() for name in signals.SIGNALS)
    for objective, result in zip(objectives, results, strict=True):
        stops, true = map(np.concatenate, zip(*result, strict=True))
        fresh = np.concatenate([came[onsets(stop)] for stop, came in result])
        late = [np.argmax(stop) - (np.flatnonzero(~came).max(initial=-1) + 1) for stop, came in result if stop.any()]
        print(f"{objective.words}: {stops.sum()} stop weeks, {true[stops].mean():.3f} true; {len(fresh)} new stops,")
        print(f"  {fresh.mean():.3f} true; {len(late)} of {len(result)} streams, median {np.median(late)} weeks late")
    print(f"{alarms / years:.2f} regression alarms per stream and year, over {years:.0f} years")


def simulated():
    rng, stopped, caught = np.random.default_rng(0), [], []

    def forecaster_of(days):
        return Forecaster(defects_of([issue(number, day) for number, day in enumerate(days)], 731))

    for _ in range(200):
        steady = np.sort(rng.uniform(0, 730, rng.poisson(730 / 3)))
        stopped.append(weekly(forecaster_of(steady), "all")[0].any())
        tripled = forecaster_of(np.sort(np.append(steady, rng.uniform(700, 730, rng.poisson(20)))))
        caught.append(any(signals.surge(tripled.as_of(tripled.defects.today - back), "all") for back in range(1, 31)))
    print(
        f"simulated, 10 a month for two years: {np.mean(stopped):.1%} ever stop; tripled: {np.mean(caught):.1%} caught"
    )


if __name__ == "__main__":
    if sys.argv[1] == "train":
        prior = train([7, 30, 90, 180, 365])
        columns = zip(COEFFICIENT_NAMES, np.array(list(prior.values())).T.round(4).tolist(), strict=True)
        rows = (f'  "{name}": {json.dumps(values)}' for name, values in (("horizon_days", list(prior)), *columns))
        Path(regression.__file__).with_name("coefficients.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
    else:
        {"score": score, "replay": replay, "simulated": simulated}[sys.argv[1]]()
