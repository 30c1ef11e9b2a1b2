"""Files: tables and JSON of issues, and logs of failure times or counts."""

from bugcast_connectors.files.connector import FileConnector
from bugcast_connectors.files.side_files import WithSideFiles

__all__ = ["FileConnector", "WithSideFiles"]
