"""GitHub, on github.com, on ghe.com and on an Enterprise Server."""

from bugcast_connectors.trackers.github.connector import TRACKER
from bugcast_connectors.trackers.github.issues import parse_row

__all__ = ["TRACKER", "parse_row"]
