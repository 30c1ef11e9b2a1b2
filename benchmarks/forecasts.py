"""The forecast of reports on real projects, each scored by a model that was trained on the others alone.

Usage: forecasts.py score [without]|stops|simulated. The cases, baselines and losses of `score` are those of
../shared/tools/score.py.
"""

import importlib
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from histories import DATA, PROJECTS, is_late_addition, observe
from train_forecast import tables, trained_without

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
sys.path.insert(0, str(DATA.parent / "tools"))

from bugcast.common.clock import DAY, iso_date
from bugcast.config.rules import Objective
from bugcast.defects.table import Defects, count_between
from bugcast.forecast import backtest, outlook, signals
from bugcast.forecast.ensemble import HEADLINE, Forecaster
from bugcast.forecast.objective import HOLD_DAYS, is_met
from support.simulated import defects_of, issue

scorer = importlib.import_module("score")
LEAST_SURGE = 8


def as_scored(folder, dated=True):
    """The project in the form that the scorer gives to the command."""
    rows, releases = scorer.load(folder)
    with TemporaryDirectory() as name:
        issues, dates = Path(name, "issues.csv"), Path(name, "releases.csv")
        (rows if dated else rows[["id", "created", "severity", "versions"]]).to_csv(issues, index=False)
        releases.to_csv(dates, index=False)
        return rows, releases, observe(issues, releases=dates if dated else None)


def scores(cases, replayed):
    found = {(one.version, iso_date(one.origin * DAY)): one.quantiles[HEADLINE] for one in replayed}
    rows = []
    for version, origin, baseline, actual in cases:
        forecast = found[version, iso_date(origin * DAY)]
        losses = (scorer.loss("reports", one, actual) for one in (forecast, baseline))
        rows.append((*losses, scorer.calibration(forecast, actual)))
    return np.array(rows).reshape(-1, 3)


def after_surges(defects, cases):
    """Whether each outcome lay above the range, where the month before had brought twice that of the year before it."""
    for case in cases:
        year, month = np.diff(np.searchsorted(defects.days(case.version), case.origin - np.array([395, 30, 0])))
        if month >= max(LEAST_SURGE, 2 * year * 30 / 365) and case.actual is not None:
            yield case.actual > case.quantiles[HEADLINE][-1]


def score(dates="with"):
    """With `without`, the projects have no release dates and no fixes."""
    results, above, short = {"reports": {}, "release-day": {}}, [], {7: [], 30: []}
    for folder in PROJECTS:
        rows, releases, defects = as_scored(folder, dated=dates == "with")
        forecaster = Forecaster(defects, trained=trained_without(folder.name))
        asked = list(scorer.report_cases(rows, releases))
        keys = {(one.version, one.origin) for one in asked}
        cases = [
            one
            for one in backtest.replay(forecaster, defects.versions, [7, 30, 90])
            if (one.version, one.origin) in keys
        ]
        by_horizon = {days: [one for one in cases if one.horizon == days] for days in (7, 30, 90)}
        results["reports"][folder.name] = scores(asked, by_horizon[90])
        results["release-day"][folder.name] = scores(
            scorer.release_day_cases(rows, releases) if dates == "with" else (),
            backtest.replay_releases(forecaster, 90),
        )
        above += after_surges(defects, by_horizon[30])
        for days, skills in short.items():
            skills.append(backtest.skills(by_horizon[days])[HEADLINE])
    for question, found in results.items():
        say_scores(question, {name: rows for name, rows in found.items() if len(rows)})
    for days, skills in short.items():
        ratio, held = geometric_mean(one.loss_ratio for one in skills), np.mean([one.coverage for one in skills])
        print(f"{days} days: loss ratio {ratio:.3f}, held {held:.3f}")
    print(f"after a surge, {np.mean(above):.1%} of {len(above)} 30-day outcomes lay above the 95% quantile")


def geometric_mean(ratios):
    return np.exp(np.mean(np.log(list(ratios)), axis=0))


def say_scores(question, found):
    ratios = {name: rows[:, 0].sum() / rows[:, 1].sum() for name, rows in found.items()}
    for name, ratio in ratios.items():
        print(f"  {name}: {len(found[name])} cases, loss ratio {ratio:.3f}, held {found[name][:, 2].mean():.3f}")
    first = [name for name in found if not is_late_addition(name)]
    for title, names in (("all projects", list(found)), ("the first thirteen", first)) if found else ():
        overall = geometric_mean(ratios[name] for name in names if len(found[name]) >= 10)
        held = np.concatenate([found[name][:, 2] for name in names])
        print(f"{question}, {title}: {len(held)} cases, loss ratio {overall:.4f}, held {held.mean():.3f}")


def weekly(forecaster, version):
    """Each week's stop, whether the objective then came true, and the weeks."""
    defects, objective = forecaster.defects, forecaster.defects.rules.objective
    days = defects.days(version)
    weeks = np.arange(np.ceil(days[19]) + 1, defects.today - objective.days, HOLD_DAYS)
    weeks = weeks[count_between(days, weeks - 365, weeks) > 0]
    if not len(weeks):
        return np.empty(0, bool), np.empty(0, bool), weeks
    true = (
        count_between(days[defects.matching(version, objective.types)], weeks, weeks + objective.days)
        <= objective.at_most
    )
    # The hold is judged on the weekly grid, which is a little laxer than the daemon's daily one.
    met = is_met(forecaster, version, weeks)
    return met & np.append(False, met[:-1]), true, weeks


def onsets(flags):
    return flags & ~np.append(False, flags[:-1])


def stops():
    results, alarms, years, errors = {Objective(): [], Objective(types="critical"): []}, 0, 0, []
    for name in (folder.name for folder in PROJECTS):
        defects, trained = tables()[name], trained_without(name)
        versions = defects.versions[: 1 if defects.naming.reads_milestones else None]
        versions = [version for version in versions if len(defects.days(version)) >= 20]
        for objective, result in results.items():
            rules = defects.rules.model_copy(update={"objective": objective})
            forecaster = Forecaster(Defects(defects.issues, rules, defects.until), trained=trained)
            if defects.matching("all", objective.types).any():
                result += [outcome for version in versions if len((outcome := weekly(forecaster, version)[:2])[0])]
        for version in versions:
            days, weeks = defects.days(version), weekly(forecaster, version)[2]
            alarms += onsets(signals.surges(forecaster, version, weeks)[0]).sum() if len(weeks) else 0
            years += len(weeks) / 52
            marks = defects.matching(version, ["critical"])
            for at in range(20, len(days) - 10, 50) if marks.any() else ():
                chances = np.array([outlook.headline_reliability(marks[:at]).value, (1 - marks[:at].mean()) ** 10])
                errors.append((chances - (not marks[at : at + 10].any())) ** 2)
    for objective, result in results.items():
        stopped, true = map(np.concatenate, zip(*result, strict=True))
        fresh = np.concatenate([came[onsets(stop)] for stop, came in result])
        late = [np.argmax(stop) - (np.flatnonzero(~came).max(initial=-1) + 1) for stop, came in result if stop.any()]
        print(
            f"{objective.words}: {stopped.sum()} stop weeks, {true[stopped].mean():.3f} true; {len(fresh)} new stops,"
        )
        print(f"  {fresh.mean():.3f} true; {len(late)} of {len(result)} streams, median {np.median(late)} weeks late")
    print(f"{alarms / years:.2f} surges per stream and year, over {years:.0f} years")
    print(
        f"Brier score of R(10) over {len(errors)} cases, headline and constant mix: {np.mean(errors, axis=0).round(4)}"
    )


def simulated():
    rng, stopped, caught = np.random.default_rng(0), [], []

    def forecaster_of(days):
        return Forecaster(defects_of([issue(number, day) for number, day in enumerate(days)], 731))

    for _ in range(200):
        steady = np.sort(rng.uniform(0, 730, rng.poisson(730 / 3)))
        stopped.append(weekly(forecaster_of(steady), "all")[0].any())
        tripled = forecaster_of(np.sort(np.append(steady, rng.uniform(700, 730, rng.poisson(20)))))
        caught.append(signals.surges(tripled, "all", tripled.defects.today - np.arange(1.0, 31))[0].any())
    print(
        f"simulated, 10 a month for two years: {np.mean(stopped):.1%} ever stop; tripled: {np.mean(caught):.1%} caught"
    )


if __name__ == "__main__":
    {"score": score, "stops": stops, "simulated": simulated}[sys.argv[1]](*sys.argv[2:])
