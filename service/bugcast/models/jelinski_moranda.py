"""Rodrigues' Bayesian Jelinski-Moranda model: N equal faults, each removed when found."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator
from scipy.special import gammaln

from bugcast.models.history import Floats, History, Ints
from bugcast.models.model import MIN_REPORTS, STOP_BELOW, Model, Settings
from bugcast.models.release_cost import CostCurve, Costs, cost_sentence
from bugcast.models.result import TAILS, Estimate, Fit, State, Status, curve, plotted_rows, too_few
from bugcast.models.wording import NO_GROWTH, faults_left, likely_range, number, percent

_PAPERS_C = 10
_WAIT_PRECISION = 1e-10
_LEAST_CUT_OFF = 500
_CUT_OFF_PER_REPORT = 10
_WIDER = 4
_SHIFT_OF_TOTAL = 0.05
_SHIFT_OF_BOUND = 0.1
_DENSE_ROWS = 3000
_COSTS = ("cost_in_test", "cost_in_field", "cost_per_day")


class JelinskiMorandaSettings(Settings):
    n_max: int | None = Field(None, ge=1, le=100_000_000)
    """The cut-off on N. By default ten times the reports, and at least 500."""
    linex_c: float = Field(_PAPERS_C, ge=0.001, le=1e6)
    # The gamma priors of equation (2). Beyond these limits, rounding swamps the likelihood.
    faults_shape: float = Field(0, ge=0, le=1e6)
    faults_rate: float = Field(0, ge=0, le=1e6)
    hazard_shape: float = Field(0, ge=0, le=1e6)
    hazard_rate: float = Field(0, ge=0, le=1e15)
    cost_in_test: float | None = Field(None, ge=0, le=1e15)
    cost_in_field: float | None = Field(None, ge=1e-9, le=1e15)
    cost_per_day: float | None = Field(None, ge=1e-9, le=1e15)
    """For a failure log, per unit of its clock."""

    @model_validator(mode="after")
    def _costs_are_whole(self) -> Self:
        missing = [name for name in _COSTS if getattr(self, name) is None]
        if 0 < len(missing) < len(_COSTS):
            raise ValueError(f"the best time to stop takes all three costs: set {' and '.join(missing)} too")
        if (costs := self.costs) and costs.in_field <= costs.in_test:
            raise ValueError("cost_in_field must be above cost_in_test, or testing never pays")
        return self

    @property
    def costs(self) -> Costs | None:
        values = [getattr(self, name) for name in _COSTS]
        return None if None in values else Costs(*values)


_DEFAULTS = JelinskiMorandaSettings()


def _log_sum_exp(logs: Floats) -> float:
    """SciPy's spends longer on its checks than on the sum."""
    top = logs.max()
    return float(top + np.log(np.exp(logs - top).sum()))


@dataclass(frozen=True, eq=False)
class Posterior:
    """The law of the faults left, N - n. Given that, the hazard of each is Gamma(shape, exposure)."""

    left: Floats
    widths: Floats
    """How many counts each row stands for."""
    log_chances: Floats
    shape: float
    exposure: Floats

    @cached_property
    def chances(self) -> Floats:
        return np.exp(self.log_chances)

    @cached_property
    def mean(self) -> float:
        return float(self.chances @ self.left)

    @cached_property
    def cumulative(self) -> Floats:
        return np.cumsum(self.chances)

    def quantile(self, level: float) -> float:
        return self.count(min(int(self.cumulative.searchsorted(level)), len(self.left) - 1))

    def count(self, row: int) -> float:
        return float(np.ceil(self.left[row]))

    def linex(self, c: float) -> float:
        return float(-_log_sum_exp(self.log_chances - c * self.left) / c)

    def gap(self, c: float) -> float:
        """The paper's d(n, c)."""
        return max(self.mean - self.linex(c), 0.0)


def _grid(room: int) -> tuple[Floats, Floats]:
    """Every count at first, then blocks a 3,000th of their count wide, across which the law is all but straight."""
    starts = np.arange(min(room + 1, _DENSE_ROWS), dtype=float)
    if room >= _DENSE_ROWS:
        blocks = int(_DENSE_ROWS * np.log(room / _DENSE_ROWS)) + 2
        ends = (_DENSE_ROWS * np.exp(np.arange(blocks) * (np.log(room / _DENSE_ROWS) / (blocks - 1)))).round()
        starts = np.append(starts, ends[np.diff(ends, prepend=0) > 0])
    widths = np.diff(starts, append=room + 1)
    return starts + (widths - 1) / 2, widths


def posterior(history: History, settings: JelinskiMorandaSettings, cut_off: int) -> Posterior:
    return _posterior(len(history.times), float(history.times.sum()), history.end, settings, cut_off)


# A fit and the draws that follow it ask for the same few laws.
@lru_cache(maxsize=4)
def _posterior(
    found: int, summed_times: float, end: float, settings: JelinskiMorandaSettings, cut_off: int
) -> Posterior:
    left, widths = _grid(cut_off - found)
    total = found + left
    # The prior's N! cancels that of the N! / (N - n)! arrangements.
    counting = gammaln(total + settings.faults_shape) - gammaln(left + 1) - total * np.log1p(settings.faults_rate)
    shape, exposure = found + settings.hazard_shape, summed_times + left * end + settings.hazard_rate
    weights = counting - shape * np.log(exposure) + np.log(widths)
    return Posterior(left, widths, weights - _log_sum_exp(weights), shape, exposure)


def _cut_off(history: History, settings: JelinskiMorandaSettings) -> int:
    return settings.n_max or max(_LEAST_CUT_OFF, _CUT_OFF_PER_REPORT * len(history.times))


def _hangs_on_cut_off(history: History, settings: JelinskiMorandaSettings) -> bool:
    cut_off, c = _cut_off(history, settings), settings.linex_c
    law = posterior(history, settings, cut_off)
    wider = posterior(history, settings, _WIDER * max(cut_off, _cut_off(history, _DEFAULTS)))
    bound = law.quantile(TAILS[1])
    shift = max(wider.mean - law.mean, wider.quantile(TAILS[1]) - bound)
    tolerated = min(_SHIFT_OF_TOTAL * (len(history.times) + law.mean), _SHIFT_OF_BOUND * bound)
    return shift > max(tolerated, 1) or law.gap(c) < STOP_BELOW <= wider.gap(c)


def _why_it_hangs(history: History, settings: JelinskiMorandaSettings) -> str:
    if _hangs_on_cut_off(history, settings.model_copy(update={"n_max": None})):
        return NO_GROWTH
    return f"The answer depends on the setting `n_max`, which is {settings.n_max:,}: leave it unset."


def fit(history: History, settings: JelinskiMorandaSettings, rng: Generator, state: State | None) -> Fit:
    found, known, cut_off = len(history.times), len(history.types), _cut_off(history, settings)
    if found < MIN_REPORTS:
        return too_few(found, MIN_REPORTS)
    if cut_off <= found:
        return Fit(status=Status.FAILED, reason=f"`n_max` is {cut_off:,}, but there are {found:,} reports: raise it.")
    if _hangs_on_cut_off(history, settings):
        return Fit(status=Status.NO_GROWTH, reason=_why_it_hangs(history, settings))

    law = posterior(history, settings, cut_off)
    stops = law.gap(settings.linex_c) < STOP_BELOW
    # A prior or a small c can meet the rule on any stream, so the reports must show growth by themselves.
    rests_on_settings = settings != _DEFAULTS and _hangs_on_cut_off(history, _DEFAULTS)
    if stops and rests_on_settings:
        return Fit(status=Status.NO_GROWTH, reason=NO_GROWTH)

    estimates = {**_faults(law, history, settings.linex_c), **_next_failure(law)}
    sentences = _sentences(estimates, history.unit)
    if settings.costs and rests_on_settings:
        sentences += ("The best time to stop cannot be told until reports slow down.",)
    elif settings.costs:
        estimates |= CostCurve(settings.costs, law.chances, law.left, law.shape, law.exposure).estimates(rng)
        sentences += (cost_sentence(estimates, history.unit),)
    first, last = np.searchsorted(law.cumulative, (1e-4, 0.999))
    rows = first + plotted_rows(int(last - first) + 1)
    return Fit(
        status=Status.OK,
        estimates=estimates,
        sentences=sentences,
        notes=_notes(settings.linex_c, stops=stops, rests_on_settings=rests_on_settings),
        curves={
            "total_faults": curve(known + law.left[rows]),
            "chance": curve((law.chances / law.widths)[rows]),
            "cumulative_chance": curve(law.cumulative[rows]),
        },
        diagnostics={"n_max": cut_off},
    )


def _faults(law: Posterior, history: History, c: float) -> dict[str, Estimate]:
    found, known = len(history.times), len(history.types)
    lower, upper = map(law.quantile, TAILS)
    estimates = {
        "total_faults": Estimate(known + law.mean, known + lower, known + upper),
        "remaining_faults": Estimate(law.mean, lower, upper),
        "none_left": Estimate(float(law.chances[0])),
        "mode": Estimate(known + law.count(int(np.argmax(law.chances / law.widths)))),
        "linex_estimate": Estimate(known + law.linex(c)),
        "linex_gap": Estimate(law.gap(c)),
    }
    tested = history.times.sum() + law.left * history.end
    log_profile = gammaln(found + law.left + 1) - gammaln(law.left + 1) - found * np.log(tested)
    # A likelihood that still rises at the cut-off has no maximum to report.
    if (best := int(np.argmax(log_profile))) < len(law.left) - 1:
        estimates["mle"] = Estimate(known + law.count(best))
    return estimates


def _next_failure(law: Posterior) -> dict[str, Estimate]:
    """Equations (14) and (15), which take it that a fault is left."""
    chances = np.exp(law.log_chances[1:] - _log_sum_exp(law.log_chances[1:]))
    scales = (law.exposure[1:] / law.left[1:])[chances > 1e-18]
    chances = chances[chances > 1e-18]
    mean = float(chances @ scales) / (law.shape - 1)
    square = 2 * float(chances @ scales**2) / ((law.shape - 1) * (law.shape - 2))

    def wait(level: float) -> float:
        # The chance of no failure falls ever more slowly, so Newton's steps from 0 never overshoot.
        time, step = 0.0, np.inf
        while step > _WAIT_PRECISION * time:
            quiet = chances * (1 + time / scales) ** -law.shape
            step = (quiet.sum() - 1 + level) / (law.shape * quiet / (scales + time)).sum()
            time += step
        return float(time)

    return {
        "next_failure.mean": Estimate(mean),
        "next_failure.relative": Estimate(square / mean),
        "next_failure.median": Estimate(wait(0.5), *map(wait, TAILS)),
    }


def _sentences(estimates: dict[str, Estimate], unit: str) -> tuple[str, ...]:
    left, gap, wait = (estimates[name] for name in ("remaining_faults", "linex_gap", "next_failure.median"))
    outcome = "is met" if gap.value < STOP_BELOW else "is not met"
    # 0.996 must not read as 1.00 beside "is met".
    shown_gap = min(gap.value, STOP_BELOW - 0.01) if gap.value < STOP_BELOW else gap.value
    units = unit.removesuffix("s") if number(wait.value) == "1" else unit
    return (
        f"{faults_left(left)} The chance that none is left is {percent(estimates['none_left'].value)}.",
        f"The LINEX stopping rule {outcome}: its gap is {shown_gap:,.2f}, and it stops below {STOP_BELOW:g}.",
        f"If a fault is left, it should show in about {number(wait.value)} {units}{likely_range(wait)}.",
    )


def _notes(c: float, *, stops: bool, rests_on_settings: bool) -> tuple[str, ...]:
    notes = []
    if rests_on_settings:
        notes.append("These figures rest on your settings: the reports alone do not tell how many faults are left.")
    if stops:
        notes.append("The rule takes all faults to be equally easy to find. If some are much rarer, more are left.")
    if stops and c < _PAPERS_C:
        notes.append(f"`linex_c` is {c:g}, so the rule stops with more faults left than at the usual {_PAPERS_C}.")
    return tuple(notes)


def draw_counts(
    history: History, settings: JelinskiMorandaSettings, result: Fit, horizon: float, rng: Generator, size: int
) -> Ints:
    law = posterior(history, settings, _cut_off(history, settings))
    rows = rng.choice(len(law.left), size, p=law.chances / law.chances.sum())
    hazards = rng.gamma(law.shape, 1 / law.exposure[rows])
    return rng.binomial(law.left[rows].astype(np.int64), -np.expm1(-hazards * horizon))


MODEL = Model(settings=JelinskiMorandaSettings, fit=fit, draw_counts=draw_counts)
