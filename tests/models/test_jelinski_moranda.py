import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from bugcast.forecast.linex import linex_says_stop
from bugcast.models import History, fit
from bugcast.models.jelinski_moranda import JelinskiMorandaSettings, posterior
from support.published import f11d, ntds, values

MODEL = "jelinski-moranda"
FLAT = JelinskiMorandaSettings()


@pytest.mark.parametrize(
    ("errors", "gap", "mean"),
    [
        (71, 8.11, 79.58),
        (88, 8.98, 97.53),
        (96, 4.56, 100.9),
        (99, 0.67, 99.74),
        (102, 0.03, 102.04),
        (107, 0.06, 107.06),
    ],
)
def test_f11d(errors, gap, mean):
    found = values(fit(MODEL, f11d(errors), n_max=500))
    assert (found["linex_gap"], found["total_faults"]) == approx((gap, mean), abs=0.006)


def test_an_answer_that_hangs_on_the_cut_off_is_withheld():
    means = [40 + posterior(f11d(40), FLAT, cut_off).mean for cut_off in (500, 100_000)]
    assert means == approx([220, 13_608], abs=0.6)
    result = fit(MODEL, f11d(40), n_max=500)
    assert (result.status, result.estimates) == ("no_growth", {})


def test_ntds_predictors():
    found = values(fit(MODEL, ntds(31)))
    assert (found["next_failure.mean"], found["next_failure.relative"]) == approx((101.3, 263.4), abs=0.06)
    assert found["none_left"] == approx(0.256, abs=0.001)


@pytest.mark.parametrize(("a", "mode"), [(3.999, 5), (2.8, 5), (2.3, 6), (2.2, 6), (2.06, 6), (2.0, 6)])
def test_whole_number_modes_of_table_1(a, mode):
    # Four equal gaps and a last one that makes the paper's statistic equal a.
    history = History.from_times(np.cumsum([1, 1, 1, 1, (4 * a - 6) / (4 - a)]))
    assert 5 + np.argmax(posterior(history, FLAT, 500).chances) == mode


def test_proper_priors_and_quiet_time_against_quadrature():
    history = History.from_times(ntds(12).times, end=120)
    settings = JelinskiMorandaSettings(faults_shape=3, faults_rate=0.2, hazard_shape=2, hazard_rate=50)

    def joint(hazard, total):
        survival = np.exp(-hazard * (history.times.sum() + (total - 12) * 120))
        return np.prod(hazard * (total - np.arange(12))) * survival * stats.gamma.pdf(hazard, 2, scale=1 / 50)

    totals = np.arange(12, 41)
    weights = [integrate.fixed_quad(np.vectorize(joint), 0, 0.15, (total,), n=80)[0] for total in totals]
    weights *= stats.nbinom.pmf(totals, 3, 0.2 / 1.2)
    assert posterior(history, settings, 40).chances == approx(weights / weights.sum(), abs=1e-7)


@pytest.mark.parametrize("n_max", [None, 61])
def test_a_steady_rate_is_not_told_to_stop(n_max):
    rng = np.random.default_rng(0)
    histories = (History.from_times(rng.uniform(0, 100, 60), end=100) for _ in range(300))
    assert not any(linex_says_stop(fit(MODEL, history, n_max=n_max)) for history in histories)
