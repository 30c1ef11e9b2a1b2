"""Trains the pooled forecast on all the real projects, and writes the two files that are shipped with it."""

import json
import pickle
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from tempfile import gettempdir
from typing import NamedTuple

import numpy as np
from histories import DATA, PROJECTS, family_of, observe, observe_project
from scipy.optimize import minimize
from scipy.special import ndtri

from bugcast.defects.table import Defects, count_between
from bugcast.forecast import network, opening, scoring
from bugcast.forecast.features import QUARTER, Features
from bugcast.forecast.network import HORIZONS, LEVELS, Network, plain_forecast
from bugcast.forecast.pooled import Trained

# The histories of projects that have no folder of their own. Livy's lacks its open issues.
OTHERS = ["bugzilla-firefox", "bugzilla-seamonkey"]
OTHERS += [f"github-{name}" for name in ("rust", "secp256k1", "sonic-buildimage", "spring-framework", "vue")]

NETWORKS, HIDDEN, STEPS, BATCH = 10, 32, 2000, 256
LEARNING_RATE, DECAY, INPUT_NOISE = 0.01, 0.15, 0.1
HORIZON_WEIGHTS = np.array([0.5, 0.7, 1, 0.5, 0.3], np.float32)
SMALL_PROJECT = 250
LOSS_AS_LIKELIHOOD = 7
OPENING_PRECISION = {"shift.project_over_predecessors": 60, "shift.since_the_last_line": 5}


class Cases(NamedTuple):
    regressors: dict
    rates: np.ndarray
    outcomes: np.ndarray
    """By horizon. NaN where the data ends first."""
    weights: np.ndarray


@cache
def tables():
    found = {folder.name: observe_project(folder, changes=None) for folder in PROJECTS}
    return found | {name: observe(DATA / "histories" / f"{name}.csv") for name in OTHERS}


def joined(parts):
    regressors = {name: np.concatenate([part.regressors[name] for part in parts]) for name in parts[0].regressors}
    return Cases(regressors, *(np.concatenate(column) for column in list(zip(*parts, strict=True))[1:]))


def stream_cases(features, version, origins, weight, ships_now=False):
    days, today = features.days(version), features.defects.today
    outcomes = [np.where(origins + h <= today, count_between(days, origins, origins + h), np.nan) for h in HORIZONS]
    # A verdict takes 20 reports, and nobody asks about a stream that has been silent for a year.
    weights = np.where(np.searchsorted(days, origins) >= 20, weight, 0.4 * weight)
    weights *= np.where(count_between(days, origins - 365, origins) > 0, 1, 0.4)
    rates, regressors = features.of(version, origins, ships_now=ships_now)
    return Cases(regressors, rates, np.column_stack(outcomes), weights)


@cache
def project_cases(name):
    """Small projects are scarce in the data, so a large one is shown again with only a random few of its issues."""
    defects = tables()[name]
    if len(defects.table) < 2 * SMALL_PROJECT:
        return table_cases(defects)
    frame = defects.issues.frame
    few = frame[np.random.default_rng(0).random(len(frame)) < SMALL_PROJECT / len(defects.table)]
    thinned = Defects(replace(defects.issues, frame=few.reset_index(drop=True)), defects.rules, defects.until)
    return joined([table_cases(defects), table_cases(thinned)])


def table_cases(defects):
    """Every few weeks and around each release, with the project's dates and again without."""
    parts = []
    for dated in (True, False):
        features = Features(defects, dated=dated)
        for version in defects.versions:
            if len(days := defects.days(version)):
                origins = np.arange(
                    np.ceil(days[0]) + (3 if dated else 14), defects.today, 8 if version == "all" else 23
                )
                origins = origins[count_between(days, origins - 730, origins) > 0]
                parts.append(stream_cases(features, version, origins, 1.0 if dated else 0.5))
            if (day := features.line_days.get(version, -np.inf)) > defects.days("all")[0] + QUARTER:
                parts.append(stream_cases(features, version, np.floor([day]), 1.0, ships_now=True))
                parts.append(stream_cases(features, version, np.floor(day) + np.array([3, 10, 20]), 1.0))
    cases = joined(parts)
    # A large project counts for more than a small one, but less than in proportion.
    return cases._replace(weights=cases.weights / np.sqrt(cases.weights.sum()))


def descend(inputs, cases, rng):
    """One network, by Adam on the pinball loss."""
    size, width, outputs = np.float32, inputs.shape[1], len(HORIZONS) * len(LEVELS)
    weights = [
        rng.normal(0, 0.7 / np.sqrt(width), (width, HIDDEN)),
        np.zeros((HIDDEN, outputs)),
        np.zeros((width, outputs)),
        rng.normal(0, 0.3, HIDDEN),
        np.tile(0.4 * ndtri(LEVELS), len(HORIZONS)),
    ]
    hidden, output, direct, hidden_bias, output_bias = weights = [one.astype(size) for one in weights]
    means, squares = [np.zeros_like(one) for one in weights], [np.zeros_like(one) for one in weights]
    plain, counts = plain_forecast(cases.rates, HORIZONS), np.nan_to_num(cases.outcomes)
    counted = ~np.isnan(cases.outcomes) * HORIZON_WEIGHTS / BATCH
    noise = INPUT_NOISE * rng.standard_normal((len(inputs), width), size)
    for step, rows in enumerate(rng.choice(len(inputs), (STEPS, BATCH), p=cases.weights / cases.weights.sum()), 1):
        batch = inputs[rows] + noise[(rows + step) % len(noise)]
        active = np.tanh(batch @ hidden + hidden_bias)
        quantiles = (active @ output + batch @ direct + output_bias).reshape(BATCH, len(HORIZONS), -1)
        targets = np.log1p(counts[rows] + rng.random((BATCH, len(HORIZONS)))) - plain[rows]
        slopes = (((quantiles > targets[..., None]) - LEVELS) * counted[rows, :, None]).reshape(BATCH, -1).astype(size)
        inner = slopes @ output.T * (1 - active**2)
        gradients = batch.T @ inner, active.T @ slopes, batch.T @ slopes, inner.sum(axis=0), slopes.sum(axis=0)
        rate = LEARNING_RATE * min(step / 50, 1) * (1 - step / STEPS)
        for values, mean, square, gradient in zip(weights, means, squares, gradients, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            values -= rate * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-6) + DECAY * (values.ndim == 2) * values)
    return weights


def train_network(names):
    """The mean of several networks, which is itself one with their hidden units side by side."""
    cases = joined([project_cases(name) for name in names])
    table = np.column_stack(list(cases.regressors.values()))
    centre = np.average(table, axis=0, weights=cases.weights)
    scale = np.sqrt(np.average((table - centre) ** 2, axis=0, weights=cases.weights))
    blank = Network(np.array(list(cases.regressors)), centre, scale, *[np.empty(0)] * 5)
    inputs = blank.standardised(cases.regressors).astype(np.float32)
    runs = [descend(inputs, cases, np.random.default_rng(seed)) for seed in range(NETWORKS)]
    hidden, output, direct, hidden_bias, output_bias = zip(*runs, strict=True)
    return replace(
        blank,
        hidden=np.hstack(hidden),
        hidden_bias=np.hstack(hidden_bias),
        output=np.vstack(output) / NETWORKS,
        direct=np.mean(direct, axis=0),
        output_bias=np.mean(output_bias, axis=0),
    )


@cache
def opening_cases(name):
    defects = tables()[name]
    features = Features(defects)
    return [
        (found, int(count_between(defects.days(line), day, day + QUARTER)))
        for line, day in features.line_days.items()
        if line in defects.versions and day + QUARTER < defects.today and not defects.naming.reads_milestones
        if (found := opening.opening(features, line, day, 0, QUARTER))
    ]


def train_opening(names):
    """By a smoothed pinball loss. A project counts by how well it could be forecast, and less than by its size."""
    cases, weights = [], []
    for own in filter(None, map(opening_cases, names)):
        usual_error = (sum(abs(np.log1p(count) - found.typical) for found, count in own) + 1) / (len(own) + 2)
        cases, weights = cases + own, weights + [len(own) ** -0.5 / usual_error] * len(own)
    found, counts = zip(*cases, strict=True)
    shift, spread = (
        {name: np.array([[terms[name]] for terms in every]) for name in every[0]}
        for every in ([one.shift for one in found], [one.spread for one in found])
    )
    together = opening.Opening(np.array([[one.typical] for one in found]), None, shift, spread)
    keys = [*(f"shift.{name}" for name in shift), *(f"spread.{name}" for name in spread), opening.SKEW]
    precision, levels = np.array([OPENING_PRECISION.get(key, 0.5) for key in keys]), np.array(scoring.LEVELS)

    def cost(values):
        quantiles = together.log_counts(dict(zip(keys, values, strict=True)), levels)
        errors = np.log1p(counts)[:, None] - np.logaddexp(0, 4 * quantiles) / 4
        losses = ((levels - 0.5) * errors + np.sqrt(errors**2 + 0.003) / 2).mean(axis=1)
        return precision @ values**2 + LOSS_AS_LIKELIHOOD * len(losses) * np.average(losses, weights=weights)

    return dict(zip(keys, minimize(cost, np.zeros(len(keys)), method="L-BFGS-B").x.round(4).tolist(), strict=True))


def train(without=None):
    names = [name for name in tables() if family_of(name) != without]
    return Trained(train_network(names), train_opening(names))


def trained_without(name):
    """Kept in the temporary folder for as long as the shipped model stays the same."""
    name = family_of(name)
    path = Path(gettempdir(), f"bugcast-{Network.shipped().output.sum():.9f}-without-{name}.pickle")
    if not path.exists():
        path.write_bytes(pickle.dumps(train(without=name)))
    return pickle.loads(path.read_bytes())


if __name__ == "__main__":
    trained, folder = train(), Path(network.__file__).parent
    arrays = {
        name: values.astype(np.float16) for name, values in asdict(trained.network).items() if name != "regressors"
    }
    np.savez_compressed(folder / network.FILE, regressors=trained.network.regressors, **arrays)
    (folder / opening.FILE).write_text(json.dumps(trained.opening, indent=2) + "\n")
