"""From a tracker's version names, milestones and labels to streams and releases."""

from bugcast.defects.versions.index import VersionIndex
from bugcast.defects.versions.names import ALL, MAX_NAME_LENGTH, is_newer, order
from bugcast.defects.versions.naming import Naming

__all__ = ["ALL", "MAX_NAME_LENGTH", "Naming", "VersionIndex", "is_newer", "order"]
