"""Ruggeri and Soyer's hidden Markov model: the failure rate switches between a few levels."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from bugcast.models import jumps, mcmc
from bugcast.models.history import Floats, History, Ints
from bugcast.models.kernels import hmm as kernels
from bugcast.models.mcmc import Sample, SamplerSettings
from bugcast.models.model import MAX_COUNT, MIN_REPORTS, Model
from bugcast.models.result import TAILS, Estimate, Fit, State, Status, curve, plotted_rows, spread, too_few
from bugcast.models.wording import likely_range, number, percent, rate

# Budgets in gaps visited, so that long histories get fewer sweeps.
_FIRST_ROUND = 300
_BUDGET = 100_000_000
_FEWEST_SWEEPS, _MOST_SWEEPS = 10_000, 160_000
_SEARCH_DRAWS = 90
_LONGEST_WAIT = 10
_SMOOTHING = 50_000
_TIMELINE_POINTS = 600
_AUTO_STATES = (2, 3, 4)


class HmmSettings(SamplerSettings):
    states: Annotated[int, Field(ge=2, le=6)] | Literal["auto"] = 2
    rate_shape: float = Field(0.01, gt=0)
    rate_rate: float = Field(0.01, gt=0)
    transition_prior: float = Field(1, gt=0)
    window: int = Field(25_000, ge=MIN_REPORTS)


def _quiet(history: History) -> float:
    return history.end - float(history.times[-1])


def sample_posterior(gaps: Floats, quiet: float, k: int, settings: HmmSettings, rng: Generator) -> Sample:
    prior = np.array([settings.rate_shape, settings.rate_rate, settings.transition_prior])
    rates = np.sort(np.exp(np.linspace(-1, 1, k) + rng.normal(0, 0.5, (mcmc.CHAINS, k)))) / gaps.mean()
    moves = np.tile(0.7 * np.eye(k) + 0.3 / k, (mcmc.CHAINS, 1, 1))

    mixture = jumps.NO_MIXTURE

    def advance(chain: int, draws: int, thin: int) -> Floats:
        return kernels.gibbs(gaps, quiet, rates[chain], moves[chain], prior, mixture, draws, thin, rng)

    def learn(draws: Floats) -> None:
        nonlocal mixture
        if k == 2:
            mixture = jumps.fit_mixture(kernels.jump_points(draws), rng)

    def published(draws: Floats) -> Floats:
        # Rounded, or the ranks of a chance that is all but 0 or 1 would count as information.
        return np.hstack([draws[:, :-k], kernels.carry(draws, k, gaps[:0], quiet)[1][:, -1:].round(3)])

    learn(np.vstack([advance(chain, _SEARCH_DRAWS, 2)[_SEARCH_DRAWS // 3 :] for chain in range(mcmc.CHAINS)]))
    return mcmc.run_chains(
        advance,
        published,
        settings,
        thin=max(_FIRST_ROUND // len(gaps), 1),
        budget=max(min(_BUDGET // len(gaps), _MOST_SWEEPS), _FEWEST_SWEEPS),
        learn=learn,
    )


def _bic(sample: Sample, k: int, gaps: Floats, quiet: float) -> float:
    """From the best draw, which lies close enough to the maximum."""
    draws = sample.draws[::4].copy()
    draws[:, -k:] = 1 / k
    return float(k * k * np.log(len(gaps)) - 2 * kernels.carry(draws, k, gaps, quiet)[0].max())


def _resumed(history: History, state: State) -> tuple[Sample, Floats] | None:
    """The stored draws brought up to date, and each one's law of the present state."""
    stored, k = Sample.restore(state), state["states"]
    draws = stored.draws.reshape(-1, k * (k + 2))
    after, now = kernels.carry(draws, k, history.gaps[state["reports"] :], _quiet(history))
    moved = stored.reweighted(after - kernels.carry(draws, k, history.gaps[:0], state["quiet"])[0])
    return moved and (moved[0], now[moved[1]])


def fit(history: History, settings: HmmSettings, rng: Generator, state: State | None) -> Fit:
    if len(history.times) < MIN_REPORTS:
        return too_few(len(history.times), MIN_REPORTS)
    first = mcmc.window_start(history, settings.window)
    gaps, quiet = history.gaps[first:], _quiet(history)
    if state and state["first"] == first and (resumed := _resumed(history, state)):
        (sample, now), k = resumed, state["states"]
    else:
        choices = _AUTO_STATES if settings.states == "auto" else (settings.states,)
        samples = {k: sample_posterior(gaps, quiet, k, settings, rng) for k in choices}
        k = choices[0] if len(choices) == 1 else min(choices, key=lambda k: _bic(samples[k], k, gaps, quiet))
        sample = samples[k]
        if not sample.converged:
            return sample.not_converged("hmm")
        now = kernels.carry(sample.draws, k, gaps[:0], quiet)[1]
        state = sample.state(states=k, first=first, reports=len(history.times), quiet=quiet)

    draws = sample.draws
    names = ["low", *(f"middle{level}" for level in range(1, k - 1)), "high"]
    estimates = {f"rate.{name}": spread(draws[:, level]) for level, name in enumerate(names)}
    for cell in range(k * k):
        estimates[f"transition.{names[cell // k]}.{names[cell % k]}"] = spread(draws[:, k + cell])
    estimates["bad_state"] = Estimate(float(now[:, -1].mean()))
    wait = _next_failure(draws[:, :k], now)
    # Beyond that, the wait is the prior's and not the data's.
    longest, waiting = _LONGEST_WAIT * history.end, "Reports seem to have ceased."
    if wait.value < longest:
        wait = estimates["next_failure.median"] = replace(
            wait, upper=wait.upper if (wait.upper or 0) < longest else None
        )
        waiting = f"The next report should come in about {number(wait.value)} {history.unit}{likely_range(wait)}."
    some = np.ascontiguousarray(draws[:: min(max(len(draws) * len(gaps) // _SMOOTHING, 1), len(draws) // 24)])
    rows = plotted_rows(len(gaps), _TIMELINE_POINTS)
    busy, calm = estimates["rate.high"], estimates["rate.low"]
    return Fit(
        status=Status.OK,
        estimates=estimates,
        sentences=(
            f"The chance that reports are in a busy spell now is {percent(estimates['bad_state'].value)}. Busy "
            f"spells bring {rate(busy.value, history.unit)}, calm ones {rate(calm.value, history.unit)}.",
            waiting,
        ),
        notes=mcmc.window_notes(history, first),
        curves={
            "time": curve(history.times[first + rows]),
            "bad_state": curve(kernels.worst_state_chances(some, k, gaps, quiet)[rows].round(4)),
        },
        diagnostics=sample.diagnostics | {"states": k},
        state=state,
    )


def _next_failure(rates: Floats, now: Floats) -> Estimate:
    """The median and interval of a mixture of exponentials, whose mean may not exist."""
    waits = np.geomspace(1e-3 / np.median(rates[:, -1]), 1e4 / np.quantile(rates[:, 0], 0.75), 80)
    done = 1 - kernels.survival(waits, rates.flatten(), now.ravel() / len(now))
    median, lower, upper = np.exp(np.interp((0.5, *TAILS), done, np.log(waits))).tolist()
    return Estimate(median, lower, upper if done[-1] > TAILS[1] else None)


def draw_counts(
    history: History, settings: HmmSettings, result: Fit, horizon: float, rng: Generator, size: int
) -> Ints:
    state = result.state or {}
    if (resumed := _resumed(history, state)) is None:
        raise ValueError("the fit belongs to another history")
    rows = rng.integers(len(resumed[1]), size=size)
    return kernels.future_counts(resumed[0].draws[rows], state["states"], resumed[1][rows], horizon, MAX_COUNT, rng)


MODEL = Model(settings=HmmSettings, fit=fit, draw_counts=draw_counts)
