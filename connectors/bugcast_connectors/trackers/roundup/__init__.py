"""Roundup, through its CSV export: the one interface that is open to anonymous users in every release."""

from bugcast_connectors.trackers.roundup.connector import TRACKER

__all__ = ["TRACKER"]
