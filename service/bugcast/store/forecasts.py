"""Forecasts as they were made, and their scores once due. Unlike results, these cannot be computed again."""

import json
from collections.abc import Mapping

import numpy as np
from sqlalchemy import Engine, delete, func, insert, select, update

from bugcast.forecast.backtest import Skill
from bugcast.forecast.outlook import Outlook
from bugcast.forecast.scoring import covered, loss
from bugcast.forecast.timeline import Timeline, count_between
from bugcast.store.tables import forecasts


def keep_record(
    engine: Engine, project: str, timeline: Timeline, outlooks: Mapping[str, Outlook], keep_days: float
) -> dict[int, Skill]:
    """Store the day's first forecasts, score those that fell due, and give the record by horizon."""
    own, column, now = forecasts.c.project == project, forecasts.c, timeline.until
    with engine.begin() as connection:
        connection.execute(delete(forecasts).where(own, column.origin + column.horizon < now - keep_days))
        made = set(connection.scalars(select(column.version).where(own, column.origin >= now // 1)))
        rows = [
            {"project": project, "version": version, "horizon": horizon, "origin": now}
            | {"quantiles": json.dumps(forecast.quantiles), "baseline": json.dumps(forecast.baseline)}
            for version, outlook in outlooks.items()
            if version not in made
            for horizon, forecast in outlook.forecasts.items()
        ]
        if rows:
            connection.execute(insert(forecasts), rows)
        due = select(forecasts).where(own, column.actual.is_(None), column.origin + column.horizon <= now)
        for row in connection.execute(due).all():
            if row.version in timeline.members:
                actual = int(count_between(timeline.days_of(row.version), row.origin, row.origin + row.horizon))
                ours, baseline = np.array(json.loads(row.quantiles)), np.array(json.loads(row.baseline))
                scores = {
                    "loss": loss(ours, actual),
                    "baseline_loss": loss(baseline, actual),
                    "covered": covered(ours, actual),
                }
                one = update(forecasts).filter_by(
                    project=project, version=row.version, horizon=row.horizon, origin=row.origin
                )
                connection.execute(one.values(actual=actual, **{name: float(score) for name, score in scores.items()}))
        sums = func.count(), func.sum(column.loss), func.sum(column.baseline_loss), func.avg(column.covered)
        record = connection.execute(
            select(column.horizon, *sums).where(own, column.actual.is_not(None)).group_by(column.horizon)
        )
        return {
            horizon: Skill(cases, ours / max(base, 1e-9), coverage) for horizon, cases, ours, base, coverage in record
        }
