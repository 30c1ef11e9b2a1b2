"""From a history to a fit."""

import numpy as np
from numpy.random import Generator
from pydantic import Field
from scipy.special import logsumexp

from bugcast.models.history import Floats, History, Ints
from bugcast.models.model import Model, Settings
from bugcast.models.multitype import checks, estimation, intervals, sentences
from bugcast.models.multitype.estimation import Form, FormName, Maximum
from bugcast.models.multitype.kernels import fitted_chances
from bugcast.models.multitype.outlook import figures
from bugcast.models.result import Estimate, Fit, State, Status, Z, curve, plotted_rows
from bugcast.models.two_types import coming_reports

MIN_REPORTS = 20
# The null law changes slowly with the counts, so it is drawn again only when one has grown by this factor.
_REDRAW_GROWTH = 1.1
_MISFIT_P = 0.01


class MultitypeSettings(Settings):
    form: FormName = "independent"
    horizon: int = Field(10, ge=1, le=1000)
    bootstrap: int = Field(0, ge=0, le=10_000)
    """Refits behind the intervals. With fewer than 2 they come from the delta method."""
    mix_test: int = Field(199, ge=0, le=10_000)
    """Draws behind the test for a changing mix."""


def fit(history: History, settings: MultitypeSettings, rng: Generator, state: State | None) -> Fit:
    pooled = estimation.pool(history)
    types, names, special = pooled.types, pooled.names, pooled.names[pooled.first_special :]
    if len(types) < MIN_REPORTS:
        reason = f"It takes {MIN_REPORTS} reports to tell anything from their types. So far: {len(types)}."
        return Fit(status=Status.TOO_FEW_EVENTS, reason=reason)
    if len(names) < 2:
        return Fit(status=Status.TOO_FEW_EVENTS, reason=sentences.lacking_types(history))
    form, counts = Form(settings.form, len(names), pooled.first_special), np.bincount(types).astype(float)
    if state is not None and state["types"] != names:
        state = None
    maximum = estimation.estimate(
        form, types, np.array(state["theta"], float).reshape(len(form.layout)) if state else None
    )
    if not maximum.converged:
        return Fit(status=Status.NOT_CONVERGED, reason=f"The {form.name} form has no best fit to this order of types.")
    if form.linear and (maximum.theta[-form.kinds :] * counts >= 1).all():
        reason = "In the linear form's best fit every type has run out, so it cannot say which comes next."
        return Fit(status=Status.NOT_CONVERGED, reason=reason)

    if settings.bootstrap > 1:
        errors = intervals.bootstrap_errors(form, maximum.theta, len(types), settings.horizon, settings.bootstrap, rng)
    else:
        errors = intervals.delta_errors(form, maximum, counts, settings.horizon)
    estimates, diagnostics = {}, {}
    values = figures(form, maximum.theta, counts, settings.horizon)
    for figure, column, value, error in intervals.with_intervals(values, errors, settings.horizon):
        estimates[f"{figure}.{special[column]}"] = value
        diagnostics[f"standard_error.{figure}.{special[column]}"] = error
    estimates |= _parameters(form, maximum, names)

    chances = fitted_chances(maximum.theta, form.layout, form.linear, types)
    diagnostics["fit_statistic"], fit_p = checks.goodness_of_fit(chances, types)
    estimates["fit_p_value"] = Estimate(fit_p)
    if state and (counts <= _REDRAW_GROWTH * np.array(state["null_counts"])).all():
        null, null_counts = np.array(state["null"], float), state["null_counts"]
    else:
        null, null_counts = (
            estimation.constant_mix_statistics(form, types, settings.mix_test, rng).round(4),
            counts.tolist(),
        )
    if len(null):
        exceeding = (null >= estimation.mix_statistic(types, maximum.log_likelihood)).sum()
        estimates["mix_change_p_value"] = Estimate(float((1 + exceeding) / (1 + len(null))))

    notes = [f"Too rare to model, and so counted as {names[0]}: {', '.join(pooled.rare)}."] if pooled.rare else []
    if maximum.penalised:
        notes.append("The data alone fix no best fit, so a weak prior was added. Trust the intervals less.")
    if fit_p < _MISFIT_P:
        notes.append("The mix of types has not moved the way this model assumes, so treat its figures as rough.")
    return Fit(
        status=Status.OK,
        estimates=estimates,
        sentences=tuple(sentences.findings(estimates, special, settings.horizon)),
        notes=(*notes, *sentences.departures(estimates, pooled, settings.horizon)),
        curves=_curves(history, form, maximum, types, chances, names),
        diagnostics=diagnostics,
        state={"types": names, "theta": maximum.theta.tolist(), "null": null.tolist(), "null_counts": null_counts},
    )


def _parameters(form: Form, maximum: Maximum, names: list[str]) -> dict[str, Estimate]:
    estimates = {"log_likelihood": Estimate(maximum.log_likelihood)}
    margins = Z * np.sqrt(np.diag(maximum.covariance))
    for (owner, source), value, margin in zip(form.layout, maximum.theta.tolist(), margins.tolist(), strict=True):
        name = f"{'alpha' if source < 0 else 'beta'}.{names[owner]}"
        name += f".{names[source]}" if form.name == "full" and source >= 0 else ""
        estimates[name] = Estimate(value, value - margin, value + margin)
    return estimates


def _curves(
    history: History, form: Form, maximum: Maximum, types: Ints, chances: Floats, names: list[str]
) -> dict[str, tuple[float, ...]]:
    rows = plotted_rows(len(types))
    usage, own_usage = checks.log_usage(form, maximum.theta, types)
    curves = {"report": rows + 1, "time": history.type_times[rows], "log_usage": usage[rows]}
    for kind, name in enumerate(names):
        curves[f"observed.{name}"] = np.cumsum(types == kind)[rows]
        curves[f"predicted.{name}"] = np.cumsum(chances[:, kind])[rows]
        # It begins at the type's first report, so it lines up with the end of `time`.
        curves[f"log_usage.{name}"] = own_usage[rows, kind][np.isfinite(own_usage[rows, kind])]
    return {name: curve(values) for name, values in curves.items()} | {"covariance": curve(maximum.covariance.ravel())}


def draw_counts(
    history: History, settings: MultitypeSettings, result: Fit, horizon: float, rng: Generator, size: int
) -> Ints:
    pooled = estimation.pool(history)
    form, theta = Form(settings.form, len(pooled.names)), np.array((result.state or {})["theta"])
    counts = np.vstack([np.zeros(form.kinds), np.cumsum(np.eye(form.kinds)[pooled.types], axis=0)])
    intensities = logsumexp(checks.log_weights(form, theta, counts), axis=1)
    return rng.poisson(rng.gamma(*coming_reports(history.type_times, history.end, intensities, horizon), size))


MODEL = Model(settings=MultitypeSettings, fit=fit, draw_counts=draw_counts)
