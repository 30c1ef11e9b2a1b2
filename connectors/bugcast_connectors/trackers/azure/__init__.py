"""Azure Boards, in Azure DevOps Services and Server."""

from bugcast_connectors.trackers.azure.connector import TRACKER

__all__ = ["TRACKER"]
