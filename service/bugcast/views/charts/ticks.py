"""Round values and dates along an axis."""

import math
from datetime import UTC, datetime

from bugcast.common.clock import DAY, to_datetime

_MOST_TICKS = 5
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120)
_MONTH = 30.44 * DAY
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

Ticks = list[tuple[float, str]]


def number_ticks(low: float, high: float, least_step: float = 1) -> Ticks:
    """They span `low` to `high`."""
    rough = max((high - low) / (_MOST_TICKS - 1), least_step)
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    first = math.floor(low / step)
    steps = range(first, max(math.ceil(high / step), first + 1) + 1)
    return [(count * step, f"{round(count * step, 6):,.10g}") for count in steps]


def date_ticks(start: float, end: float) -> Ticks:
    step = next((months for months in _MONTH_STEPS if (end - start) / (months * _MONTH) < _MOST_TICKS), 240)
    first, last = (12 * day.year + day.month - 1 for day in map(to_datetime, (start, end)))
    starts = (divmod(months, 12) for months in range(first + 1, last + 1) if months % step == 0)
    return [
        (datetime(year, month + 1, 1, tzinfo=UTC).timestamp(), _MONTHS[month] if month else str(year))
        for year, month in starts
    ]
