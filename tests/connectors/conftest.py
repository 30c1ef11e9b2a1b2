import pytest

from bugcast_connectors.transport import http


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The pauses between attempts, noted and not slept."""
    asked = []
    monkeypatch.setattr(http, "sleep", asked.append)
    return asked
