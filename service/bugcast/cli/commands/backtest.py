"""`bugcast backtest`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from enum import StrEnum
from typing import Annotated, Any, NamedTuple

from typer import Option

import bugcast
from bugcast.answers.reading import rewinding_words
from bugcast.api.project import Project
from bugcast.cli.console import progress, say, say_json, say_table
from bugcast.cli.options import AsJson, AsOf, Source, with_options
from bugcast.common.clock import DAY, iso_date
from bugcast.common.errors import InputError
from bugcast.config.options import Options
from bugcast.defects.table import Defects
from bugcast.forecast.backtest import LAST_RELEASE, USUAL_RIVALS, Advance, replay, replay_releases, skills
from bugcast.forecast.ensemble import BASELINE, HEADLINE, POOLED, Forecaster
from bugcast.forecast.fixes.backtest import ChanceSkill, clear_skill, open_skill, replay_clear, replay_open
from bugcast.forecast.scoring import Skill
from bugcast.models.wording import counted
from bugcast.releases.stays import knows_closings
from bugcast.views.ready import by_level
from bugcast.views.verdict import moment

_FEW_CASES = 20
_ON_COVERAGE = "90% interval held", "An interval should hold about 90% of the time. An outcome on its end counts 0.9."
_ON_EXCESS = "mean excess chance", "The mean excess chance should be near 0. Above it, the forecasts were too hopeful."


class Target(StrEnum):
    REPORTS = "reports"
    OPEN = "open"
    CLEAR = "clear"


class Origins(StrEnum):
    QUARTERS = "quarters"
    RELEASES = "releases"


class _Words(NamedTuple):
    subject: str
    baseline: str
    needs: str
    """What it takes to have a case."""


_HEADLINE = "The forecast that bugcast goes by (headline)"
_QUARTER = "five reports before the start of a quarter"
_WORDS = {
    Origins.QUARTERS: _Words(_HEADLINE, f'"the last 90 days repeat" ({BASELINE})', _QUARTER),
    Origins.RELEASES: _Words(_HEADLINE, f'"like the last release" ({LAST_RELEASE})', "the first releases of two lines"),
    Target.OPEN: _Words("The forecast of open defects", '"the net changes of the last 26 weeks go on"', _QUARTER),
    Target.CLEAR: _Words(
        "The chance of clearing",
        '"the fixes of the last 12 weeks repeat, and nothing new comes"',
        "a coming release with an open blocker, or with an open issue where none are marked, at the start of a month",
    ),
}
_Scores = Mapping[str, Skill | ChanceSkill]
_Replayed = tuple[_Scores, list[dict[str, Any]]]
"""The scores, and each forecast as JSON."""


@with_options
def backtest(
    options: Options,
    source: Source = None,
    target: Annotated[
        Target, Option(help="What to forecast: new reports, open defects, or whether what holds a release is cleared.")
    ] = Target.REPORTS,
    origins: Annotated[
        Origins, Option(help="When reports are forecast: each quarter, or on the day of each line's first release.")
    ] = Origins.QUARTERS,
    horizon: Annotated[int, Option(metavar="DAYS", min=1, max=365, help="How far ahead.")] = 90,
    models: Annotated[
        list[str] | None, Option("--model", metavar="NAME", help="A model to score, and to add to the headline.")
    ] = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """It forecasts from the start of each past quarter (each month for `clear`), seeing only what came earlier."""
    if models and target != Target.REPORTS:
        raise InputError(f"--model chooses how reports are forecast, so it does not go with --target {target}")
    if origins == Origins.RELEASES and target != Target.REPORTS:
        raise InputError(f"--origins releases is for the forecast of reports, so it does not go with --target {target}")
    project = bugcast.load(source, as_of=as_of, model=models or (), progress=progress, **vars(options))
    defects = project.observed
    if defects.issues.log:
        raise InputError("a back-test needs dates, and a failure log has none")
    if target != Target.REPORTS and not knows_closings(defects):
        raise InputError(f"--target {target} needs to know when issues were closed. In a file, add a column `resolved`")
    with progress("Replaying") as advance:
        if target == Target.REPORTS:
            scores, forecasts = _reports(project, models or (), origins, horizon, advance)
        else:
            scores, forecasts = (_open if target == Target.OPEN else _clear)(defects, horizon, advance)
    words = _WORDS[origins if target == Target.REPORTS else target]
    if as_json:
        figures = {name: {k: v for k, v in asdict(one).items() if k != "replayed"} for name, one in scores.items()}
        since = moment(defects.issues.changes_since)
        say_json({"horizon_days": horizon, "changes_since": since, "models": figures, "forecasts": forecasts})
    elif scores:
        _say_scores(scores, words)
        say(rewinding_words(defects.issues.changes_since))
    else:
        say(f"Nothing to score yet: it takes {words.needs}, and {horizon} days after it.")


def _reports(project: Project, models: Sequence[str], origins: Origins, horizon: int, advance: Advance) -> _Replayed:
    forecaster = Forecaster(project.observed, models or project.settings.forecast_models)
    if origins == Origins.QUARTERS:
        rivals = () if models or "forecast_models" in project.settings.model_fields_set else USUAL_RIVALS
        cases = replay(forecaster, project.observed.versions, [horizon], advance=advance, rivals=rivals)
    elif forecaster.pooled.features.line_days:
        cases = list(replay_releases(forecaster, horizon, advance))
    else:
        raise InputError("--origins releases needs the dates of releases: give them with --releases")
    forecasts = [
        _case(one.version, one.origin, one.actual, quantiles=by_level(one.quantiles[HEADLINE])) for one in cases
    ]
    return skills(cases, BASELINE if origins == Origins.QUARTERS else LAST_RELEASE), forecasts


def _open(defects: Defects, horizon: int, advance: Advance) -> _Replayed:
    cases = replay_open(defects, horizon, advance)
    forecasts = [
        _case(one.version, one.origin, one.actual, quantiles=by_level(one.forecast.quantiles)) for one in cases
    ]
    return {HEADLINE: skill} if (skill := open_skill(cases)) else {}, forecasts


def _clear(defects: Defects, horizon: int, advance: Advance) -> _Replayed:
    cases = list(replay_clear(defects, horizon, advance))
    forecasts = [_case(one.release, one.origin, one.cleared, chance=one.chance) for one in cases]
    return {HEADLINE: skill} if (skill := clear_skill(cases)) else {}, forecasts


def _case(version: str, origin: float, actual: int | None, **forecast: Any) -> dict[str, Any]:
    return {"version": version, "origin": iso_date(origin * DAY), **forecast, "actual": actual}


def _say_scores(scores: _Scores, words: _Words) -> None:
    def bias(skill: Skill | ChanceSkill) -> str:
        return f"{skill.coverage:.0%}" if isinstance(skill, Skill) else f"{skill.excess_chance:+.2f}"

    headline = scores[HEADLINE]
    heading, remark = _ON_COVERAGE if isinstance(headline, Skill) else _ON_EXCESS
    rows = [[name, f"{one.cases:,}", f"{one.loss_ratio:.2f}", bias(one)] for name, one in scores.items()]
    say_table(["forecast", "cases", "loss against the baseline", heading], rows)
    gain = 1 - headline.loss_ratio
    amount = f"{abs(gain):.0%} {'less' if gain > 0 else 'more'}" if round(gain, 2) else "no more or less"
    say(f"\n{words.subject} had {amount} error than {words.baseline}.")
    if headline.cases < _FEW_CASES:
        say(f"That is from only {counted(headline.cases, 'case')}, too few to judge the forecast by.")
    if POOLED in scores:
        say(f"It rests on a model trained on many projects ({POOLED}). Each row is scored where it had an answer.")
    say(remark)
