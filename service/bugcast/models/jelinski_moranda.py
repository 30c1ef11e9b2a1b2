"""Rodrigues' Bayesian Jelinski-Moranda model: N equal faults, each removed when found."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from pydantic import Field
from scipy.optimize import brentq
from scipy.special import gammaln, logsumexp

from bugcast.models.history import Floats, History, Ints
from bugcast.models.model import MIN_REPORTS, Model, Settings
from bugcast.models.result import TAILS, Estimate, Fit, State, Status, curve, plotted_rows, too_few
from bugcast.models.wording import NO_GROWTH, faults_left, likely_range, number, percent

STOP_BELOW = 1.0
_LEAST_CUT_OFF = 500
_CUT_OFF_PER_REPORT = 10
_WIDER = 4
_TOLERATED_SHIFT = 0.05
_DENSE_ROWS = 3000


class JelinskiMorandaSettings(Settings):
    n_max: int | None = Field(None, ge=1, le=100_000_000)
    """The cut-off on N. By default ten times the reports, and at least 500."""
    linex_c: float = Field(10, gt=0)
    faults_shape: float = Field(0, ge=0)
    faults_rate: float = Field(0, ge=0)
    hazard_shape: float = Field(0, ge=0)
    hazard_rate: float = Field(0, ge=0)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The law of the faults left, N - n. Given that, the hazard of each is Gamma(shape, exposure)."""

    left: Floats
    log_chances: Floats
    log_profile: Floats
    shape: float
    exposure: Floats

    @property
    def chances(self) -> Floats:
        return np.exp(self.log_chances)

    @property
    def mean(self) -> float:
        return float(self.chances @ self.left)

    def quantile(self, level: float) -> float:
        return float(self.left[min(int(np.searchsorted(np.cumsum(self.chances), level)), len(self.left) - 1)])

    def linex(self, c: float) -> float:
        return float(-logsumexp(self.log_chances - c * self.left) / c)


def _grid(room: int) -> tuple[Floats, Floats]:
    """Every count at first, then blocks a 3,000th of their count wide, across which the law is all but straight."""
    starts = np.arange(min(room + 1, _DENSE_ROWS), dtype=float)
    if room >= _DENSE_ROWS:
        blocks = int(_DENSE_ROWS * np.log(room / _DENSE_ROWS)) + 2
        starts = np.append(starts, np.unique(np.geomspace(_DENSE_ROWS, room, blocks).round()))
    widths = np.diff(starts, append=room + 1)
    return starts + (widths - 1) / 2, widths


def posterior(history: History, settings: JelinskiMorandaSettings, cut_off: int) -> Posterior:
    found = len(history.times)
    left, widths = _grid(cut_off - found)
    total, tested = found + left, history.times.sum() + left * history.end
    arrangements = gammaln(total + 1) - gammaln(left + 1)
    prior = gammaln(total + settings.faults_shape) - gammaln(total + 1) - total * np.log1p(settings.faults_rate)
    shape, exposure = found + settings.hazard_shape, tested + settings.hazard_rate
    weights = prior + arrangements - shape * np.log(exposure) + np.log(widths)
    return Posterior(left, weights - logsumexp(weights), arrangements - found * np.log(tested), shape, exposure)


def _cut_off(history: History, settings: JelinskiMorandaSettings) -> int:
    return settings.n_max or max(_LEAST_CUT_OFF, _CUT_OFF_PER_REPORT * len(history.times))


def _hangs_on_cut_off(history: History, settings: JelinskiMorandaSettings, law: Posterior) -> bool:
    found, c = len(history.times), settings.linex_c
    usual = _cut_off(history, JelinskiMorandaSettings())
    wider = posterior(history, settings, _WIDER * max(usual, _cut_off(history, settings)))
    shift = max(wider.mean - law.mean, wider.quantile(TAILS[1]) - law.quantile(TAILS[1]))
    stops_by_truncation = law.mean - law.linex(c) < STOP_BELOW and wider.mean - wider.linex(c) > 1.1 * STOP_BELOW
    return shift > max(_TOLERATED_SHIFT * (found + law.mean), 1) or stops_by_truncation


def fit(history: History, settings: JelinskiMorandaSettings, rng: Generator, state: State | None) -> Fit:
    found, cut_off = len(history.times), _cut_off(history, settings)
    if found < MIN_REPORTS:
        return too_few(found, MIN_REPORTS)
    if cut_off <= found:
        return Fit(status=Status.FAILED, reason=f"`n_max` is {cut_off:,}, but there are {found:,} reports: raise it.")
    law = posterior(history, settings, cut_off)
    if _hangs_on_cut_off(history, settings, law):
        return Fit(status=Status.NO_GROWTH, reason=NO_GROWTH)

    known, linex = len(history.types), law.linex(settings.linex_c)
    remaining = Estimate(law.mean, *map(law.quantile, TAILS))
    estimates = {
        "total_faults": Estimate(known + law.mean, *(known + law.quantile(level) for level in TAILS)),
        "remaining_faults": remaining,
        "none_left": Estimate(float(law.chances[0])),
        "mode": Estimate(known + float(law.left[np.argmax(law.log_chances - np.log(_grid(cut_off - found)[1]))])),
        "linex_estimate": Estimate(known + linex),
        "linex_gap": Estimate(max(law.mean - linex, 0.0)),
        **_next_failure(law),
    }
    if (best := int(np.argmax(law.log_profile))) < len(law.left) - 1:
        estimates["mle"] = Estimate(known + float(law.left[best]))
    cumulative = np.cumsum(law.chances)
    first, last = np.searchsorted(cumulative, (1e-4, 0.999))
    rows = first + plotted_rows(int(last - first) + 1)
    return Fit(
        status=Status.OK,
        estimates=estimates,
        sentences=_sentences(estimates, history.unit),
        curves={"total_faults": curve(known + law.left[rows]), "cumulative_chance": curve(cumulative[rows])},
        diagnostics={"n_max": cut_off},
    )


def _next_failure(law: Posterior) -> dict[str, Estimate]:
    """Equations (14) and (15), which take it that a fault is left."""
    chances = np.exp(law.log_chances[1:] - logsumexp(law.log_chances[1:]))
    scales = (law.exposure[1:] / law.left[1:])[chances > 1e-18]
    chances = chances[chances > 1e-18]
    mean = float(chances @ scales) / (law.shape - 1)
    square = 2 * float(chances @ scales**2) / ((law.shape - 1) * (law.shape - 2))

    def wait(level: float) -> float:
        return mean * float(brentq(lambda x: chances @ (1 + x * mean / scales) ** -law.shape - 1 + level, 0, 21))

    return {
        "next_failure.mean": Estimate(mean),
        "next_failure.relative": Estimate(square / mean),
        "next_failure.median": Estimate(wait(0.5), *map(wait, TAILS)),
    }


def _sentences(estimates: dict[str, Estimate], unit: str) -> tuple[str, ...]:
    left, gap, wait = (estimates[name] for name in ("remaining_faults", "linex_gap", "next_failure.median"))
    outcome = "is met" if gap.value < STOP_BELOW else "is not met"
    return (
        f"{faults_left(left)} The chance that none is left is {percent(estimates['none_left'].value)}.",
        f"The LINEX stopping rule {outcome}: its gap is {gap.value:,.2f}, and it stops below {STOP_BELOW:g}.",
        f"If a fault is left, it should show in about {number(wait.value)} {unit}{likely_range(wait)}.",
    )


def draw_counts(
    history: History, settings: JelinskiMorandaSettings, result: Fit, horizon: float, rng: Generator, size: int
) -> Ints:
    law = posterior(history, settings, _cut_off(history, settings))
    rows = rng.choice(len(law.left), size, p=law.chances / law.chances.sum())
    hazards = rng.gamma(law.shape, 1 / law.exposure[rows])
    return rng.binomial(law.left[rows].astype(np.int64), -np.expm1(-hazards * horizon))


MODEL = Model(settings=JelinskiMorandaSettings, fit=fit, draw_counts=draw_counts)
