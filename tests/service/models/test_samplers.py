import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bugcast
from bugcast.analysis.fit_jobs import FitJob
from bugcast.defects.histories import clocked
from bugcast.models import History, compiled, fit, jumps, mcmc
from bugcast.models.kernels import hmm as hmm
from bugcast.models.kernels import mixed_gamma as mixed_gamma
from bugcast.models.kernels import self_exciting as self_exciting
from support.needs import shared_data
from support.published import NTDS_HIGH_STATE, classic, ntds, values

SMALL = History.from_times([11, 44, 51, 142, 144, 145, 232, 279, 291, 300, 435, 693], end=703)


def test_hmm_on_ntds():
    result = fit("hmm", ntds())
    assert result.curves["bad_state"] == approx(NTDS_HIGH_STATE, abs=0.06)
    assert (values(result)["rate.high"], values(result)["rate.low"]) == approx((0.174, 0.0151), rel=0.06)
    assert result.diagnostics["r_hat"] < 1.05
    assert result.diagnostics["ess"] >= 400


def test_hmm_on_musa_system_1():
    low = 1 - np.array(fit("hmm", History.from_times(classic("musa-sys1").times)).curves["bad_state"])
    assert (low[:70].mean(), low[100:].mean()) == approx((0.07, 0.91), abs=0.02)


def test_hmm_takes_silence_as_evidence_and_chooses_its_states():
    busy = ntds().times.tolist() + [850 + day for day in range(8)]
    now, later = (values(fit("hmm", History.from_times(busy, end=end)))["bad_state"] for end in (857, 920))
    assert later < 0.05 < 0.7 < now
    gaps = np.random.default_rng(0).exponential(np.tile(np.repeat([0.05, 1, 20], 40), 3))
    assert fit("hmm", History.from_times(np.cumsum(gaps)), states="auto", effort=0.1).diagnostics["states"] == 3


@pytest.mark.parametrize(("p", "expected"), [("each", (0.470, 0.372, 0.552)), ("shared", (0.512, 0.398, 0.310))])
def test_self_exciting_against_the_sum_over_all_z(p, expected):
    result = fit("self-exciting", SMALL, p=p, draws=8000)
    found = values(result)
    assert (found["beta"], found["m"], result.curves["trigger_chance"][3]) == approx(expected, abs=0.015)
    assert found.get("trigger_chance") == (approx(0.106, abs=0.005) if p == "shared" else None)


def test_mixed_gamma_with_one_component_against_quadrature():
    found = values(fit("mixed-gamma", classic("tohma"), components=1, omega_rate=0.001, rate_rate=1, draws=6000))
    assert (found["total_faults"], found["shape"], found["rate"]) == approx((484.1, 1.893, 0.0648), rel=0.005)
    assert found["remaining_faults"] == approx(2.61, abs=0.06)


def test_mixed_gamma_beats_the_best_single_curve_on_tohma():
    assert values(fit("mixed-gamma", classic("tohma")))["log_likelihood"] > -316.3


def test_mixed_gamma_recovers_two_waves():
    rng = np.random.default_rng(0)
    times = np.concatenate([rng.gamma(3, 5, 250), rng.gamma(30, 2.5, 250)])
    result = fit("mixed-gamma", History.from_times(times[times < 120], end=120))
    grid = np.array(result.curves["time"])
    truth = 250 * (stats.gamma.cdf(grid, 3, scale=5) + stats.gamma.cdf(grid, 30, scale=2.5))
    assert values(result)["waves"] == 2
    assert result.curves["mean"] == approx(truth, abs=20)


def test_a_sampler_out_of_budget_publishes_nothing():
    steady = History.from_times(np.cumsum(np.random.default_rng(1).exponential(1, 1500)))
    result = fit("hmm", steady, effort=0.001)
    assert result.status == "not_converged"
    assert result.estimates == {}
    assert "`--set hmm.effort=4`" in result.reason


@pytest.mark.parametrize("project", ["jira-activemq", "bugzilla-xamarin-mac"])
def test_a_sampler_that_is_slow_to_settle_goes_on_past_its_budget(project):
    history = clocked(bugcast.load(shared_data(f"projects/{project}/issues.csv")).observed, "all").history
    assert FitJob(model="self-exciting", history=history, settings={}).run().fit.status == "ok"


def test_the_diagnostics_notice_correlation_and_disagreement():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(4, 1000, 1))
    assert mcmc.convergence(noise) == approx((1, 4000), rel=0.1)
    assert mcmc.convergence(np.repeat(noise[:, :200], 5, axis=1))[1] == approx(800, rel=0.25)
    assert mcmc.convergence(noise + np.arange(4)[:, None, None])[0] > 1.3


# Each of these draws a truth from the prior and data from it, and returns the truth with 19 posterior draws.
# `fault` is added to a shape in one conditional.


def hmm_round(rng, fault):
    rates, moves, state, gaps = np.sort(rng.gamma(2, 1, 2)), rng.dirichlet([1, 1], 2), rng.integers(2), []
    for _ in range(21):
        gaps.append(rng.exponential(1 / rates[state]))
        state = rng.choice(2, p=moves[state])
    start = np.array([1.0, 2]), np.full((2, 2), 0.5)
    draws = hmm.gibbs(np.array(gaps), 0.0, *start, np.array([2.0 + fault, 1, 1]), jumps.NO_MIXTURE, 22, 20, rng)
    return [*rates, moves[0, 0]], draws[3:, :3]


def self_exciting_round(rng, fault):
    times = []
    # Choosing data sets by the data alone leaves the posterior as it is.
    while not 2 <= len(times) <= 25:
        m, beta, p = rng.gamma(4, 0.5), rng.gamma(16, 0.05), rng.beta(1, 4)
        times, sources = [], [0.0]
        while sources and len(times) <= 25:
            origin = sources.pop()
            children = origin + (2 - origin) * rng.random(rng.poisson(m * (2 - origin) ** beta)) ** (1 / beta)
            times += list(children)
            sources += list(children[rng.random(len(children)) < p])
    prior, start = np.array([4.0 + fault, 2, 16, 20, 1, 4]), np.append(1.0, np.zeros(len(times)))
    return [m, beta, p], self_exciting.gibbs(np.sort(times), 2.0, start, prior, True, 22, 10, rng)[3:, :3]


def mixed_gamma_round(rng, fault):
    edges, seen = np.linspace(0, 10, 11), np.zeros((2, 11))
    while seen[:, -1].min() < mixed_gamma.LEAST_SEEN:
        totals, shapes, rates = rng.gamma(2, 8, 2), rng.gamma(4, 0.5, 2), rng.gamma(4, 0.125, 2)
        seen = stats.gamma.cdf(edges, shapes[:, None], scale=1 / rates[:, None])
    counts, prior = rng.poisson(totals @ np.diff(seen)).astype(float), np.array([2, 0.125, 4.0 + fault, 2, 4, 8])
    ladder, nodes = np.tile(np.log([10, 2, 0.5]), (2, 2, 1)), mixed_gamma.quadrature(edges)
    draws = np.exp(
        mixed_gamma.tempered(ladder, np.array([1, 0.4]), counts, nodes, prior, jumps.NO_MIXTURE, 22, 50, rng)[3:]
    )
    return [totals @ seen[:, -1], shapes.sum(), rates.sum()], draws.sum(axis=1)


@pytest.mark.slow
@pytest.mark.parametrize("one_round", [hmm_round, self_exciting_round, mixed_gamma_round])
def test_simulation_based_calibration_passes_and_a_broken_conditional_fails(one_round):
    def worst_p_value(fault):
        rng = np.random.default_rng(0)
        ranks = np.array([(draws < truth).sum(axis=0) for truth, draws in (one_round(rng, fault) for _ in range(500))])
        return min(stats.chisquare(np.bincount(column // 4, minlength=5)).pvalue for column in ranks.T)

    assert worst_p_value(2) < 0.001 < worst_p_value(0)


def hmm_chain(rng):
    start = np.array([0.05, 0.2]), np.full((2, 2), 0.5), np.array([2.0, 10, 1.5])
    return lambda mixture: hmm.gibbs(ntds().gaps, 30.0, *start, mixture, 20_000, 1, rng), hmm.jump_points


def mixed_gamma_chain(rng):
    counts, prior = np.array([2.0, 6, 7, 3, 2, 4, 5, 2, 1, 0]), np.array([2, 0.125, 4, 2, 4, 8])
    ladder, nodes = np.tile(np.log([10, 2, 0.5]), (1, 2, 1)), mixed_gamma.quadrature(np.arange(11.0))

    def run(mixture):
        return mixed_gamma.tempered(
            ladder, np.ones(1), counts, nodes, prior, mixture, 20_000, 1 if len(mixture[0]) else 10, rng
        )

    return run, mixed_gamma.jump_points


@pytest.mark.parametrize("chain", [hmm_chain, mixed_gamma_chain])
def test_jumps_leave_the_calibrated_posterior_as_it_is_even_from_a_poor_mixture(chain):
    rng = np.random.default_rng(0)
    run, points = chain(rng)
    plain = points(run(jumps.NO_MIXTURE))
    centre, scale = plain.mean(axis=0), plain.std(axis=0)
    jumped = (points(run(jumps.fit_mixture(plain + 0.4 * scale, rng))) - centre) / scale
    assert jumped.mean(axis=0) == approx(0, abs=0.06)
    assert jumped.std(axis=0) == approx(1, abs=0.06)


def test_mixed_gamma_converges_on_a_long_history_that_three_waves_cannot_follow():
    rng = np.random.default_rng(0)
    waves = [rng.gamma(shape, centre / shape, 2000) for shape, centre in [(3, 300), (30, 900), (60, 1500), (40, 2200)]]
    times = np.concatenate(waves)
    result = fit("mixed-gamma", History.from_times(times[times < 3200], end=3200))
    assert result.status == "ok"
    assert result.diagnostics["r_hat"] < 1.05


def test_self_exciting_carried_over_new_reports_agrees_with_the_sum_over_all_z():
    earlier = fit("self-exciting", History.from_times(SMALL.times[:10], end=305), draws=20_000)
    result = fit("self-exciting", SMALL, state=earlier.state)
    found = values(result)
    assert result.diagnostics["sweeps"] == 0
    assert found["trigger_chance"] == approx(0.106, abs=0.005)
    assert (found["beta"], found["m"], result.curves["trigger_chance"][3]) == approx((0.512, 0.398, 0.310), abs=0.015)
    cold = fit("self-exciting", SMALL, draws=8000)
    assert result.curves["trigger_chance"] == approx(cold.curves["trigger_chance"], abs=0.02)


def test_mixed_gamma_restarted_from_its_draws_agrees_with_a_cold_fit():
    times = np.sort(np.random.default_rng(0).gamma(2, 20, 300))
    earlier, later = (History.from_times(times[times < end], end=end) for end in (100, 118))
    state = fit("mixed-gamma", earlier).state | {"ess": 400}
    warm, cold = fit("mixed-gamma", later, state=state), fit("mixed-gamma", later)
    assert warm.state["searched"] == state["searched"]
    assert warm.diagnostics["sweeps"] > 0
    left = cold.estimates["remaining_faults"]
    assert values(warm)["remaining_faults"] == approx(left.value, abs=0.11 * (left.upper - left.lower))


def test_the_incomplete_gamma_function_agrees_with_scipy():
    times = np.append(0, np.geomspace(1e-6, 1e4, 200))
    for shape in (0.02, 1, 7.5, 300):
        curve = mixed_gamma.mean_curves(np.log([[[1, shape, 1]]]), np.inf, times)[0]
        assert curve == approx(stats.gamma.cdf(times, shape), rel=1e-8)


def test_the_vector_functions_agree_with_numpy():
    powers = np.append(np.linspace(-699, 699, 2001), np.linspace(-1, 1, 201))
    assert [compiled.exp(power) for power in powers] == approx(np.exp(powers), rel=2e-11, abs=0)
    assert [compiled.log(value) for value in np.exp(powers)] == approx(powers, rel=0, abs=1e-12)


def test_hmm_gives_no_wait_that_only_the_prior_supports():
    result = fit("hmm", History.from_times(np.arange(1, 13), end=3000))
    assert "next_failure.median" not in result.estimates
    assert result.sentences[1] == "Reports seem to have ceased."
