"""What every model promises."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from bugcast.analysis.fit_jobs import FitJob
from bugcast.models import MODEL_NAMES, History, draw_counts, fit
from bugcast.models.history import Effort

SAMPLED = ("hmm", "self-exciting", "mixed-gamma")
RNG = np.random.default_rng(3)
TIMES = np.sort(RNG.exponential(100, 330))
TYPES = (RNG.random(330) < 0.25).astype(np.int64)
EFFORT = Effort(np.arange(0.0, 1001, 5), {"hours": RNG.uniform(20, 40, 200)})


def first(reports, quiet=0.0):
    times = TIMES[:reports]
    return History(
        times=times,
        end=times[-1] + quiet,
        types=TYPES[:reports],
        type_times=times,
        type_names=("other", "crash"),
        effort=EFFORT,
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", MODEL_NAMES)
def test_200_appends_end_where_a_cold_fit_does(model):
    state, settings = (
        None,
        {"mixed-gamma": {"components": 1}, "covariate": {"hazard": "geometric", "covariates": "hours"}}.get(model, {}),
    )
    for reports in range(120, 321):
        warm = fit(model, first(reports), seed=reports, state=state, **settings)
        state = json.loads(json.dumps(warm.state))
    cold = fit(model, first(320), **settings)
    assert warm.status == "ok"
    assert warm.estimates.keys() == cold.estimates.keys()
    assert len(json.dumps(state)) < 100_000
    for name, estimate in cold.estimates.items():
        tolerance = {"rel": 1e-6, "abs": 1e-6}
        if model in SAMPLED or name == "mix_change_p_value":
            # Four standard errors of a difference between two medians of 400 draws is 0.11 of a 90% interval.
            width = 1 if estimate.upper is None else estimate.upper - estimate.lower
            tolerance = {"abs": 0.11 * width}
        assert warm.estimates[name].value == approx(estimate.value, **tolerance), name


@pytest.mark.parametrize("model", SAMPLED)
def test_a_sampler_resumes_without_a_sweep(model):
    earlier = fit(model, first(318))
    assert fit(model, first(319, quiet=0.5), state=earlier.state).diagnostics["sweeps"] == 0


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_a_stale_or_broken_state_costs_a_cold_fit(model):
    job = FitJob(model=model, history=first(320), settings={})
    cold = job.run()
    broken = replace(cold, fit=replace(cold.fit, state=dict.fromkeys(cold.fit.state or "a", "?")))
    rewritten = FitJob(model=model, history=replace(first(319), times=TIMES[:319] * 0.999), settings={}).run()
    for previous in (broken, rewritten):
        assert replace(job, previous=previous).run().fit.estimates == cold.fit.estimates


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_drawn_counts_are_near_what_followed(model):
    history = first(290)
    draws = draw_counts(model, history, fit(model, history), 30)
    actual = np.searchsorted(TIMES, history.end + 30) - 290
    assert len(draws) == 1000
    assert actual / 3 < np.median(draws) < 4 * actual


@pytest.mark.parametrize("model", MODEL_NAMES)
@pytest.mark.parametrize("times", [[], [5], [0] * 30, [1e-6, *range(1, 20), 1e9], range(1, 60)])
def test_odd_histories_give_a_status(model, times):
    assert FitJob(model=model, history=History.from_times(list(times)), settings={}).run().fit.status != "failed"
