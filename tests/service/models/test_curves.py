import json

import numpy as np
import pytest
from pytest import approx

from bugcast.models import History, fit, nhpp
from bugcast.models.empirical_bayes import gig_means
from support.needs import shared_data
from support.published import classic, values


def history_of(name):
    if name in ("sys1", "sys1g", "tohma"):
        return classic({"sys1": "musa-sys1", "sys1g": "musa-sys1-daily", "tohma": "tohma"}[name])
    times = np.random.default_rng(0).gamma(2.0, 800.0, 40_000)
    times = np.sort(times[times <= 3650][:20_000])
    if name == "events20000":
        return History.from_times(times, end=3650)
    return History.from_counts(np.histogram(times, np.arange(3651))[0])


@pytest.mark.parametrize("name", ["sys1", "sys1g", "tohma", "bins3650", "events20000"])
def test_nhpp_reaches_pysrats_likelihoods(name):
    reference = json.loads(shared_data("pysrat_reference.json").read_text())["fits"][name]
    found = values(fit("nhpp", history_of(name)))
    for curve, theirs in reference.items():
        if not curve.startswith("cph"):
            best = max(theirs["llf"], (theirs.get("direct_optimum") or theirs)["llf"])
            assert found[f"log_likelihood.{curve}"] > best - 1e-3, curve
            assert "direct_optimum" not in theirs or found[f"log_likelihood.{curve}"] < best + 0.1, curve


def test_goel_okumotos_total_and_the_laplace_trend():
    found = values(fit("nhpp", classic("musa-sys1"), curves="exp"))
    assert found["total_faults"] == approx(141.93, abs=0.01)
    assert found["laplace"] < -9
    speeding = fit("nhpp", History.from_times(np.sqrt(np.arange(1, 100))))
    assert speeding.status == "no_growth"
    assert "remaining_faults" not in speeding.estimates


def test_the_generalised_inverse_gaussians_means():
    means = gig_means(1, 1, 20, 2001)[[2, 10, 112, 2000]]
    assert means == approx([12.754537, 15.932692, 77.077934, 1334.1], rel=1e-7)


@pytest.mark.parametrize(("name", "beta", "mu"), [("musa-ss1a", 1, 20), ("musa-sys14c", 0.5, 25)])
def test_fitted_mixing_beats_the_papers_by_eye(name, beta, mu):
    history = classic(name)
    found = values(fit("empirical-bayes", history))
    again = values(fit("empirical-bayes", history, **{key: found[key] for key in ("alpha", "beta", "mu")}))
    assert again["log_likelihood"] == approx(found["log_likelihood"])
    assert (
        found["log_likelihood"] > values(fit("empirical-bayes", history, alpha=1, beta=beta, mu=mu))["log_likelihood"]
    )


def test_gamma_mixing_recovers_a_simulated_law():
    waits = np.random.default_rng(0).exponential(1 / (0.6 * (30 + np.arange(3000))))
    found = values(fit("empirical-bayes", History.from_times(np.exp(np.cumsum(waits))), mixing="gamma"))
    assert found["scale"] / (1 + found["scale"]) == approx(0.6, abs=0.03)
    assert found["shape"] == approx(30, abs=15)


def test_condensing_a_long_history_changes_no_figure(monkeypatch):
    history = History.from_times(np.sort(np.random.default_rng(0).gamma(0.8, 300, 5000)))
    condensed = fit("nhpp", history)
    monkeypatch.setattr(nhpp, "_CONDENSED_FROM", np.inf)
    assert values(condensed) == approx(values(fit("nhpp", history)), rel=1e-5)
