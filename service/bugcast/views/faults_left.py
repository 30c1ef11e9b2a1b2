"""The one figure for the faults that are left, or why there is none."""

from typing import Any, NamedTuple

from bugcast.analysis.snapshot import Analysis, StreamView
from bugcast.defects.versions import ALL
from bugcast.models.result import Estimate
from bugcast.models.wording import faults_left


class FaultsLeft(NamedTuple):
    words: str
    model: str | None = None
    estimate: Estimate | None = None


def faults_left_in(analysis: Analysis, stream: StreamView) -> FaultsLeft:
    model = analysis.fault_model
    fit = stream.fits.get(model or "")
    estimate = fit.estimates.get("remaining_faults") if fit else None
    coming = stream.outlook.forecasts[90].overall if stream.outlook else None
    if stream.version == ALL and analysis.has_versions:
        cause = "new versions keep adding some. Ask about one version"
    elif model is None:
        cause = "no model has been near enough on this project's past"
    elif fit is None:
        cause = f"{model}, which has the best record here, has not been fitted"
    elif estimate is None:
        cause = "reports have not slowed enough"
    elif coming and estimate.value < coming.value:
        cause = f"{model}, which has the best record here, leaves fewer than the next 90 days should bring"
    else:
        return FaultsLeft(
            f"{faults_left(estimate)} That is by {model}, which has the best record here.", model, estimate
        )
    return FaultsLeft(f"How many faults are left cannot be told, as {cause}.")


def faults_left_document(found: FaultsLeft) -> dict[str, Any]:
    figures = {name: found.estimate and getattr(found.estimate, name) for name in ("value", "lower", "upper")}
    return {"model": found.model, **figures, "words": found.words}
