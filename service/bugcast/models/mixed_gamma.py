"""Okamura, Hirata and Dohi's model: faults are found in waves, each shaped like a gamma density."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator
from pydantic import Field
from scipy.special import gammaln, xlogy

from bugcast.models import jumps, mcmc
from bugcast.models.history import Floats, History, Ints
from bugcast.models.kernels import mixed_gamma as kernels
from bugcast.models.mcmc import Sample, SamplerSettings
from bugcast.models.model import MIN_REPORTS, Model
from bugcast.models.result import TAILS, Estimate, Fit, State, Status, curve, spread, summarise, too_few
from bugcast.models.wording import NO_GROWTH, faults_left, number, percent

_BUDGET = 120_000
_NEAR_BUDGET = 8000
# Stored draws are near while this many count, and until the time or the reports have grown by this factor.
_NEAR_ESS = 50
_SEARCH_AGAIN = 1.25
_FIRST_THIN = 2
_SEARCH_DRAWS = 200
_SEARCH_THIN = 3
_BINS = 24
_MAX_PERIODS = 120
_HEAT_STEP = 0.45
_CURVE_DRAWS = 150
# Of the reports, for a wave to be counted.
_LEAST_WAVE_SHARE = 0.02


class MixedGammaSettings(SamplerSettings):
    components: int = Field(3, ge=1, le=8)
    horizon: float | None = Field(None, gt=0)
    """For the chance of no failure. By default 30 days, or a tenth of the observed time on another clock."""
    omega_shape: float = Field(1, gt=0)
    omega_rate: float | None = Field(None, gt=0)
    shape_shape: float = Field(1, gt=0)
    shape_rate: float = Field(0.1, gt=0)
    rate_shape: float = Field(1, gt=0)
    rate_rate: float | None = Field(None, gt=0)


@dataclass(frozen=True, eq=False)
class Binned:
    edges: Floats
    counts: Floats
    prior: Floats

    @classmethod
    def of(cls, history: History, settings: MixedGammaSettings) -> "Binned":
        if history.edges is not None and len(history.edges) > 3:
            inner = history.edges[: -1 : -(-len(history.edges) // _MAX_PERIODS)]
        else:
            # The width moves in steps, so that most refits keep their bins.
            inner = np.arange(0, history.end * (1 - 1e-9), 2 ** (np.floor(2 * np.log2(history.end / _BINS)) / 2))
        edges = np.append(inner, history.end)
        counts = np.diff(np.searchsorted(history.times, edges, side="right")).astype(float)
        # Independent gamma totals of this shape are a gamma omega with sparse Dirichlet weights.
        total = settings.omega_shape / settings.components, settings.omega_rate or 0.5 / max(counts.sum(), 500)
        rate = settings.rate_shape, settings.rate_rate or history.end / 100
        return cls(edges, counts, np.array([*total, settings.shape_shape, settings.shape_rate, *rate]))

    def log_posteriors(self, draws: Floats) -> Floats:
        waves = np.ascontiguousarray(draws).reshape(len(draws), -1, 3)
        return kernels.log_posteriors(waves, self.counts, kernels.quadrature(self.edges), self.prior)


def _means(draws: Floats, end: float, times: Floats) -> Floats:
    return kernels.mean_curves(np.ascontiguousarray(draws).reshape(len(draws), -1, 3), float(end), times)


def _leaves_few(history: History, remaining: Floats) -> bool:
    """Where as many faults may be left as were found, the prior decides how many."""
    return bool(np.quantile(remaining, TAILS[1]) <= len(history.times))


def _sample(
    history: History, data: Binned, settings: MixedGammaSettings, rng: Generator, near: Floats | None = None
) -> Sample:
    """Draws that are `near` the posterior spare the search for its peaks, and the tempering."""
    size, found, nodes = settings.components, len(history.times), kernels.quadrature(data.edges)
    levels = 1 if size == 1 or near is not None else int(np.clip(np.log(8 / found) / np.log(_HEAT_STEP), 1, 7)) + 1
    heats, each = np.asarray(_HEAT_STEP ** np.arange(levels), float), (mcmc.CHAINS, levels, size)
    if near is None:
        shapes = rng.uniform(1.5, 6, each)
        centres = history.times[((np.arange(size) + rng.random(each)) / size * found).astype(int)]
        ladders = np.log(np.stack([np.full(each, found / size), shapes, shapes / centres], axis=-1))
    else:
        ladders = rng.choice(near, mcmc.CHAINS).reshape(*each, 3)
    mixture = jumps.NO_MIXTURE

    def advance(chain: int, draws: int, thin: int) -> Floats:
        waves = kernels.tempered(ladders[chain], heats, data.counts, nodes, data.prior, mixture, draws, thin, rng)
        return waves.reshape(draws, -1)

    def learn(draws: Floats) -> None:
        nonlocal mixture
        mixture = jumps.fit_mixture(kernels.jump_points(draws), rng)

    def published(draws: Floats) -> Floats:
        seen, total = _means(draws, history.end, np.array([history.end, np.inf])).T
        return np.column_stack([total, np.maximum(total - seen, 0).round(2)])

    def is_kept(figures: Floats) -> bool:
        return _leaves_few(history, figures[:, 1])

    run = partial(mcmc.run_chains, advance, published, settings, learn=learn, is_kept=is_kept)
    if near is not None:
        learn(near)
        # If these chains fail, a new search follows.
        return run(thin=1, budget=_NEAR_BUDGET, patience=1)
    # Each chain first looks for peaks by itself.
    searches = [advance(chain, _SEARCH_DRAWS, _SEARCH_THIN) for chain in range(mcmc.CHAINS)]
    learn(np.vstack([draws[_SEARCH_DRAWS // 4 :] for draws in searches]))
    return run(thin=_FIRST_THIN, budget=_BUDGET)


def _resumed(state: State, data: Binned, least: float = mcmc.MIN_ESS) -> Sample | None:
    """The last column of the stored draws is their log posterior, less its mean."""
    stored = Sample.restore(state)
    moved = stored.reweighted(data.log_posteriors(stored.draws[:, :-1]) - stored.draws[:, -1], least)
    return moved and replace(moved[0], draws=moved[0].draws[:, :-1])


def _posterior(
    history: History, data: Binned, settings: MixedGammaSettings, rng: Generator, state: State | None
) -> tuple[Sample, State]:
    """The cheapest that will do: the stored draws reweighted, chains that start from them, or a new search."""

    def with_state(sample: Sample, searched: list[float]) -> tuple[Sample, State]:
        densities = data.log_posteriors(sample.draws)
        stored = replace(sample, draws=np.column_stack([sample.draws, densities - densities.mean()]))
        return sample, stored.state(searched=searched)

    extent = [history.end, len(history.times)]
    if state and "draws" in state and (near := _resumed(state, data, _NEAR_ESS)):
        if near.converged:
            return near, state
        if max(np.divide(extent, state["searched"])) < _SEARCH_AGAIN:
            sample = _sample(history, data, settings, rng, near.draws)
            if sample.converged:
                return with_state(sample, state["searched"])
    return with_state(_sample(history, data, settings, rng), extent)


def fit(history: History, settings: MixedGammaSettings, rng: Generator, state: State | None) -> Fit:
    if len(history.times) < MIN_REPORTS:
        return too_few(len(history.times), MIN_REPORTS)
    data, end = Binned.of(history, settings), history.end
    if state and "withheld" in state and end < state["until"]:
        return Fit(status=Status(state["withheld"]), reason=state["reason"], state=state)
    sample, state = _posterior(history, data, settings, rng, state)
    draws, horizon = sample.draws, settings.horizon or (30 if history.unit == "days" else end / 10)
    seen, soon, total = _means(draws, end, np.array([end, end + horizon, np.inf])).T
    remaining = np.maximum(total - seen, 0)
    if not (sample.converged and _leaves_few(history, remaining)):
        flat = sample.converged
        result = Fit(status=Status.NO_GROWTH, reason=NO_GROWTH) if flat else sample.not_converged("mixed-gamma")
        # Little changes within a part of a bin. A run that failed spent its whole budget, so it waits longer.
        until = end * (1 + (0.2 if flat else 1) / _BINS)
        return replace(
            result,
            diagnostics=sample.diagnostics,
            state={"withheld": result.status, "reason": result.reason, "until": until},
        )

    waves = np.exp(draws.reshape(len(draws), -1, 3))
    found = spread(np.random.default_rng(0).poisson(remaining))
    times = np.linspace(0, 1.25 * end, 41)
    some = draws[:: len(draws) // _CURVE_DRAWS]
    band = np.quantile(_means(some, end, times), (0.5, *TAILS), axis=0) + history.untimed
    # The best of a quarter of the draws lies as good as at the peak.
    best = np.diff(_means(draws[[4 * np.argmax(data.log_posteriors(draws[::4]))]], end, data.edges).ravel())
    estimates = {
        "total_faults": summarise(total + history.untimed),
        "remaining_faults": Estimate(float(remaining.mean()), found.lower, found.upper),
        "quiet_chance": Estimate(float(np.exp(np.minimum(seen - soon, 0)).mean())),
        "waves": spread((waves[..., 0] > _LEAST_WAVE_SHARE * len(history.times)).sum(axis=1)),
        "log_likelihood": Estimate(float((xlogy(data.counts, best + 1e-300) - best - gammaln(data.counts + 1)).sum())),
    }
    if settings.components == 1:
        estimates |= {"shape": summarise(waves[:, 0, 1]), "rate": summarise(waves[:, 0, 2])}
    return Fit(
        status=Status.OK,
        estimates=estimates,
        sentences=(
            faults_left(estimates["remaining_faults"]),
            f"The chance of no report in the next {number(horizon)} {history.unit} is "
            f"{percent(estimates['quiet_chance'].value)}.",
        ),
        curves={"time": curve(times), "mean": curve(band[0]), "lower": curve(band[1]), "upper": curve(band[2])},
        diagnostics=sample.diagnostics,
        state=state,
    )


def draw_counts(
    history: History, settings: MixedGammaSettings, result: Fit, horizon: float, rng: Generator, size: int
) -> Ints:
    data = Binned.of(history, settings)
    sample = _resumed(result.state or {}, data) or _sample(history, data, settings, rng)
    seen, soon = _means(sample.draws, history.end, history.end + np.array([0, horizon])).T
    return rng.poisson(rng.choice(np.maximum(soon - seen, 0), size))


MODEL = Model(settings=MixedGammaSettings, fit=fit, draw_counts=draw_counts, state_version=2)
