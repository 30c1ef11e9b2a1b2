"""Long text that does not compress, wherever a key could hold it."""

import random
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from sqlalchemy import select

from bugcast.daemon.runner import ProjectRunner
from bugcast.daemon.workshop import Workshop
from bugcast.store.backups import copy_database
from bugcast.store.database import database
from bugcast.store.effort import read_effort, write_effort
from bugcast.store.pruning import find_strays
from bugcast.store.sources import source_state
from bugcast.store.tables import fix_forecasts, forecasts, results
from bugcast.syncing.source import SourceSync
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Release
from support import shop
from support.needs import ROOT
from support.postgresql import either_database
from support.simulated import ScriptedTracker, day, issue, project

pytestmark = either_database

LONG = "".join(map(chr, random.Random(0).choices(range(0x20000, 0x2A000), k=2000)))
NAME = LONG[-100:]


def test_long_filters_that_differ_at_their_ends_are_two_sources(engine):
    first, second = (source_state(engine, NAME, LONG + end).id for end in "ab")
    assert first == source_state(engine, NAME, LONG + "a").id != second
    with engine.connect() as connection:
        assert [one.id for one in find_strays(connection, {NAME: [LONG + "a"]}).sources] == [second]


def test_a_long_filter_that_an_earlier_release_stored_is_still_matched(engine, tmp_path):
    path = shutil.copyfile(ROOT / "tests/data/release-0.1.0.sqlite", tmp_path / "old.db")
    with sqlite3.connect(path) as connection:
        connection.execute("UPDATE sources SET identity = ?", [LONG])
    with database(f"sqlite:///{path}") as old:
        copy_database(old, engine)
    assert source_state(engine, "app", LONG).listed == 120


def test_an_id_or_an_efforts_version_is_stored_up_to_the_limit_and_refused_past_it(engine):
    def sync(size):
        app = project(name=NAME)
        return SourceSync(engine, app, app.sources[0], lambda _: ScriptedTracker([issue(LONG[:size], 1)])).run()

    assert sync(500).listed == 1
    with pytest.raises(SourceError, match="id has 501 characters, over the limit of 500"):
        sync(501)
    write_effort(engine, NAME, "0" * 64, {LONG[:500]: {1: 2.0}})
    with pytest.raises(SourceError, match="over the limit of 500"):
        write_effort(engine, NAME, "0" * 64, {LONG: {1: 2.0}})
    assert read_effort(engine, NAME, "0" * 64) == {LONG[:500]: {1: 2.0}}


def test_long_names_of_versions_and_releases_reach_no_key_whole(engine):
    found, target = f"1.0 {LONG}", f"1.1 {LONG}"
    issues = [*shop.ROUTINE, shop.blocker(999, 295)]
    tracker = ScriptedTracker([replace(one, versions=(found,), fix_versions=(target,)) for one in issues], shop.TODAY)
    tracker.releases = (Release(name=target, date=day(340), shipped=False),)
    app = project(name=NAME, models=[], versions={"group": "exact"})
    with ThreadPoolExecutor(1) as pool:
        runner = ProjectRunner(engine, app, Workshop(pool, pool, pool), lambda _: tracker)
        runner.cycle()
        runner.publish()
    assert runner.view.error is None
    with engine.connect() as connection:
        assert connection.execute(select(results)).first()
        assert any(name.startswith("1.0") for name in connection.scalars(select(forecasts.c.version)))
        assert connection.scalar(select(fix_forecasts.c.version).filter_by(target="clear")).startswith("1.1")
