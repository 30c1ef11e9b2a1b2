"""The papers' models as forecasts, and the headline against another release's, on the scorer's `reports` cases.

Usage: members.py models, or members.py against COMMAND..., where the command runs the other release's `bugcast`.
Each project's headline comes from a model that was trained on the others alone. Slow results are kept in the temporary
folder: remove its `bugcast-members` after changing a model or the other release.
"""

import hashlib
import json
import pickle
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import numpy as np
from forecasts import as_scored, geometric_mean, scorer
from histories import PROJECTS, is_late_addition
from train_forecast import trained_without

from bugcast.common.clock import DAY, iso_date
from bugcast.forecast.ensemble import Forecaster, model_quantiles, whole_counts
from bugcast.forecast.scoring import BASELINE_DAYS, LEVELS, SCORED, covered, loss, persistence
from bugcast.models.model import MODEL_NAMES

HORIZONS = (7, 30, 90)
WEIGHTS = np.array([0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1])
SAMPLED_PER_PROJECT = {"hmm": 20, "self-exciting": 4, "mixed-gamma": 4}
LEAST_CASES = 10
KEPT = Path(gettempdir(), "bugcast-members")


def kept(name, compute):
    if not (path := KEPT / f"{name}.pickle").exists():
        KEPT.mkdir(exist_ok=True)
        path.write_bytes(pickle.dumps(compute()))
    return pickle.loads(path.read_bytes())


class Cases:
    """One project's. The arrays go by case, horizon and level."""

    def __init__(self, folder):
        self.name = folder.name
        self.rows, _, defects = as_scored(folder)
        forecaster = Forecaster(defects, trained=trained_without(self.name))
        streams = list(scorer.active_streams(self.rows))
        pasts = {origin: forecaster.as_of(origin) for origin in {origin for _, origin, _, _ in streams}}
        self.origins, actual, baseline, pooled = [], [], [], []
        for version, origin, days, _ in streams:
            recent, past = scorer.between(days, origin - BASELINE_DAYS, origin), pasts[origin]
            self.origins.append((version, float(origin), past.defects))
            actual.append([scorer.between(days, origin, origin + horizon) for horizon in HORIZONS])
            baseline.append([persistence(recent, horizon)[SCORED] for horizon in HORIZONS])
            pooled.append(past.pooled.log_quantiles(version, np.array([origin]), HORIZONS)[:, 0, SCORED])
        self.actual, self.log_pooled = np.array(actual), np.array(pooled)
        self.baseline_loss = loss(np.array(baseline), self.actual)

    def asked_of(self, model):
        return np.random.default_rng(0).permutation(len(self.origins))[: SAMPLED_PER_PROJECT.get(model)]

    def answers(self, model):
        """For the cases that are asked of it, and NaN where it has none. The service keeps a fit across horizons."""
        origins = [self.origins[case] for case in self.asked_of(model)]
        return kept(
            f"{self.name}-{model}-{len(origins)}",
            lambda: np.array(
                [
                    [model_quantiles([model], past, version, origin, horizon)[0, SCORED] for horizon in HORIZONS]
                    for version, origin, past in origins
                ]
            ),
        )

    def backtest(self, command, horizon):
        def run():
            with TemporaryDirectory() as folder:
                self.rows.to_csv(issues := Path(folder, "issues.csv"), index=False)
                arguments = [*command, "backtest", issues, "--horizon", str(horizon), "--json"]
                return json.loads(subprocess.run(arguments, check=True, stdout=subprocess.PIPE).stdout)["forecasts"]

        forecasts = kept(f"{self.name}-{hashlib.sha256(repr(command).encode()).hexdigest()[:12]}-{horizon}", run)
        found = {(one["version"], one["origin"][:10]): one["quantiles"] for one in forecasts}
        rows = (found[version, iso_date(origin * DAY)] for version, origin, _ in self.origins)
        return np.array([[row[str(level)] for level in LEVELS] for row in rows])


def overall(model, losses, baselines):
    """From each project's sums. A sample takes as many cases from each, and too few for a ratio of its own."""
    if model in SAMPLED_PER_PROJECT:
        return np.sum(losses, axis=0) / np.sum(baselines, axis=0)
    return geometric_mean([own / baseline for own, baseline in zip(losses, baselines, strict=True)])


def blend_losses(cases, model):
    """By weight and horizon. As in the service, the blend is of logarithms, and leaves out a model with no answer."""
    asked, own = cases.asked_of(model), np.log(1.5 + cases.answers(model))
    pooled = cases.log_pooled[asked]
    blends = whole_counts(pooled + WEIGHTS[:, None, None, None] * np.nan_to_num(own - pooled))
    return loss(blends, cases.actual[asked]).sum(axis=1)


def alone(projects, model):
    """The cases answered, and by horizon their loss ratio and coverage."""
    count, losses, baselines, held = 0, [], [], []
    for cases in projects:
        answers = cases.answers(model)
        answered = ~np.isnan(answers[:, 0, 0])
        count += len(chosen := cases.asked_of(model)[answered])
        if len(chosen) >= (1 if model in SAMPLED_PER_PROJECT else LEAST_CASES):
            losses.append(loss(answers[answered], cases.actual[chosen]).sum(axis=0))
            baselines.append(cases.baseline_loss[chosen].sum(axis=0))
            held.append(covered(answers[answered], cases.actual[chosen]).mean(axis=0))
    return count, overall(model, losses, baselines), np.mean(held, axis=0)


def score_models(projects):
    print("| model | days | answered | loss ratio | 90% range held | weight | blend | headline | projects helped |")
    each = np.arange(len(projects))
    for model in MODEL_NAMES:
        count, ratio, held = alone(projects, model)
        asked = sum(len(cases.asked_of(model)) for cases in projects)
        blends = np.array([blend_losses(cases, model) for cases in projects])
        baselines = np.array([cases.baseline_loss[cases.asked_of(model)].sum(axis=0) for cases in projects])
        for column, horizon in enumerate(HORIZONS):
            losses, base = blends[..., column], baselines[:, column]
            best = [overall(model, losses[each != out], base[each != out]).argmin() for out in each]
            blend, headline = losses[each, best], losses[:, 0]
            print(
                f"| {model} | {horizon} | {count:,} of {asked:,} | {ratio[column]:.2f} | {held[column]:.0%}"
                f" | {np.median(WEIGHTS[best]):g} | {overall(model, blend, base):.3f}"
                f" | {overall(model, headline, base):.3f} | {(blend < headline).sum()} |",
                flush=True,
            )


def score_against(projects, command):
    for column, horizon in enumerate(HORIZONS[:2]):
        ratios, held = [], []
        for cases in projects:
            both = np.array([whole_counts(cases.log_pooled[:, column]), cases.backtest(command, horizon)])
            ratios.append(loss(both, cases.actual[:, column]).sum(axis=1) / cases.baseline_loss[:, column].sum())
            held.append(covered(both, cases.actual[:, column]).mean(axis=1))
            print(f"  {cases.name}: {len(cases.origins)} cases, {ratios[-1][0]:.3f} against {ratios[-1][1]:.3f}")
        print(
            f"{horizon} days, ours and theirs: loss ratio {geometric_mean(ratios).round(3)},"
            f" held {np.mean(held, axis=0).round(3)}",
            flush=True,
        )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["models"]:
            score_models([Cases(folder) for folder in PROJECTS if not is_late_addition(folder.name)])
        case ["against", *command] if command:
            score_against([Cases(folder) for folder in PROJECTS], command)
        case _:
            sys.exit(__doc__)
