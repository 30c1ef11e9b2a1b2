import pytest
from scipy import stats

from bugcast.models.constant_mix import Tally, mndf, p_of_rise, reliability, share


@pytest.mark.parametrize(("old", "new"), [((30, 300), (60, 300)), ((0, 23), (8, 20)), ((20, 20), (5, 9000))])
def test_the_mid_p_and_the_interval_match_scipy(old, new):
    law = stats.hypergeom(old[1] + new[1], old[0] + new[0], new[1])
    assert p_of_rise(Tally(*old), Tally(*new)) == pytest.approx(law.sf(new[0]) + law.pmf(new[0]) / 2)
    assert share(Tally(*old))[1:] == pytest.approx(tuple(stats.binomtest(*old).proportion_ci(method="wilson")))


def test_one_in_ten():
    assert reliability(Tally(30, 300), 10).value == pytest.approx(0.9**10)
    assert mndf(Tally(30, 300)).value == pytest.approx(9)
    assert mndf(Tally(0, 300)) is None
