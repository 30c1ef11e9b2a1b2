"""`bugcast backtest`."""

from dataclasses import asdict
from typing import Annotated, Any

from typer import Option

import bugcast
from bugcast.cli.console import progress, say, say_json, say_table
from bugcast.cli.options import AsJson, AsOf, Source, with_options
from bugcast.cli.passages import rewinding_words
from bugcast.common.clock import DAY, iso_date
from bugcast.common.errors import InputError
from bugcast.config.options import Options
from bugcast.forecast.backtest import Case, replay, skills
from bugcast.forecast.ensemble import HEADLINE, Forecaster
from bugcast.forecast.scoring import LEVELS
from bugcast.views.documents import moment


@with_options
def backtest(
    options: Options,
    source: Source = None,
    horizon: Annotated[int, Option(metavar="DAYS", min=1, max=365, help="How far ahead.")] = 90,
    models: Annotated[
        list[str] | None, Option("--model", metavar="NAME", help="The models in the ensemble, in place of the usual.")
    ] = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """It forecasts from the start of each past quarter, seeing only earlier reports."""
    project = bugcast.load(source, as_of=as_of, model=models or (), progress=progress, **vars(options))
    defects = project.observed
    if defects.issues.log:
        raise InputError("a back-test needs dates, and a failure log has none")
    forecaster = Forecaster(defects, models or project.settings.forecast_models)
    with progress("Replaying") as advance:
        cases = replay(forecaster, defects.versions, horizon, advance=advance)
    record = skills(cases)
    if as_json:
        scores = {name: asdict(skill) for name, skill in record.items()}
        since, forecasts = moment(defects.issues.changes_since), [_document(case) for case in cases]
        say_json({"horizon_days": horizon, "changes_since": since, "models": scores, "forecasts": forecasts})
    elif not record:
        say(f"Nothing to score yet: it takes five reports before the start of a quarter, and {horizon} days after it.")
    else:
        rows = [
            [name, f"{one.cases:,}", f"{one.loss_ratio:.2f}", f"{one.coverage:.0%}"] for name, one in record.items()
        ]
        say_table(["forecast", "cases", "loss against persistence", "90% interval held"], rows)
        headline = record[HEADLINE]
        finding = "less" if headline.loss_ratio < 1 else "more"
        say(
            f"\nThe forecast that bugcast goes by (headline) had {abs(1 - headline.loss_ratio):.0%} {finding} error "
            'than "the last 90 days repeat" (persistence).'
        )
        say("The other rows are the methods that it blends, each scored where it had an answer.")
        say("An interval should hold about 90% of the time. An outcome right on its end counts 0.9.")
        say(rewinding_words(defects.issues.changes_since))


def _document(case: Case) -> dict[str, Any]:
    quantiles = {str(level): int(count) for level, count in zip(LEVELS, case.quantiles[HEADLINE], strict=True)}
    return {
        "version": case.version,
        "origin": iso_date(case.origin * DAY),
        "quantiles": quantiles,
        "actual": case.actual,
    }
