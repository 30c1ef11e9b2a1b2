"""The daemon's forecasts: stored as they are made, and scored when they fall due."""

from sqlalchemy import Engine

from bugcast.analysis.snapshot import Analysis
from bugcast.defects.table import Defects, count_between
from bugcast.forecast.scoring import Skill, covered, loss
from bugcast.store.forecasts import ForecastLog, Score, StoredForecast


def keep_record(
    engine: Engine, project: str, defects: Defects, analysis: Analysis, keep_days: float
) -> dict[int, Skill]:
    """Store the day's first forecasts, score those that fell due, and give the record by horizon."""
    today = defects.today
    with engine.begin() as connection:
        log = ForecastLog(connection, project)
        log.drop_due_before(today - keep_days)
        made = log.versions_forecast_since(today // 1)
        log.add(
            [
                StoredForecast(stream.version, horizon, today, forecast.quantiles, forecast.baseline)
                for stream in analysis.streams
                if stream.outlook and stream.version not in made
                for horizon, forecast in stream.outlook.forecasts.items()
            ]
        )
        for due in log.unscored(today):
            if due.version in defects.versions:
                actual = int(count_between(defects.days(due.version), due.origin, due.origin + due.horizon))
                scores = loss(due.quantiles, actual), loss(due.baseline, actual), covered(due.quantiles, actual)
                log.score(due, Score(actual, *map(float, scores)))
        return {horizon: Skill.of(*totals) for horizon, totals in log.totals().items()}
