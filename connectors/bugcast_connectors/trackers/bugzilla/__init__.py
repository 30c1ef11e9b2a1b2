"""Bugzilla 5 and its forks."""

from bugcast_connectors.trackers.bugzilla.connector import TRACKER
from bugcast_connectors.trackers.bugzilla.items import parse_row

__all__ = ["TRACKER", "parse_row"]
