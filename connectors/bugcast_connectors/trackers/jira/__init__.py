"""Jira Cloud and Jira Data Center."""

from bugcast_connectors.trackers.jira.connector import TRACKER
from bugcast_connectors.trackers.jira.items import parse_row

__all__ = ["TRACKER", "parse_row"]
