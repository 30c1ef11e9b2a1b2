"""Files: tables and JSON of issues, and logs of failure times or counts."""

from bugcast_connectors.files.connector import FileConnector

__all__ = ["FileConnector"]
