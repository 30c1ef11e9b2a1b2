"""The forecasts of fixing on real projects, each scored with coefficients fitted to the other families only.

Usage: fixes.py train|score. `train` writes the shipped coefficients, from all the projects.
       fixes.py without FAMILY prints the coefficients that the other families give.
"""

import json
import re
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from histories import PROJECTS, family_of, observe_project
from scipy.optimize import minimize
from statsmodels.regression.quantile_regression import QuantReg
from train_forecast import trained_without

from bugcast.common.clock import DAY
from bugcast.forecast import fixes
from bugcast.forecast.fixes import backtest
from bugcast.forecast.fixes.clearance import SCORED_DAYS, Clearance, throughput_chance
from bugcast.forecast.fixes.open_defects import HORIZONS, Queue, stream_queues
from bugcast.forecast.scoring import LEVELS
from bugcast.releases.backlog import Backlog
from bugcast.releases.stays import knows_closings

WARM_UP_DAYS = 180
LEAST_REPORTS, LEAST_OPEN, LEAST_CASES = 20, 3, 10
FEW_CASES = 50
"""A large project counts for more than a small one, but less than in proportion. Below this many, cases count alike."""
SHAPE_ELSEWHERE = 0.9
"""Waits spread more widely in a project that the fit has not seen."""
QUESTIONS = ("open", "blockers", "whole plan")


class StreamCase(NamedTuple):
    """A stream at the start of a quarter."""

    queue: Queue
    counts: dict
    """The open count at each horizon that has run out."""


class ReleaseCase(NamedTuple):
    """A release that later shipped, at the start of a month."""

    regressors: dict
    baseline: float
    wait: float
    days_seen: float


def span(defects):
    created = defects.column("created") / DAY
    return created.min() + WARM_UP_DAYS, created.max()


def stream_cases(defects, network):
    first, last = span(defects)
    numbered = [name for name in defects.versions if name == "all" or re.fullmatch(r"\d+\.\d+", name)]
    for past in (past for past in backtest.pasts(defects, 3) if past.today >= first):
        later = {h: defects.as_of(past.until + h * DAY) for h in HORIZONS if past.today + h <= last}
        for version, queue in stream_queues(Backlog(past), backtest.active_versions(past, numbered), network):
            if len(queue.stays.start) >= LEAST_REPORTS and queue.size >= LEAST_OPEN:
                yield StreamCase(queue, {h: one.column("open", version).sum() for h, one in later.items()})


def release_cases(defects, *, whole_plan):
    first, last = span(defects)
    for name, origin, known, stays, wait in backtest.held_releases(defects):
        if origin >= first and defects.releases.named(name).shipped_at and known["is_whole_plan"] == whole_plan:
            yield ReleaseCase(known, throughput_chance(stays, origin, SCORED_DAYS), wait, last - origin)


def cases_of(folder):
    """A project that has no Blocker goes by Critical. Its whole plans count only if a log shows them as they stood."""
    defects = observe_project(folder, blockers=["severity:blocker"])
    if not knows_closings(defects):
        return {}
    if not Backlog(defects).blocker.any():
        defects = observe_project(folder, blockers=["severity:critical"])
    network = trained_without(folder.name).network
    cases = {"open": stream_cases(defects, network), "blockers": release_cases(defects, whole_plan=False)}
    if (folder / "changes.csv").exists():
        cases["whole plan"] = release_cases(observe_project(folder, criteria={"open_issues": 0}), whole_plan=True)
    return {(question, folder.name): listed for question, own in cases.items() if (listed := list(own))}


def fit_open(projects, horizon):
    rows = []
    for cases in projects:
        due = [one for one in cases if horizon in one.counts]
        changes = [np.sqrt(one.counts[horizon]) - np.sqrt(one.queue.size) for one in due]
        # A project must not decide the fit because it is large, or because its counts swing widely.
        share = len(due) ** -0.5 / np.abs(changes).mean() if due else 0
        rows += [(one.queue.regressors(horizon), change, share) for one, change in zip(due, changes, strict=True)]
    regressors, changes, weights = zip(*rows, strict=True)
    design, weights = np.array([list(one.values()) for one in regressors]), np.array(weights)
    model = QuantReg(np.array(changes) * weights, design * weights[:, None])
    found = np.array([model.fit(level, p_tol=1e-4).params for level in LEVELS]).T
    return dict(zip(regressors[0], found.round(3).tolist(), strict=True))


def fit_clear(projects):
    """By the likelihood of whether each queue had cleared at each of the horizons that the data reaches."""
    cases = [one for own in projects for one in own]
    design, horizons = np.array([list(one.regressors.values()) for one in cases], float), np.array(HORIZONS)
    waits, seen = np.array([(one.wait, one.days_seen) for one in cases]).T[:, :, None]
    shares = [(len(own) + FEW_CASES) ** -0.5 for own in projects for _ in own]
    weights = np.array(shares)[:, None] * (seen >= horizons)

    def loss(values):
        log_odds = values[-1] * (np.log(horizons) - (design @ values[:-1])[:, None])
        return (weights * np.logaddexp(0, np.where(waits < horizons, -log_odds, log_odds))).sum() / weights.sum()

    found = minimize(loss, np.r_[4, np.zeros(design.shape[1] - 1), 1], tol=1e-8).x
    found[-1] *= SHAPE_ELSEWHERE
    return dict(zip([*cases[0].regressors, "shape"], found.round(3).tolist(), strict=True))


def trained(cases, without=None):
    kept = {key: own for key, own in cases.items() if family_of(key[1]) != without}
    counting = [fit_open([own for key, own in kept.items() if key[0] == "open"], horizon) for horizon in HORIZONS]
    return {
        "clear": fit_clear([own for key, own in kept.items() if key[0] != "open"]),
        "open": {name: [one[name] for one in counting] for name in counting[0]},
    }


def text_of(coefficients):
    """With a line for each regressor."""
    rows = {
        target: ",\n".join(f'    "{name}": {json.dumps(values)}' for name, values in own.items())
        for target, own in coefficients.items()
    }
    return "{\n" + ",\n".join(f'  "{target}": {{\n{own}\n  }}' for target, own in rows.items()) + "\n}\n"


def skill_of(question, judged):
    if question == "open":
        return backtest.open_skill([backtest.OpenCase("", 0, found, one.counts.get(90)) for one, found in judged])
    return backtest.clear_skill(
        [
            backtest.ClearCase("", 0, found.chance_within(SCORED_DAYS), one.baseline, one.wait < SCORED_DAYS)
            for one, found in judged
            if one.days_seen >= SCORED_DAYS
        ]
    )


def say_dates(title, judged):
    """A date counts only if the data reaches it, whether or not the queue had cleared before."""
    for level in (0.5, 0.85, 0.95):
        dates = [(one, days) for one, found in judged if (days := found.days_until(level))]
        held = [one.wait < days for one, days in dates if days <= one.days_seen]
        print(f"{title}, {level:.0%} date: given in {len(dates)} of {len(judged)}, due in {len(held)}", end="")
        print(f", held {np.mean(held):.1%}" if held else "")


def score(cases):
    models = {family: trained(cases, family) for family in {family_of(name) for _, name in cases}}
    pools = {question: [] for question in QUESTIONS}
    for question, pool in pools.items():
        ratios = []
        for name, own in ((key[1], own) for key, own in cases.items() if key[0] == question):
            model = models[family_of(name)]
            if question == "open":
                judged = [(one, one.queue.forecast(90, model["open"])) for one in own]
            else:
                judged = [(one, Clearance.of(one.regressors, model["clear"])) for one in own]
            print(question, name, skill := skill_of(question, judged))
            ratios += [skill.loss_ratio] if skill and skill.cases >= LEAST_CASES else []
            pool += judged
        print(f"{question}: geometric mean {np.exp(np.log(ratios).mean()):.3f}; pooled {skill_of(question, pool)}")
    for question in QUESTIONS[1:]:
        say_dates(question, pools[question])
    say_dates("both", pools["blockers"] + pools["whole plan"])


def main(command, family=None):
    cases = {key: own for folder in PROJECTS for key, own in cases_of(folder).items()}
    if command == "score":
        score(cases)
    elif command == "train":
        Path(fixes.__file__).with_name("coefficients.json").write_text(text_of(trained(cases)))
    else:
        print(text_of(trained(cases, family)), end="")


if __name__ == "__main__":
    main(*sys.argv[1:])
