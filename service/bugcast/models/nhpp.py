"""The field's standard growth curves, each the mean of a Poisson process."""

import numpy as np
from numpy.random import Generator
from pydantic import field_validator
from scipy.special import gammaln, ndtr

from bugcast.models.growth_curves import CURVES, Curve, log1mexp
from bugcast.models.history import Floats, History, Ints
from bugcast.models.model import MAX_COUNT, MIN_REPORTS, Model, Settings
from bugcast.models.newton import Objective, Peak, maximise
from bugcast.models.result import Estimate, Fit, State, Status, Z, curve, too_few
from bugcast.models.wording import NO_GROWTH, faults_left, number

_END = np.ones(1)
# With fewer than this share of the faults found, the total is a guess.
_LEAST_FOUND = 0.1
_LARGEST_BOUND = 1e7
_CONDENSED_FROM, _RUN_OF_TIME, _RUN_OF_LOG_TIME = 2000, 0.005, 0.04
# Of the Laplace trend.
_CLEARLY_SLOWED = -2
_LATE_TURN = "Reports have not slowed over the history as a whole, so this rests on the curve's shape alone."


class NhppSettings(Settings):
    curves: tuple[str, ...] = tuple(CURVES)

    @field_validator("curves", mode="before")
    @classmethod
    def _known(cls, given: str | list[str]) -> list[str]:
        names = [name.strip() for name in given.split(",")] if isinstance(given, str) else given
        if not names or not set(names) <= CURVES.keys():
            raise ValueError(f"choose from {', '.join(CURVES)}")
        return names


def _columns(points: Floats) -> Floats:
    return points.T.reshape(points.shape[-1], -1, 1)


def _log_between(shape: Curve, p: Floats, edges: Floats, found: Floats) -> Floats:
    """The log growth over each bin, from whichever tail keeps the precision. `found` is `log_found` at the edges."""
    growth, late = found[:, 1:] + log1mexp(found[:, :-1] - found[:, 1:]), ~(found[:, 1:] < -0.7)
    if shape.log_left is not None and (rows := late.any(axis=1)).any():
        left = shape.log_left(p[:, rows], edges)
        growth[late] = (left[:, :-1] + log1mexp(left[:, 1:] - left[:, :-1]))[late[rows]]
    return growth


def _condensed(times: Floats) -> tuple[Floats, Floats]:
    """Fewer times, and their weights, that give a smooth function all but the same sum.

    A run of close times becomes two, with its mean and variance. Runs are shorter near 0, where densities bend.
    """
    if len(times) < _CONDENSED_FROM:
        return times, np.ones(len(times))
    steps = np.floor(np.log(times) / _RUN_OF_LOG_TIME) + np.floor(times / _RUN_OF_TIME)
    _, firsts, sizes = np.unique(steps, return_index=True, return_counts=True)
    means = np.add.reduceat(times, firsts) / sizes
    spreads = np.sqrt(np.add.reduceat((times - np.repeat(means, sizes)) ** 2, firsts) / sizes)
    return np.concatenate([means - spreads, means + spreads]), np.tile(sizes / 2, 2)


def _likelihood(shape: Curve, history: History, times: Floats, weights: Floats) -> Objective:
    """`times` are the history's as shares of its end, which may be condensed."""
    n = len(history.times)
    constant = n * np.log(n) - n
    if history.edges is None:
        constant -= n * np.log(history.end)
        sums = n, float(times @ weights), float(np.log(times) @ weights)
    else:
        counts, edges = np.diff(np.searchsorted(history.times, history.edges, "right")), history.edges / history.end
        constant -= gammaln(counts + 1).sum()

    def objective(points: Floats) -> Floats:
        p = _columns(points)
        if history.edges is not None:
            seen = _log_between(shape, p, edges, shape.log_found(p, edges))[:, counts > 0] @ counts[counts > 0]
        elif shape.summed_log_density:
            seen = shape.summed_log_density(p, *sums)[:, 0]
        else:
            seen = shape.log_density(p, times) @ weights
        values = seen - n * shape.log_found(p, _END)[:, 0] + constant
        return np.where(np.isfinite(values), values, -np.inf)

    return objective


def laplace_trend(history: History) -> float:
    """Standard normal at a constant rate, and negative when reports slow down."""
    if history.edges is None:
        return float((history.times.mean() / history.end - 0.5) * np.sqrt(12 * len(history.times)))
    middles, shares = (history.edges[1:] + history.edges[:-1]) / 2, np.diff(history.edges) / history.end
    variance = shares @ (middles - history.end / 2) ** 2
    seen = middles[np.searchsorted(history.edges, history.times) - 1]
    return float((seen.mean() - history.end / 2) * np.sqrt(len(seen) / variance)) if variance else 0.0


def _remaining(shape: Curve, peak: Peak, found: int) -> Estimate | None:
    """With a delta-method interval on the log scale. None where the curve gives no finite total."""
    if shape.log_left is None or not shape.log_found(_columns(peak.point), _END)[0, 0] > np.log(_LEAST_FOUND):
        return None
    steps = 1e-3 * np.eye(len(peak.point))
    p = _columns(np.vstack([peak.point, peak.point + steps, peak.point - steps]))
    odds = np.maximum(shape.log_left(p, _END) - shape.log_found(p, _END), -700)[:, 0]
    value, slopes = found * float(np.exp(odds[0])), np.subtract(*odds[1:].reshape(2, -1)) / 2e-3
    if not peak.proper:
        return Estimate(value)
    margin = float(np.exp(min(Z * np.sqrt(slopes @ np.linalg.solve(peak.curvature, slopes) + 1 / found), 700)))
    return Estimate(value, value / margin, value * margin if value * margin < _LARGEST_BOUND else None)


def fit(history: History, settings: NhppSettings, rng: Generator, state: State | None) -> Fit:
    found, known = len(history.times), len(history.types)
    if found < MIN_REPORTS:
        return too_few(found, MIN_REPORTS)
    trend, peaks = laplace_trend(history), {}
    estimates = {"laplace": Estimate(trend), "laplace_p_value": Estimate(float(2 * ndtr(-abs(trend))))}
    condensed = _condensed(history.times / history.end)
    for name in settings.curves:
        shape = CURVES[name]
        resume = (state or {}).get("peaks", {}).get(name)
        peak = maximise(_likelihood(shape, history, *condensed), shape.starts, shape.bounds, resume)
        if np.isfinite(peak.value):
            peaks[name] = peak
            estimates[f"log_likelihood.{name}"] = Estimate(peak.value)
            estimates[f"aic.{name}"] = Estimate(2 * (len(peak.point) + 1 - peak.value))
    if not peaks:
        return Fit(status=Status.NOT_CONVERGED, reason="None of the curves can be fitted to these reports.")
    # Rounded, because curves that share a limit tie but for noise.
    best = min(peaks, key=lambda name: round(estimates[f"aic.{name}"].value, 3))
    shape, peak = CURVES[best], peaks[best]
    state = {
        "peaks": {name: one.point.tolist() for name, one in peaks.items() if one.proper},
        "best": [best, peak.point.tolist(), peak.curvature.tolist() if peak.proper else None],
    }
    times, p = np.linspace(0, 1.25, 51), _columns(peak.point)
    rates, left = shape.log_density(p, np.array([0.99, 1]))[0], _remaining(shape, peak, found)
    if rates[1] >= rates[0] or (left is None and trend > -Z):
        return Fit(status=Status.NO_GROWTH, reason=NO_GROWTH, estimates=estimates, state=state)

    for name, one in peaks.items():
        if remaining := _remaining(CURVES[name], one, found):
            bounds = (None if end is None else known + end for end in (remaining.lower, remaining.upper))
            estimates[f"total_faults.{name}"] = Estimate(known + remaining.value, *bounds)
    if left:
        estimates |= {"remaining_faults": left, "total_faults": estimates[f"total_faults.{best}"]}
    mean = history.untimed + found * np.exp(shape.log_found(p, times) - shape.log_found(p, _END))[0]
    return Fit(
        status=Status.OK,
        estimates=estimates,
        sentences=(
            faults_left(left) if left else "Reports are slowing down, but towards no total.",
            f"Of {len(peaks)} standard curves, {best} fits best. The Laplace trend is {number(trend)}; below -2 "
            "means that reports have clearly slowed.",
        ),
        notes=(_LATE_TURN,) if trend > _CLEARLY_SLOWED else (),
        curves={"time": curve(times * history.end), "mean": curve(mean)},
        state=state,
    )


def draw_counts(
    history: History, settings: NhppSettings, result: Fit, horizon: float, rng: Generator, size: int
) -> Ints:
    name, point, curvature = (result.state or {})["best"]
    shape, points = CURVES[name], np.array(point)
    if curvature is not None:
        points = rng.multivariate_normal(point, np.linalg.inv(curvature), size, check_valid="ignore").clip(
            *shape.bounds
        )
    p, edges = _columns(points), np.array([1, 1 + horizon / history.end])
    found = shape.log_found(p, edges)
    growth = np.exp(_log_between(shape, p, edges, found)[:, 0] - found[:, 0])
    return rng.poisson(np.minimum(rng.standard_gamma(len(history.times), size) * np.nan_to_num(growth), MAX_COUNT))


MODEL = Model(settings=NhppSettings, fit=fit, draw_counts=draw_counts)
