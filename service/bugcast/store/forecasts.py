"""Forecasts as they were made, and their scores once due. Unlike results, these cannot be computed again."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, update

from bugcast.store.tables import forecasts

_column = forecasts.c


class StoredForecast(NamedTuple):
    """`origin` and `horizon` are in days."""

    version: str
    horizon: int
    origin: float
    quantiles: Sequence[float]
    baseline: Sequence[float]


class Score(NamedTuple):
    actual: int
    loss: float
    baseline_loss: float
    covered: float


class Totals(NamedTuple):
    cases: int
    loss: float
    baseline_loss: float
    coverage: float


class ForecastLog:
    """One project's forecasts."""

    def __init__(self, connection: Connection, project: str) -> None:
        self._connection, self._project = connection, project
        self._own = _column.project == project

    def drop_due_before(self, day: float) -> None:
        self._connection.execute(delete(forecasts).where(self._own, _column.origin + _column.horizon < day))

    def versions_forecast_since(self, day: float) -> set[str]:
        return set(self._connection.scalars(select(_column.version).where(self._own, _column.origin >= day)))

    def add(self, made: Sequence[StoredForecast]) -> None:
        rows = [
            one._asdict()
            | {"project": self._project, "quantiles": json.dumps(one.quantiles), "baseline": json.dumps(one.baseline)}
            for one in made
        ]
        if rows:
            self._connection.execute(insert(forecasts), rows)

    def unscored(self, due_by: float) -> list[StoredForecast]:
        due = select(forecasts).where(self._own, _column.actual.is_(None), _column.origin + _column.horizon <= due_by)
        return [
            StoredForecast(row.version, row.horizon, row.origin, json.loads(row.quantiles), json.loads(row.baseline))
            for row in self._connection.execute(due)
        ]

    def score(self, forecast: StoredForecast, score: Score) -> None:
        one = update(forecasts).where(self._own)
        one = one.filter_by(version=forecast.version, horizon=forecast.horizon, origin=forecast.origin)
        self._connection.execute(one.values(score._asdict()))

    def totals(self) -> dict[int, Totals]:
        """Of the scored forecasts, by horizon."""
        sums = func.count(), func.sum(_column.loss), func.sum(_column.baseline_loss), func.avg(_column.covered)
        query = select(_column.horizon, *sums).where(self._own, _column.actual.is_not(None)).group_by(_column.horizon)
        return {horizon: Totals(*rest) for horizon, *rest in self._connection.execute(query)}
