"""Barraza's empirical Bayes estimator: after r failures by time t, the hazard is lambda(r) / t."""

from itertools import product
from typing import Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator
from scipy.special import kve

from bugcast.models.compiled import compiled
from bugcast.models.history import Floats, History, Ints
from bugcast.models.model import MIN_REPORTS, Model, Settings
from bugcast.models.newton import maximise
from bugcast.models.result import TAILS, Estimate, Fit, State, Status, curve, too_few
from bugcast.models.wording import number, percent, rate

# As in the paper, the first two failures only start the process.
_GIVEN = 2
_PATHS = 60
_MAX_SLOPE = 1 - 1e-6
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

    @model_validator(mode="after")
    def _all_or_none(self) -> Self:
        if len({self.alpha is None, self.beta is None, self.mu is None}) > 1 or (self.mu and self.mixing != "gig"):
            raise ValueError("alpha, beta and mu fix the gig law: give all three, or none to have them fitted")
        return self


@compiled
def _bessel_ratios(first: float, order: float, z: float, count: int) -> Floats:
    """K(v + 1, z) / K(v, z) for v = order, order + 1, … by their recurrence, as K itself overflows."""
    ratios = np.full(count, first)
    for r in range(1, count):
        ratios[r] = 1 / ratios[r - 1] + 2 * (order + r) / z
    return ratios


def _unit_means(order: float, z: float | None, count: int) -> Floats:
    """lambda(0), lambda(1), … scaled to a final slope of 1. Without `z`, for gamma mixing."""
    if z is None:
        return order + np.arange(float(count))
    return z / 2 * _bessel_ratios(float(kve(order + 1, z) / kve(order, z)), order, z, count)


def _from_paper(alpha: float, beta: float, mu: float) -> tuple[float, float, float]:
    return 2 * beta / (1 + 2 * beta), alpha, mu * (1 + 2 * beta) ** 0.5 / beta


def gig_means(alpha: float, beta: float, mu: float, count: int) -> Floats:
    slope, order, z = _from_paper(alpha, beta, mu)
    return slope * _unit_means(order, z, count)


def _means(result_state: State, count: int) -> Floats:
    slope, order, z = result_state["law"]
    return np.asarray(slope * _unit_means(order, z, count))


@compiled
def _paths(means: Floats, found: int, spans: Floats, size: int, rng: Generator) -> Ints:
    """The failures by each span of log time, drawn one by one."""
    counts = np.empty((size, len(spans)), np.int64)
    for path in range(size):
        r, clock = found, rng.standard_exponential() / means[found]
        for point in range(len(spans)):
            while clock <= spans[point] and r < len(means) - 1:
                r += 1
                clock += rng.standard_exponential() / means[r]
            counts[path, point] = r
    return counts


def fit(history: History, settings: EmpiricalBayesSettings, rng: Generator, state: State | None) -> Fit:
    found = len(history.times)
    if found < MIN_REPORTS:
        return too_few(found, MIN_REPORTS)
    waits = np.diff(np.log(np.append(history.times[_GIVEN - 1 :], history.end)))
    constant = np.log(history.times[_GIVEN:]).sum()

    def profile(order: float, z: float | None, slope: float | None = None) -> tuple[float, float]:
        """The log-likelihood, at the best slope unless one is given, and that slope."""
        means = _unit_means(order, z, found + 1)[_GIVEN:]
        exposure = float(means @ waits)
        slope = slope or min((found - _GIVEN) / exposure, _MAX_SLOPE)
        return float(np.log(slope * means[:-1]).sum() - slope * exposure - constant), slope

    def natural(point: Floats) -> tuple[float, float | None]:
        return (
            (float(np.sinh(point[0])), float(np.exp(point[1]))) if len(point) > 1 else (float(np.exp(point[0])), None)
        )

    resume, z = None, None
    if settings.alpha is not None and settings.beta and settings.mu:
        slope, order, z = _from_paper(settings.alpha, settings.beta, settings.mu)
    else:
        starts, bounds = _SEARCH[settings.mixing]
        last = (state or {}).get("peak")
        peak = maximise(lambda points: np.array([profile(*natural(one))[0] for one in points]), starts, bounds, last)
        order, z = natural(peak.point)
        slope, resume = profile(order, z)[1], peak.point.tolist() if peak.proper else None
    state = {"law": [slope, order, z], "peak": resume}

    means = _means(state, 3 * found + 100)
    horizon = settings.horizon or (1.0 if history.unit == "days" else history.end / found)
    estimates = {
        "failure_chance": Estimate(float(-np.expm1(-means[found] * np.log1p(horizon / history.end)))),
        "intensity": Estimate(float(means[found] / history.end)),
        "log_likelihood": Estimate(profile(order, z, slope)[0]),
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
    times = np.linspace(history.times[_GIVEN - 1], history.end, 40)
    paths = _paths(means, _GIVEN, np.log(times / times[0]), _PATHS, np.random.default_rng(0)) + history.untimed
    band = dict(zip(("mean", "lower", "upper"), map(curve, np.quantile(paths, (0.5, *TAILS), axis=0)), strict=True))
    return Fit(
        status=Status.OK,
        estimates=estimates,
        sentences=(
            f"The chance of a report within {number(horizon)} {history.unit.removesuffix('s' * (horizon == 1))} is "
            f"{percent(estimates['failure_chance'].value)}, at {rate(estimates['intensity'].value, history.unit)}.",
        ),
        curves={"time": curve(times), **band},
        state=state,
    )


def draw_counts(
    history: History, settings: EmpiricalBayesSettings, result: Fit, horizon: float, rng: Generator, size: int
) -> Ints:
    found, growth = len(history.times), 1 + horizon / history.end
    means = _means(result.state or {}, int(4 * found * min(growth, 100)) + 100)
    return _paths(means, found, np.log([growth]), size, rng)[:, 0] - found


MODEL = Model(settings=EmpiricalBayesSettings, fit=fit, draw_counts=draw_counts)
