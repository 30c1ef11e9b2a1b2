"""Barraza's empirical Bayes estimator: after r failures by time t, the hazard is lambda(r) / t."""

from collections.abc import Iterator
from itertools import product
from typing import Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator
from scipy.linalg.lapack import dgttrf
from scipy.special import kve

from bugcast.models.history import Floats, History, Ints
from bugcast.models.model import MIN_REPORTS, Model, Settings
from bugcast.models.newton import maximise
from bugcast.models.result import TAILS, Estimate, Fit, State, Status, curve, too_few
from bugcast.models.wording import number, percent, rate

# As in the paper, the first two failures only start the process.
_GIVEN = 2
_WAITS_AT_ONCE = 20_000
_BAND_RUNS = 1000
_SHORTEST_LEAP = 8
_MAX_SLOPE = 1 - 1e-6
# A power of two, so that scaling by it is exact.
_TINY = 2.0**-500
_SEARCH = {
    "gig": (np.array(list(product((0.0, 2, 4), (0.0, 3, 6)))), np.array([[-2.0, -2], [5, 11]])),
    "gamma": (np.array([[0.0], [3], [6]]), np.array([[-5.0], [14]])),
}


class EmpiricalBayesSettings(Settings):
    mixing: Literal["gig", "gamma"] = "gig"
    alpha: float | None = Field(None, ge=-50, le=50)
    beta: float | None = Field(None, gt=0)
    mu: float | None = Field(None, gt=0)
    horizon: float | None = Field(None, gt=0)
    """The next interval. By default one day, or the mean gap on another clock."""
    paths: int = Field(60, ge=0, le=10_000)
    """Simulated paths behind the plotted band. With none there is no band."""

    @model_validator(mode="after")
    def _all_or_none(self) -> Self:
        if len({self.alpha is None, self.beta is None, self.mu is None}) > 1 or (self.mu and self.mixing != "gig"):
            raise ValueError("alpha, beta and mu fix the gig law: give all three, or none to have them fitted")
        return self


def _bessel_ratios(orders: Floats, z: Floats, count: int) -> Floats:
    """For each order and z, a row of K(v + 1, z) / K(v, z) at v = order, order + 1, ….

    K itself overflows, so they come from the recurrence ratio(v) = 2v / z + 1 / ratio(v - 1). That also gives the
    pivots of a tridiagonal matrix whose off-diagonals multiply to -1. With a tiny subdiagonal, LAPACK swaps no rows.
    """
    first = kve(orders + 1, z) / kve(orders, z)
    known = np.isfinite(first)
    diagonal = np.add.outer(orders, np.arange(float(max(count, 3))))
    diagonal *= (2 / z)[:, None]
    diagonal[:, 0] = np.where(known, first, 1.0)
    below, above = np.full(diagonal.size - 1, _TINY), np.full(diagonal.size - 1, -1 / _TINY)
    # Each row is a block of its own.
    below[diagonal.shape[1] - 1 :: diagonal.shape[1]] = 0
    ratios = dgttrf(below, diagonal.ravel(), above, True, True, True)[1].reshape(diagonal.shape)
    ratios[~known] = np.nan
    return ratios[:, :count]


def _unit_means(orders: Floats, z: Floats | None, count: int) -> Floats:
    """For each law, a row of lambda(0), lambda(1), … scaled to a final slope of 1. Without `z`, for gamma mixing."""
    if z is None:
        return np.add.outer(orders, np.arange(float(count)))
    return (z / 2)[:, None] * _bessel_ratios(orders, z, count)


def _means(slope: float, order: float, z: float | None, count: int) -> Floats:
    return slope * _unit_means(np.array([order]), None if z is None else np.array([z]), count)[0]


def _from_paper(alpha: float, beta: float, mu: float) -> tuple[float, float, float]:
    return 2 * beta / (1 + 2 * beta), alpha, mu * (1 + 2 * beta) ** 0.5 / beta


def gig_means(alpha: float, beta: float, mu: float, count: int) -> Floats:
    return _means(*_from_paper(alpha, beta, mu), count)


def _walks(mean_waits: Floats, span: float, size: int, rng: Generator) -> Iterator[int]:
    """Each path's failures within a span of log time.

    Each path takes up the waits where the last left off. It leaps to the typical count, and steps from there.
    """
    most = len(mean_waits) - 1
    leap = min(int(mean_waits.cumsum().searchsorted(span)), most)
    leap *= leap >= _SHORTEST_LEAP
    batch = max(min(size * (leap + 1), _WAITS_AT_ONCE), _SHORTEST_LEAP * size)
    leapt, means = mean_waits[:leap], mean_waits.data
    waits, start, last_start = np.empty(0), 0, -1
    for _ in range(size):
        if start > last_start:
            waits = np.append(waits[start:], rng.standard_exponential(most + batch + start - len(waits)))
            # Single numbers are read far quicker from a memoryview.
            units, start, last_start = waits.data, 0, batch - 1
        count, clock = leap, float(leapt.dot(waits[start : start + leap])) if leap else 0.0
        if clock > span:
            while clock > span and count:
                count -= 1
                clock -= units[start + count] * means[count]
        else:
            while (clock := clock + units[start + count] * means[count]) <= span and count < most:
                count += 1
        yield count
        start += count + 1


def _band(history: History, means: Floats, size: int) -> dict[str, tuple[float, ...]]:
    """The median and interval of the reports so far, over paths from the start."""
    times, mean_waits = np.linspace(history.times[_GIVEN - 1], history.end, 40), 1 / means[_GIVEN:]
    spans = np.log(times / times[0])
    # Late waits are nearly alike, so a run of them is drawn as one sum.
    counts = np.unique(np.append(0, np.geomspace(1, len(mean_waits), _BAND_RUNS).astype(int)))
    runs = np.diff(counts)
    sums = np.random.default_rng(0).standard_gamma(runs, (size, len(runs))) / runs
    clocks = np.cumsum(sums * np.add.reduceat(mean_waits[: counts[-1]], counts[:-1]), axis=1)
    paths = [counts[clock.searchsorted(spans, "right")] for clock in clocks]
    band = np.quantile(np.array(paths) + _GIVEN + history.untimed, (0.5, *TAILS), axis=0)
    return dict(zip(("time", "mean", "lower", "upper"), map(curve, (times, *band)), strict=True))


def _natural(points: Floats) -> tuple[Floats, Floats | None]:
    """The order and z at each point of the search."""
    return (np.sinh(points[:, 0]), np.exp(points[:, 1])) if points.shape[1] > 1 else (np.exp(points[:, 0]), None)


def fit(history: History, settings: EmpiricalBayesSettings, rng: Generator, state: State | None) -> Fit:
    found = len(history.times)
    if found < MIN_REPORTS:
        return too_few(found, MIN_REPORTS)
    waits = np.diff(np.log(np.append(history.times[_GIVEN - 1 :], history.end)))
    constant = np.log(history.times[_GIVEN:]).sum()

    def profile(unit_means: Floats, slope: float | None = None) -> tuple[Floats, Floats]:
        """For each row of means, the log-likelihood at the best slope unless one is given, and that slope."""
        means = unit_means[:, _GIVEN : found + 1]
        exposures = means @ waits
        slopes = np.full(len(means), slope) if slope else np.minimum((found - _GIVEN) / exposures, _MAX_SLOPE)
        logs = np.log(means[:, :-1]).sum(axis=1) + (found - _GIVEN) * np.log(slopes)
        return logs - slopes * exposures - constant, slopes

    def objective(points: Floats) -> Floats:
        return profile(_unit_means(*_natural(points), found + 1))[0]

    resume, z = None, None
    if settings.alpha is not None and settings.beta and settings.mu:
        slope, order, z = _from_paper(settings.alpha, settings.beta, settings.mu)
        unit_means = _means(1.0, order, z, 3 * found + 100)
    else:
        peak = maximise(objective, *_SEARCH[settings.mixing], (state or {}).get("peak"))
        orders, zs = _natural(peak.point[None])
        order, z = orders.item(), None if zs is None else zs.item()
        unit_means = _means(1.0, order, z, 3 * found + 100)
        slope, resume = profile(unit_means[None])[1].item(), peak.point.tolist() if peak.proper else None
    state = {"law": [slope, order, z], "peak": resume}

    means = slope * unit_means
    horizon = settings.horizon or (1.0 if history.unit == "days" else history.end / found)
    estimates = {
        "failure_chance": Estimate(float(-np.expm1(-means[found] * np.log1p(horizon / history.end)))),
        "intensity": Estimate(float(means[found] / history.end)),
        "log_likelihood": Estimate(profile(unit_means[None], slope)[0].item()),
    }
    if z is None:
        estimates |= {"shape": Estimate(order), "scale": Estimate(slope / (1 - slope))}
    else:
        beta = slope / (2 * (1 - slope))
        estimates |= {
            "alpha": Estimate(order),
            "beta": Estimate(beta),
            "mu": Estimate(z * beta / (1 + 2 * beta) ** 0.5),
        }
    return Fit(
        status=Status.OK,
        estimates=estimates,
        sentences=(
            f"The chance of a report within {number(horizon)} {history.unit.removesuffix('s' * (horizon == 1))} is "
            f"{percent(estimates['failure_chance'].value)}, at {rate(estimates['intensity'].value, history.unit)}.",
        ),
        curves=_band(history, means, settings.paths) if settings.paths else {},
        state=state,
    )


def draw_counts(
    history: History, settings: EmpiricalBayesSettings, result: Fit, horizon: float, rng: Generator, size: int
) -> Ints:
    found, growth = len(history.times), 1 + horizon / history.end
    slope, order, z = (result.state or {})["law"]
    means = _means(slope, order, z, int(4 * found * min(growth, 100)) + 100)
    return np.fromiter(_walks(1 / means[found:], float(np.log(growth)), size, rng), np.int64)


MODEL = Model(settings=EmpiricalBayesSettings, fit=fit, draw_counts=draw_counts)
