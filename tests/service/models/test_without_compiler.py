"""The models that a verdict needs, which do without numba."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy.special import kve

from bugcast.models import History, draw_counts, fit
from bugcast.models.empirical_bayes import gig_means
from bugcast.models.multitype.estimation import Form, estimate
from bugcast.models.multitype.outlook import figures
from bugcast.models.two_types import MIN_OF_TYPE, chances_of_none

FIT_ALL = """
import sys
import numpy as np
from bugcast.models import History, draw_counts, fit, two_types

history = History.from_times(-100 * np.log(1 - np.arange(1, 96) / 100))
for name in ("jelinski-moranda", "nhpp", "empirical-bayes"):
    assert len(draw_counts(name, history, fit(name, history), 30)) == 1000
assert two_types.chances_of_none([np.arange(60) % 3 == 0], 10) > 0
print(sorted({"numba", "scipy.stats"} & set(sys.modules)))
"""


def test_a_fresh_interpreter_fits_them_without_numba():
    assert subprocess.check_output([sys.executable, "-c", FIT_ALL], text=True) == "[]\n"


@pytest.mark.parametrize(("alpha", "beta", "mu"), [(-3, 1, 0.1), (0, 0.5, 25), (20, 4, 3000)])
@pytest.mark.parametrize("count", [1, 40])
def test_the_means_are_ratios_of_bessel_functions(alpha, beta, mu, count):
    root, orders = (1 + 2 * beta) ** 0.5, alpha + np.arange(count)
    direct = mu / root * kve(orders + 1, mu * root / beta) / kve(orders, mu * root / beta)
    assert gig_means(alpha, beta, mu, count) == approx(direct, rel=1e-9)


@pytest.mark.parametrize("horizon", [0.001, 5, 100, 1e9])
def test_counts_are_those_of_failures_drawn_one_by_one(horizon):
    history, law = History.from_times(np.arange(1.0, 51)), {"alpha": 1, "beta": 20, "mu": 20}
    growth, rng, expected = 1 + horizon / 50, np.random.default_rng(3), []
    means = gig_means(**law, count=int(200 * min(growth, 100)) + 100)[50:]
    for _ in range(8 if horizon > 100 else 300):
        count, clock = 0, rng.standard_exponential() / means[0]
        while clock <= np.log(growth) and count < len(means) - 1:
            count += 1
            clock += rng.standard_exponential() / means[count]
        expected.append(count)
    result = fit("empirical-bayes", history, **law)
    assert draw_counts("empirical-bayes", history, result, horizon, size=len(expected), seed=3).tolist() == expected


def test_the_band_can_be_left_out():
    history = History.from_times(np.arange(1.0, 51) ** 1.5)
    whole, bare = fit("empirical-bayes", history), fit("empirical-bayes", history, paths=0)
    assert bare.estimates == whole.estimates
    assert bare.curves == {}
    assert whole.curves["lower"][-1] < 50 < whole.curves["upper"][-1]


def simulated_marks():
    rng = np.random.default_rng(0)
    for size in (20, 35, 200, 2000):
        for _ in range(25):
            yield rng.random(size) < np.linspace(*rng.random(2) ** 2, size)
        for cut in (5, size // 2, size - 5):
            yield from (np.arange(size) < cut, np.arange(size) >= cut)
        yield from (np.arange(size) % period == 0 for period in (2, 3))


def test_two_types_give_the_multitype_models_reliability():
    form, penalised = Form("independent", 2), set()
    histories = list(simulated_marks())
    for marks, chance in zip(histories, chances_of_none(histories, 10), strict=True):
        counts = np.bincount(marks, minlength=2).astype(float)
        if counts.min() < MIN_OF_TYPE:
            assert np.isnan(chance)
            continue
        found = estimate(form, marks.astype(np.int64))
        penalised.add(found.penalised)
        assert chance == approx(figures(form, found.theta, counts, 10)[0, 0], rel=1e-6)
    assert penalised == {False, True}
