import pytest

from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec


@pytest.fixture
def read(tmp_path):
    """The last page of a file with this content."""

    def read(content, **options):
        (tmp_path / "bugs").write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(connect(SourceSpec(path=tmp_path / "bugs", **options)).pages({}))[-1]

    return read
