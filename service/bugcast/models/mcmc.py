"""Running chains until they have converged, and carrying their draws over to a longer history.

A refit does not sample again. It weights the stored draws by the likelihood of what has happened since,
for as long as their effective number stays high enough.
"""

import base64
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from bugcast.models.history import Floats, History, Ints
from bugcast.models.model import Settings
from bugcast.models.result import Fit, State, Status

CHAINS = 4
MAX_R_HAT = 1.05
MIN_ESS = 400
# A cold fit aims higher, which leaves room for reweighting.
_AIM_ESS = 1100
# A run that has not converged may go on for this many budgets.
_PATIENCE = 4


class SamplerSettings(Settings):
    draws: int = Field(1600, ge=500, le=100_000)
    effort: float = Field(1, gt=0, le=1000)
    """Multiplies the budget of sweeps."""


@dataclass(frozen=True, eq=False)
class Sample:
    draws: Floats
    """One row a draw."""
    r_hat: float
    ess: float
    sweeps: int = 0

    @property
    def converged(self) -> bool:
        return self.r_hat < MAX_R_HAT and self.ess >= MIN_ESS

    @property
    def diagnostics(self) -> dict[str, float]:
        return {"r_hat": self.r_hat, "ess": self.ess, "sweeps": self.sweeps}

    def state(self, **own: Any) -> State:
        packed = base64.b64encode(self.draws.astype("<f4").tobytes()).decode()
        return {"draws": packed, "rows": len(self.draws), "r_hat": self.r_hat, "ess": self.ess, **own}

    @classmethod
    def restore(cls, state: State) -> "Sample":
        draws = np.frombuffer(base64.b64decode(state["draws"]), "<f4").astype(float).reshape(state["rows"], -1)
        return cls(draws, state["r_hat"], state["ess"])

    def reweighted(self, log_weights: Floats, least: float = MIN_ESS) -> tuple["Sample", Ints] | None:
        """The sample resampled, and the rows that it took. None if fewer than `least` draws would count."""
        weights = np.nan_to_num(np.exp(log_weights - np.max(log_weights)))
        ess = float(self.ess * weights.mean() ** 2 / (weights**2).mean())
        if not ess >= least:
            return None
        rows = np.searchsorted(np.cumsum(weights), (np.arange(len(weights)) + 0.5) * weights.mean())
        return replace(self, draws=self.draws[rows], ess=ess), rows

    def not_converged(self, model: str) -> Fit:
        reason = (
            "The sampler did not settle within its budget, so its figures are withheld. To give it a larger one, "
            f"add `--set {model}.effort=4`, or in the config `settings: {{{model}: {{effort: 4}}}}`."
        )
        return Fit(status=Status.NOT_CONVERGED, reason=reason, diagnostics=self.diagnostics)


def run_chains(
    advance: Callable[[int, int, int], Floats],
    published: Callable[[Floats], Floats],
    settings: SamplerSettings,
    *,
    thin: int,
    budget: int,
    learn: Callable[[Floats], None] = lambda _: None,
    is_kept: Callable[[Floats], bool] = lambda _: True,
    patience: int = _PATIENCE,
) -> Sample:
    """Double the run until it has converged, and within the `budget` of sweeps until there is room for reweighting.

    `advance(chain, draws, thin)` goes on with one chain. `published` maps draws to the columns that must converge.
    `learn` is shown all chains' draws between rounds, to tune the next.
    `is_kept` says whether draws with these published figures would be stored. If not, they need no room.
    """
    length = settings.draws // (2 * CHAINS) * 2
    learn(np.vstack([advance(chain, length // 3, thin) for chain in range(CHAINS)]))
    kept = np.array([advance(chain, length, thin) for chain in range(CHAINS)])
    while True:
        draws = kept.reshape(CHAINS * length, -1)
        r_hat, ess = convergence((figures := published(draws)).reshape(CHAINS, length, -1))
        sample = Sample(draws, r_hat, ess, CHAINS * length * thin)
        is_enough = sample.converged and (ess >= _AIM_ESS or not is_kept(figures))
        if is_enough or 2 * sample.sweeps > budget * settings.effort * (1 if sample.converged else patience):
            return sample
        learn(draws)
        thin *= 2
        # Chains that disagree have not left their starts behind, so none of their draws is kept.
        old = kept[:, 1::2] if r_hat < MAX_R_HAT else kept[:, :0]
        kept = np.concatenate([old, [advance(chain, length - old.shape[1], thin) for chain in range(CHAINS)]], axis=1)


def convergence(chains: Floats) -> tuple[float, float]:
    """The worst rank-normalised split R-hat and ESS over the last axis (Vehtari and others, 2021)."""
    half = chains.shape[1] // 2
    flat = chains[:, : 2 * half].reshape(-1, chains.shape[2])
    flat = flat[:, np.ptp(flat, axis=0) > 0]
    if not flat.size:
        return 1.0, float(len(flat))
    ranks = np.array([np.searchsorted(np.sort(column), column) + 0.5 for column in flat.T]).T
    split = ndtri(ranks / len(flat)).reshape(2 * len(chains), half, -1)
    within = split.var(axis=1, ddof=1).mean(axis=0)
    pooled = within * (half - 1) / half + split.mean(axis=1).var(axis=0, ddof=1)
    spectrum = np.abs(np.fft.rfft(split - split.mean(axis=1, keepdims=True), 2 * half, axis=1)) ** 2
    covariance = np.fft.irfft(spectrum, axis=1)[:, :half].mean(axis=0) / half
    correlation = 1 - (within - covariance) / pooled
    pairs = correlation[: half // 2 * 2].reshape(half // 2, 2, -1).sum(axis=1)
    delay = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum(axis=0) - 1
    return float(np.sqrt(pooled / np.maximum(within, 1e-12)).max()), len(flat) / max(float(delay.max()), 1.0)


def window_start(history: History, window: int) -> int:
    """The first report of the latest `window` or fewer. It moves in steps, so that most refits can resume."""
    step = max(window * 2 // 5, 1)
    return max(-((window - len(history.times)) // step) * step, 0)


def window_notes(history: History, first: int) -> tuple[str, ...]:
    return (f"Fitted to the latest {len(history.times) - first:,} reports (`window`).",) if first else ()
