"""Sharing a tracker's rate limit between polls and full passes."""

import time

from bugcast_connectors.quota import Quota

PASS_SHARE = 1 / 3
"""A full pass that nobody waits for pauses once this much of the limit is spent."""
_REQUESTS_OF_A_POLL = 6


class Allowance:
    def __init__(self) -> None:
        self._quota: Quota | None = None
        self._most_seen = 0

    def note(self, quota: Quota | None) -> None:
        if quota:
            self._quota, self._most_seen = quota, max(self._most_seen, quota.remaining)

    @property
    def remaining(self) -> int | None:
        return self._quota.remaining if self._quota else None

    @property
    def is_share_spent(self) -> bool:
        if self._quota is None or self._seconds_to_reset <= 0:
            return False
        return self._quota.remaining <= (1 - PASS_SHARE) * (self._quota.limit or self._most_seen)

    @property
    def seconds_between_polls(self) -> float:
        """The pace at which what is left lasts until the limit is renewed."""
        return self._seconds_to_reset * _REQUESTS_OF_A_POLL / max(self.remaining or 0, _REQUESTS_OF_A_POLL)

    @property
    def _seconds_to_reset(self) -> float:
        """0 where the tracker does not say."""
        return max(self._quota.resets_at - time.time(), 0) if self._quota and self._quota.resets_at else 0
