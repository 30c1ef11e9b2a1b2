import pytest
from hypothesis import HealthCheck, settings

from bugcast.store.database import open_database

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def engine(tmp_path):
    opened = open_database(f"sqlite:///{tmp_path}/bugcast.db")
    yield opened
    opened.dispose()
