"""A server's answer, and what it says of its clock and of pauses."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import cached_property
from typing import Any

from bugcast_connectors.nesting import is_too_deep
from bugcast_connectors.quota import Quota, quota_in


@dataclass(frozen=True, kw_only=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes
    next_url: str | None
    asked_at: float
    """When the request went out, by this machine's clock."""

    @property
    def tracker_time(self) -> float:
        """When the answer began, by the tracker's clock if it says."""
        return _http_date(self.headers.get("Date", "")) or self.asked_at

    @property
    def quota(self) -> Quota | None:
        return quota_in(self.headers, self.tracker_time - self.asked_at)

    @property
    def json(self) -> Any:
        """None if the body is not JSON, or is nested too deep."""
        return None if self.too_deep else self._parsed

    @cached_property
    def too_deep(self) -> bool:
        try:
            return is_too_deep(self._parsed)
        except RecursionError:
            return True

    @cached_property
    def _parsed(self) -> Any:
        try:
            return json.loads(self.body)
        except ValueError:
            return None


def retry_after(reply: Reply) -> float | None:
    """The pause that a rate-limited or overloaded answer asks for, else None."""
    if reply.status not in (403, 429, 503) or not reply.headers.get("Retry-After", "").strip():
        return 0.0 if reply.status == 429 else None
    return pause_asked(reply)


def pause_asked(reply: Reply) -> float:
    header = reply.headers.get("Retry-After", "").strip()
    if header.replace(".", "", 1).isdecimal():
        return float(header)
    return max((_http_date(header) or 0) - reply.tracker_time, 0.0)


def _http_date(header: str) -> float | None:
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(header).timestamp()
    return None
