"""What users have stored opens in this release, and survives a backup."""

import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, func, insert, select

from bugcast.common.errors import InputError
from bugcast.config.effort import EffortSource
from bugcast.store.backups import copy_database
from bugcast.store.captions import read_captions
from bugcast.store.changes import read_changes
from bugcast.store.database import database, open_database
from bugcast.store.effort import read_effort
from bugcast.store.forecasts import CLEAR, REPORTS, ForecastLog
from bugcast.store.issues import read_reports
from bugcast.store.leadership import FileLock
from bugcast.store.records import Report
from bugcast.store.results import read_results
from bugcast.store.sources import source_state
from bugcast.store.tables import forecasts, metadata
from bugcast.syncing.source import SourceSync
from support import shop
from support.needs import ROOT
from support.postgresql import either_database
from support.processes import BUGCAST, bugcast, write_config
from support.simulated import ScriptedTracker, day, project, settling

# Simulated data, as release 0.1.0 stored it. Never regenerate it: add a file for each later format.
RELEASED = ROOT / "tests" / "data" / "release-0.1.0.sqlite"
# The simulated shop, as the runner of release 0.2.0 stored it on days 300 and 335.
SECOND = RELEASED.with_name("release-0.2.0.sqlite")
# The same shop with marks, a parent, a pull request and titles, as release 0.3.0 stored it.
THIRD = RELEASED.with_name("release-0.3.0.sqlite")


def assert_whole(engine):
    state = source_state(engine, "app", "http://127.0.0.1")
    reports = list(read_reports(engine, state.id))
    assert len(reports) == 120
    assert reports[0].triage.kind == "crash"
    assert reports[0].triage.versions == ("1.0",)
    assert "since" in state.cursor
    with engine.connect() as connection:
        assert connection.execute(select(func.count(), func.count(forecasts.c.actual))).one() == (12, 4)


def test_the_released_format_opens_whole(tmp_path):
    assert_whole(open_database(f"sqlite:///{shutil.copy(RELEASED, tmp_path)}"))


@either_database
def test_the_second_format_opens_whole(engine, tmp_path):
    with database(f"sqlite:///{shutil.copy(SECOND, tmp_path)}") as stored:
        copy_database(stored, engine)
    state = source_state(engine, "app", "http://127.0.0.1")
    assert not state.has_facts, "0.2.0 read fewer marks of blockers, so a yes waits for the next full pass"
    assert state.releases == shop.RELEASES
    assert state.changes_since == day(0).timestamp()
    *routine, closed, still_open = sorted(read_reports(engine, state.id), key=lambda one: int(one.id))
    assert routine == [Report.of(one) for one in shop.ROUTINE]
    assert closed.resolved == day(310).timestamp()
    assert closed.triage.components == ("db",)
    assert still_open.resolved is None
    assert sorted(read_changes(engine, state.id)) == [
        ("900", day(296).timestamp(), "severity", ("Major",), ("Blocker",)),
        ("900", day(310).timestamp(), "status", ("Open",), ("Closed",)),
    ]
    asked = EffortSource(prometheus="http://127.0.0.1", query="test_runs")
    assert len(read_effort(engine, "app", asked.identity)[""]) == 335
    assert {("1.0", "nhpp"), ("", "analysis")} <= read_results(engine, "app").keys()
    with engine.connect() as connection:
        logs = [ForecastLog(connection, "app", target) for target in (REPORTS, CLEAR)]
        counts = [(sum(cases for cases, *_ in log.totals().values()), len(log.unscored(1e6))) for log in logs]
    assert counts == [(4, 8), (1, 1)]


@either_database
def test_the_third_format_opens_whole(engine, tmp_path):
    with database(f"sqlite:///{shutil.copy(THIRD, tmp_path)}") as stored:
        copy_database(stored, engine)
    state = source_state(engine, "app", "http://127.0.0.1")
    assert state.has_facts
    assert state.hidden == 2
    assert state.releases == shop.RELEASES
    *routine, marked, sub_task, pull = sorted(read_reports(engine, state.id), key=lambda one: int(one.id))
    assert routine == [Report.of(one) for one in shop.ROUTINE]
    assert marked.triage.priority == "P0"
    assert marked.triage.flags == ("blocker+",)
    assert marked.triage.fields == ("Release Blocker=Approved",)
    assert sub_task.parent == "900"
    assert pull.triage.pull
    assert ("900", day(296).timestamp(), "severity", ("Major",), ("Blocker",)) in read_changes(engine, state.id)
    assert {("1.0", "nhpp"), ("", "analysis")} <= read_results(engine, "app").keys()
    with engine.connect() as connection:
        assert read_captions(connection, state.id)["900"] == ("Checkout loses the basket", ("team-checkout",))
        logs = [ForecastLog(connection, "app", target) for target in (REPORTS, CLEAR)]
        counts = [(sum(cases for cases, *_ in log.totals().values()), len(log.unscored(1e6))) for log in logs]
    assert counts == [(4, 8), (1, 1)]


@either_database
def test_the_released_format_gains_the_new_facts_by_one_full_pass(engine, tmp_path):
    with engine.begin() as connection:
        metadata.drop_all(connection)
        connection.exec_driver_sql("DROP TABLE alembic_version")
        settings = Config()
        settings.set_main_option("script_location", str(ROOT / "service/bugcast/store/migrations"))
        settings.attributes["connection"] = connection
        command.upgrade(settings, "0002")
        released, old = create_engine(f"sqlite:///{shutil.copy(RELEASED, tmp_path)}"), MetaData()
        old.reflect(released, only=["sources", "issues", "results", "forecasts"])
        with released.connect() as source:
            for table in old.sorted_tables:
                connection.execute(insert(table), [dict(row) for row in source.execute(select(table)).mappings()])
    upgraded = open_database(engine.url.render_as_string())
    assert_whole(upgraded)
    facts = {"status": "Done", "resolved": day(900), "fix_versions": ("1.1",), "components": ("db",)}
    tracker, app = ScriptedTracker(settling(versions=("1.0",), **facts)), project(full_sync_interval="3650d")
    sync = SourceSync(upgraded, app, app.sources[0], lambda _: tracker)
    assert not sync.state().has_facts
    assert sync.run().has_facts
    assert sync.run().full_pass == 2
    assert_whole(upgraded)
    reports = read_reports(upgraded, sync.state().id)
    assert {(one.resolved, one.triage.components) for one in reports} == {(day(900).timestamp(), ("db",))}
    assert list(read_changes(upgraded, sync.state().id)) == []


@either_database
def test_restore_and_backup_keep_everything(engine, tmp_path):
    assert bugcast("restore", RELEASED, "--database", engine.url).returncode == 0
    assert source_state(engine, "another", "source").id == 2
    assert "is not empty" in bugcast("restore", RELEASED, "--database", engine.url).stderr
    assert bugcast("backup", "--database", engine.url, "-o", tmp_path / "copy.db").returncode == 0
    assert_whole(open_database(f"sqlite:///{tmp_path}/copy.db"))


def test_a_backup_leaves_an_older_database_and_its_copy_to_the_older_release(tmp_path):
    paths = shutil.copyfile(RELEASED, tmp_path / "old.db"), tmp_path / "copy.db"
    assert bugcast("backup", "--database", f"sqlite:///{paths[0]}", "-o", paths[1]).returncode == 0
    for path in paths:
        assert sqlite3.connect(path).execute("SELECT * FROM alembic_version").fetchall() == [("0002",)]
    assert_whole(open_database(f"sqlite:///{paths[1]}"))


def test_a_restore_replaces_a_damaged_file_only_with_a_sound_backup_and_no_daemon(tmp_path):
    (live := tmp_path / "bugcast.db").write_text("damaged")
    (tmp_path / "empty.db").touch()
    assert "no backup" in bugcast("restore", "--replace", "empty.db", cwd=tmp_path).stderr
    with closing(FileLock(create_engine(f"sqlite:///{live}"))):
        assert "stop it first" in bugcast("restore", "--replace", RELEASED, cwd=tmp_path).stderr
    assert live.read_text() == "damaged"
    assert bugcast("restore", "--replace", RELEASED, cwd=tmp_path).returncode == 0
    assert [path.read_text() for path in tmp_path.glob("replaced-*/*")] == ["damaged"]
    assert_whole(open_database(f"sqlite:///{live}"))


def test_a_backup_goes_through_a_pipe_whole_or_not_at_all(tmp_path):
    def piped(*arguments, given=b""):
        return subprocess.run([*BUGCAST, *arguments], input=given, capture_output=True, cwd=tmp_path)

    url = f"sqlite:///{shutil.copyfile(RELEASED, tmp_path / 'daemons.db')}"
    backup = piped("backup", "--database", url, "-o", "-").stdout
    assert piped("restore", "-", given=backup[: len(backup) // 2]).returncode == 2
    assert piped("restore", "-", given=backup).returncode == 0
    assert_whole(open_database(f"sqlite:///{tmp_path}/bugcast.db"))


@either_database
def test_a_backup_of_nothing_is_an_error(engine, tmp_path):
    refused = bugcast("backup", "--database", engine.url, "-o", tmp_path / "copy.db")
    assert refused.returncode == 2
    assert "nothing to back up" in refused.stderr
    assert not (tmp_path / "copy.db").exists()


@pytest.mark.parametrize("command", [["prune"], ["backup", "-o", "copy.db"]])
def test_looking_after_a_database_creates_none(tmp_path, postgresql, command):
    config, unused = write_config(tmp_path, {"name": "app", "sources": [{"path": "a.csv"}]}), postgresql.new_database()
    for options in ([], ["--database", unused], ["--database", unused]):
        assert "there is no database" in bugcast(*command, "-c", config, *options, cwd=tmp_path).stderr
    assert list(tmp_path.iterdir()) == [config]


def test_a_database_in_place_of_the_configs_is_not_taken_in_silence(tmp_path):
    source = shop.write_shop(tmp_path, shop.ROUTINE, shop.RELEASES)[0]
    config = write_config(tmp_path, {"name": "app", "sources": [{"path": str(source)}]}, database="sqlite:///a.db")
    assert "is not used" not in bugcast("sync", "-c", config).stderr
    assert "is not used" in bugcast("sync", "-c", config, "--database", f"sqlite:///{tmp_path}/b.db").stderr


def test_a_database_that_cannot_be_created_names_the_setting(tmp_path):
    with pytest.raises(InputError, match="Set `database` in the config"):
        open_database(f"sqlite:///{tmp_path}/absent/bugcast.db")


def test_a_newer_database_is_refused_untouched(tmp_path):
    path = shutil.copyfile(RELEASED, tmp_path / "newer.db")
    with sqlite3.connect(path) as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    before = path.read_bytes()
    with pytest.raises(InputError, match="newer release"):
        open_database(f"sqlite:///{path}")
    assert path.read_bytes() == before


def test_a_file_that_is_no_backup_is_not_restored(tmp_path):
    with sqlite3.connect(tmp_path / "other.db") as connection:
        connection.execute("CREATE TABLE notes (text)")
    refused = bugcast("restore", "other.db", cwd=tmp_path)
    assert refused.returncode == 2
    assert "holds no project" in refused.stderr


@either_database
def test_prune_lists_then_deletes_only_what_the_config_lacks(engine, tmp_path):
    def prune(name, url, *flags):
        config = write_config(tmp_path, {"name": name, "sources": [{"url": url}]})
        return bugcast("prune", "-c", config, "--database", engine.url, *flags).stdout

    bugcast("restore", RELEASED, "--database", engine.url)
    assert "only what the config has" in prune("app", "http://127.0.0.1", "--delete")
    assert "app: its results and 12 stored forecasts" in prune("renamed", "http://127.0.0.1")
    assert_whole(engine)
    assert prune("app", "http://127.0.0.1/moved", "--delete") == "app: 120 issues from http://127.0.0.1\nDeleted.\n"
    assert prune("renamed", "http://127.0.0.1", "--delete") == "app: its results and 12 stored forecasts\nDeleted.\n"
    with engine.connect() as connection:
        assert not any(connection.execute(select(table)).first() for table in metadata.sorted_tables)
