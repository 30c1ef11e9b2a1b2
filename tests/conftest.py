import gc
import shutil

import pytest
from hypothesis import HealthCheck, settings

from bugcast.store.database import open_database
from support.postgresql import PostgreSQL

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# As in the command itself. It saves a tenth of the time.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def cache_home(tmp_path_factory, monkeypatch):
    """Local trackers reuse their ports, so no test may meet another's cache."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def postgresql():
    with PostgreSQL() as server:
        yield server


@pytest.fixture(scope="session")
def migrated_sqlite(tmp_path_factory):
    path = tmp_path_factory.mktemp("migrated") / "bugcast.db"
    open_database(f"sqlite:///{path}").dispose()
    return path


@pytest.fixture
def engine(request, tmp_path, migrated_sqlite):
    """SQLite, unless a test asks for `either_database`."""
    on_server = getattr(request, "param", "sqlite") == "postgresql"
    if not on_server:
        shutil.copy(migrated_sqlite, tmp_path)
    opened = open_database(
        request.getfixturevalue("postgresql").new_database() if on_server else f"sqlite:///{tmp_path}/bugcast.db"
    )
    yield opened
    opened.dispose()
