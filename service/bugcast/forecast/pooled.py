"""The forecast that was trained on other projects, fitted to this project's past, its releases and its latest pace."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import nbdtrik

from bugcast.defects.table import Defects, count_between
from bugcast.forecast.features import MONTH, QUARTER, YEAR, Features, Regressors
from bugcast.forecast.network import Network, to_log_scale
from bugcast.forecast.opening import Coefficients, opening, shipped_coefficients
from bugcast.forecast.own_record import MEDIAN, OwnRecord, traits_of
from bugcast.forecast.scoring import GRID
from bugcast.models import two_types
from bugcast.models.history import Floats

_WIDENING_AFTER_A_SURGE = 0.3
_NETWORK_WEIGHT_AT_RELEASE = 0.25
_OPENING_FADE_DAYS, _OPENING_DAYS = 20, 60
# By horizon. The multi-type model goes by the pace of the latest reports, which tells only of the next days.
_MULTITYPE_WEIGHTS = {7: 0.3, 30: 0.0}


@dataclass(frozen=True)
class Trained:
    network: Network = field(default_factory=Network.shipped)
    opening: Coefficients = field(default_factory=shipped_coefficients)


class Pooled:
    def __init__(self, defects: Defects, trained: Trained) -> None:
        self.features, self._trained = Features(defects), trained
        self._known: dict[tuple[object, ...], tuple[Floats, Regressors]] = {}

    @cached_property
    def _record(self) -> OwnRecord:
        return OwnRecord.of(self.features, self._trained.network)

    def log_quantiles(
        self, version: str, origins: Floats, horizons: Sequence[float], *, ships_now: bool = False, wary: bool = True
    ) -> Floats:
        """On the network's scale, by horizon, origin and level of `GRID`.

        If it is `wary`, a surge may be the start of more, so the ranges after one reach higher.
        """
        rates, regressors = self._known_at(version, tuple(origins), ships_now)
        quarter, *rows = self._trained.network.log_quantiles(rates, regressors, (QUARTER, *horizons))
        table = self._record.corrected(np.array(rows), origins, traits_of(rates, regressors, quarter))
        if wary:
            surges = _surges(self.features.days(version), origins)[:, None]
            table += _WIDENING_AFTER_A_SURGE * surges * np.maximum(table - table[..., [MEDIAN]], 0)
        ages = np.zeros(len(origins)) if ships_now else origins - self.features.released(version, origins)
        for by_origin, horizon in zip(table, horizons, strict=True):
            for row, origin, age in zip(by_origin, origins, ages, strict=True):
                self._blend_in_multitype(row, version, origin, horizon)
                self._blend_in_opening(row, version, origin, age, horizon)
        return table

    def _known_at(self, version: str, origins: tuple[float, ...], ships_now: bool) -> tuple[Floats, Regressors]:
        """Each stream's forecasts from today are asked for several times."""
        key = version, origins, ships_now
        if key not in self._known:
            self._known[key] = self.features.of(version, np.array(origins), ships_now=ships_now)
        return self._known[key]

    def _blend_in_multitype(self, row: Floats, version: str, origin: float, horizon: float) -> None:
        weight = np.interp(horizon, list(_MULTITYPE_WEIGHTS), list(_MULTITYPE_WEIGHTS.values()))
        if not weight:
            return
        days = self.features.days(version)
        known = slice(max((count := int(np.searchsorted(days, origin))) - two_types.WINDOW, 0), count)
        if (intensities := two_types.log_intensities(self.features.defects.types(version)[known] > 0)) is not None:
            shape, scale = two_types.coming_reports(days[known], origin, intensities, horizon)
            row += weight * (to_log_scale(np.ceil(nbdtrik(GRID, shape, 1 / (1 + scale)).round(6))) - row)

    def _blend_in_opening(self, row: Floats, version: str, origin: float, age: float, horizon: float) -> None:
        if age < _OPENING_DAYS and (found := opening(self.features, version, origin, age, horizon)):
            at_release = 1 - _NETWORK_WEIGHT_AT_RELEASE * min(found.unsteadiness, 1) ** 2
            row += at_release * np.exp(-age / _OPENING_FADE_DAYS) * (found.log_quantiles(self._trained.opening) - row)


def _surges(days: Floats, origins: Floats) -> Floats:
    """0 after a month like those of the year before it, and 1 after one that brought e times as many or more."""
    usual = count_between(days, origins - MONTH - YEAR, origins - MONTH) * MONTH / YEAR
    return np.clip(np.log((count_between(days, origins - MONTH, origins) + 1) / (usual + 1)), 0, 1)
