"""Moments are seconds since 1970 UTC; spans are seconds."""

import re
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from bugcast.common.errors import InputError

DAY = 86_400.0
_UNITS = {"ms": 0.001, "s": 1.0, "m": 60.0, "h": 3600.0, "d": DAY, "w": 7 * DAY}
_PART = r"(\d+(?:\.\d+)?) ?(ms|[smhdw]|$)"


def parse_duration(value: object) -> float:
    text = str(value).strip()
    if not re.fullmatch(f"({_PART})+", text):
        raise ValueError("a duration looks like 30s, 5m, 12h or 7d")
    return sum(float(amount) * _UNITS[unit or "s"] for amount, unit in re.findall(_PART, text))


def parse_moment(value: object) -> float:
    if isinstance(value, float):
        return value
    try:
        moment = datetime.fromisoformat(str(value).strip())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError:
        raise ValueError("a date looks like 2024-03-31 or 2024-03-31T14:00:00Z") from None


def parse_option(option: str, value: object) -> float | None:
    try:
        return None if value is None else parse_moment(str(value))
    except ValueError as error:
        raise InputError(f"{option} {value}: {error}") from None


class Since(NamedTuple):
    """The start of the news: a moment, or else a span before the end of observation."""

    moment: float | None = None
    span: float = 0.0

    def before(self, end: float) -> float:
        start = end - self.span if self.moment is None else self.moment
        if start > max(end, time.time()):
            raise InputError(f"there is no news since {iso_time(start)}, as that is in the future")
        return max(start, 0)


def parse_since(option: str, value: object) -> Since | None:
    if value is None:
        return None
    text = str(value).strip()
    with suppress(ValueError):
        return Since(parse_moment(text))
    with suppress(ValueError):
        # A bare number would be seconds, and `3m` minutes.
        if text.endswith(("h", "d", "w")):
            return Since(span=parse_duration(text))
    raise InputError(f"{option} {value}: give a span such as 12h, 3d or 2w, or a date such as 2024-03-31")


def parse_days(option: str, value: object) -> int:
    """`4w` or `30d`. A bare number and `3m` are refused, as a duration would take them for seconds and minutes."""
    found = re.fullmatch(r"(\d{1,4}) ?(d|w|days?|weeks?)", str(value).strip().lower())
    if not found or not 0 < (days := int(found[1]) * int(_UNITS[found[2][0]] / DAY)) <= 3650:
        raise InputError(f"{option} {value}: give whole days or weeks, such as 30d or 4w, up to ten years")
    return days


Duration = Annotated[float, BeforeValidator(parse_duration), Field(gt=0, le=3650 * DAY)]
Moment = Annotated[float, BeforeValidator(parse_moment)]


def to_datetime(moment: float) -> datetime:
    return datetime.fromtimestamp(moment, UTC)


def iso_date(moment: float) -> str:
    return to_datetime(moment).date().isoformat()


def iso_time(moment: float) -> str:
    return to_datetime(moment).strftime("%Y-%m-%dT%H:%M:%SZ")
