"""Sharing a tracker's rate limit between polls and full passes."""

import time

from bugcast_connectors.quota import Quota

PASS_SHARE = 1 / 4
"""A full pass that nobody waits for takes this much of a limit. It also leaves as much, should others use it too."""
_REQUESTS_OF_A_POLL = 6


class Allowance:
    def __init__(self) -> None:
        self._quota: Quota | None = None
        self._most_seen = self._pages = 0

    def note(self, quota: Quota | None, *, of_a_pass: bool = False) -> None:
        """A page of a full pass is taken for one request."""
        if quota:
            is_renewed = self._seconds_to_reset <= 0 or quota.remaining > (self.remaining or 0) + _REQUESTS_OF_A_POLL
            self._pages = (0 if is_renewed else self._pages) + of_a_pass
            self._quota, self._most_seen = quota, max(self._most_seen, quota.remaining)

    @property
    def remaining(self) -> int | None:
        return self._quota.remaining if self._quota else None

    @property
    def is_share_spent(self) -> bool:
        if self._quota is None or self._seconds_to_reset <= 0:
            return False
        share = PASS_SHARE * (self._quota.limit or self._most_seen)
        return self._pages + 1 > share or self._quota.remaining <= share

    @property
    def seconds_between_polls(self) -> float:
        """The pace at which what is left lasts until the limit is renewed."""
        return self._seconds_to_reset * _REQUESTS_OF_A_POLL / max(self.remaining or 0, _REQUESTS_OF_A_POLL)

    @property
    def _seconds_to_reset(self) -> float:
        """0 where the tracker does not say."""
        return max(self._quota.resets_at - time.time(), 0) if self._quota and self._quota.resets_at else 0
