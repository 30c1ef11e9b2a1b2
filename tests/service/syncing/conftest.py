import pytest

from support.hosted import GitHub
from support.living import start_a_project


@pytest.fixture
def team():
    """A local GitHub on which 1.1 is ready."""
    with GitHub() as tracker:
        start_a_project(tracker)
        yield tracker
