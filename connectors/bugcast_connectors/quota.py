"""What a tracker says of its rate limit."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple


class Quota(NamedTuple):
    remaining: int
    limit: int | None = None
    resets_at: float | None = None
    """By this machine's clock."""


def quota_in(headers: Mapping[str, str], clock_lead: float) -> Quota | None:
    """`clock_lead` is how far the tracker's clock is ahead of this machine's."""
    remaining, limit, reset = (
        headers.get(f"X-RateLimit-{name}") or headers.get(f"RateLimit-{name}", "")
        for name in ("Remaining", "Limit", "Reset")
    )
    if not remaining.isdecimal():
        return None
    moment = _moment(reset)
    return Quota(int(remaining), int(limit) if limit.isdecimal() else None, moment and moment - clock_lead)


def _moment(text: str) -> float | None:
    """Seconds since 1970, or as Jira writes it."""
    with suppress(ValueError, OverflowError):
        return float(int(text)) if text.isdecimal() else datetime.fromisoformat(text).timestamp()
    return None
