"""The release number of bugcast itself."""

from importlib.metadata import version

RELEASE = version("bugcast")
