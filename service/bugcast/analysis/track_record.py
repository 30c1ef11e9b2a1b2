"""The daemon's forecasts: stored as they are made, and scored when they fall due."""

from collections.abc import Iterator
from dataclasses import replace

from sqlalchemy import Engine

from bugcast.analysis.snapshot import Analysis
from bugcast.common.clock import DAY
from bugcast.defects.table import Defects, count_between
from bugcast.forecast.fixes.backtest import open_loss
from bugcast.forecast.fixes.clearance import SCORED_DAYS
from bugcast.forecast.scoring import Skill, covered, loss
from bugcast.releases.backlog import Backlog
from bugcast.releases.places import Places
from bugcast.releases.queues import Queues
from bugcast.store.forecasts import CLEAR, OPEN, REPORTS, ForecastLog, Score, StoredForecast


def with_track_record(analysis: Analysis, engine: Engine, project: str, defects: Defects, keep_days: float) -> Analysis:
    """Stores the day's first forecasts, and scores those that fell due."""
    targets = (REPORTS, _reports, _score_reports), (OPEN, _open, _score_open), (CLEAR, _clear, _score_clear)
    totals = {}
    with engine.begin() as connection:
        for target, made, score in targets:
            table = defects if target == REPORTS else defects.as_reported.as_tracked
            log, today = ForecastLog(connection, project, target), table.today
            log.drop_due_before(today - keep_days)
            held = log.versions_forecast_since(today // 1)
            log.add([forecast for forecast in made(analysis, today) if forecast.version not in held])
            for due in log.unscored(today):
                if due.version in (table.releases.names if target == CLEAR else table.versions):
                    log.score(due, score(table, due))
            totals[target] = log.totals()
    reports = {horizon: Skill.of(*sums) for horizon, sums in totals.pop(REPORTS).items()}
    fixes = {target: Skill.of(*sums[SCORED_DAYS]) for target, sums in totals.items() if SCORED_DAYS in sums}
    return replace(analysis, track_record={**analysis.track_record, **reports}, fix_record=fixes)


def _reports(analysis: Analysis, today: float) -> Iterator[StoredForecast]:
    for stream in analysis.streams:
        for horizon, forecast in stream.outlook.forecasts.items() if stream.outlook else ():
            yield StoredForecast(stream.version, horizon, today, forecast.quantiles, forecast.baseline)


def _score_reports(defects: Defects, due: StoredForecast) -> Score:
    actual = int(count_between(defects.days(due.version), due.origin, due.origin + due.horizon))
    scores = loss(due.quantiles, actual), loss(due.baseline, actual), covered(due.quantiles, actual)
    return Score(actual, *map(float, scores))


def _open(analysis: Analysis, today: float) -> Iterator[StoredForecast]:
    for version, forecasts in analysis.open_forecasts.items():
        forecast = forecasts[SCORED_DAYS]
        yield StoredForecast(version, SCORED_DAYS, today, forecast.quantiles, forecast.baseline)


def _score_open(defects: Defects, due: StoredForecast) -> Score:
    actual = int(defects.as_of((due.origin + due.horizon) * DAY).column("open", due.version).sum())
    scores = open_loss(due.quantiles, actual), open_loss(due.baseline, actual), covered(due.quantiles, actual)
    return Score(actual, *map(float, scores))


def _clear(analysis: Analysis, today: float) -> Iterator[StoredForecast]:
    for answer in analysis.releases:
        if answer.version and (found := answer.clearance) and answer.baseline_chance is not None:
            chances = [found.chance_within(SCORED_DAYS)], [answer.baseline_chance]
            yield StoredForecast(answer.version, SCORED_DAYS, today, *chances)


def _score_clear(defects: Defects, due: StoredForecast) -> Score:
    backlog = Backlog(defects)
    stays = Queues(backlog).holding(Places(backlog, backlog.releases.named(due.version)))
    cleared = stays.days_to_zero(due.origin) < due.horizon
    [chance], [baseline] = due.quantiles, due.baseline
    return Score(int(cleared), (chance - cleared) ** 2, (baseline - cleared) ** 2, chance - cleared)
