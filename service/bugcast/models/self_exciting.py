"""Ruggeri and Soyer's self-exciting process: a report may set off a power-law stream of further ones."""

from typing import Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from bugcast.models import mcmc
from bugcast.models.history import Floats, History, Ints
from bugcast.models.kernels import self_exciting as kernels
from bugcast.models.mcmc import Sample, SamplerSettings
from bugcast.models.model import MIN_REPORTS, Model
from bugcast.models.result import Fit, State, Status, curve, spread, summarise, too_few
from bugcast.models.wording import percent, rate

_BUDGET = 20_000
_FIRST_ROUND = 100
# The process can feed on itself without bound.
_MAX_COUNT = 5000
_BITS = 16


class SelfExcitingSettings(SamplerSettings):
    p: Literal["shared", "each"] = "shared"
    window: int = Field(100, ge=MIN_REPORTS, le=2000)
    m_shape: float = Field(1, gt=0)
    m_rate: float = Field(1, gt=0)
    beta_shape: float = Field(2, gt=0)
    beta_rate: float = Field(2, gt=0)
    p_successes: float = Field(1, gt=0)
    p_failures: float = Field(4, gt=0)

    @property
    def prior(self) -> Floats:
        return np.array([self.m_shape, self.m_rate, self.beta_shape, self.beta_rate, self.p_successes, self.p_failures])


def _window(history: History, first: int) -> tuple[Floats, float]:
    """The clock starts again at the report before the window."""
    origin = float(history.times[first - 1]) if first else 0.0
    return history.times[first:] - origin, history.end - origin


def _intensity(draws: Floats, times: Floats, end: float) -> Floats:
    """Averaged over the next typical gap, because at a report itself the intensity may be infinite."""
    span = end / len(times)
    return kernels.expected_each(draws, times, end, end + span) / span


def _pack(draws: Floats) -> Floats:
    """Sixteen of the Z to a number, which keeps the state small."""
    bits = np.pad(draws[:, 3:], ((0, 0), (0, -(draws.shape[1] - 3) % _BITS))).reshape(len(draws), -1, _BITS)
    return np.hstack([draws[:, :3], bits @ 2.0 ** np.arange(_BITS)])


def _resumed(state: State, times: Floats, end: float, rng: Generator) -> Sample | None:
    stored, known = Sample.restore(state), state["reports"]
    bits = stored.draws[:, 3:, None].astype(np.int64) >> np.arange(_BITS) & 1
    later = np.zeros((len(bits), len(times) - known))
    draws = np.hstack([stored.draws[:, :3], bits.reshape(len(bits), -1)[:, :known], later]).reshape(-1, len(times) + 3)
    log_weights = kernels.extend(draws, times, known, float(state["end"]), float(end), rng)
    moved = Sample(draws, stored.r_hat, stored.ess).reweighted(log_weights)
    return moved and moved[0]


def _sample(times: Floats, end: float, settings: SelfExcitingSettings, rng: Generator) -> Sample:
    shares = np.linspace(0.05, 0.6, mcmc.CHAINS)[:, None]
    positions = np.hstack([rng.uniform(0.4, 1.1, shares.shape), rng.random((mcmc.CHAINS, len(times))) < shares])
    shared = settings.p == "shared"
    return mcmc.run_chains(
        lambda chain, draws, thin: kernels.gibbs(
            times, end, positions[chain], settings.prior, shared, draws, thin, rng
        ),
        lambda draws: np.column_stack([draws[:, :3], _intensity(draws, times, end)]),
        settings,
        thin=max(_FIRST_ROUND // len(times), 2),
        budget=_BUDGET,
    )


def fit(history: History, settings: SelfExcitingSettings, rng: Generator, state: State | None) -> Fit:
    if len(history.times) < MIN_REPORTS:
        return too_few(len(history.times), MIN_REPORTS)
    first = mcmc.window_start(history, settings.window)
    times, end = _window(history, first)
    sample = _resumed(state, times, end, rng) if state and state["first"] == first else None
    if sample is None:
        sample = _sample(times, end, settings, rng)
        if not sample.converged:
            return sample.not_converged("self-exciting")
        state = Sample(_pack(sample.draws), sample.r_hat, sample.ess).state(first=first, reports=len(times), end=end)

    draws = sample.draws
    estimates = {"m": summarise(draws[:, 0]), "beta": summarise(draws[:, 1])}
    estimates["intensity"] = spread(_intensity(draws, times, end))
    sentences = [f"Reports are now arriving at {rate(estimates['intensity'].value, history.unit)}."]
    if settings.p == "shared":
        share = estimates["trigger_chance"] = summarise(draws[:, 2])
        sentences.append(
            f"About {percent(share.value)} of reports seem to set off further ones. That measures clustering: "
            "it does not prove that fixes brought new bugs."
        )
    return Fit(
        status=Status.OK,
        estimates=estimates,
        sentences=tuple(sentences),
        notes=mcmc.window_notes(history, first),
        curves={"time": curve(history.times[first:]), "trigger_chance": curve(draws[:, 3:].mean(axis=0).round(4))},
        diagnostics=sample.diagnostics,
        state=state,
    )


def draw_counts(
    history: History, settings: SelfExcitingSettings, result: Fit, horizon: float, rng: Generator, size: int
) -> Ints:
    state = result.state or {}
    times, end = _window(history, state["first"])
    draws = (_resumed(state, times, end, rng) or _sample(times, end, settings, rng)).draws
    return kernels.future_counts(draws[rng.integers(len(draws), size=size)], times, end, horizon, _MAX_COUNT, rng)


MODEL = Model(settings=SelfExcitingSettings, fit=fit, draw_counts=draw_counts)
