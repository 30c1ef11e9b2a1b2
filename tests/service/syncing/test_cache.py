"""What a command keeps of a tracker between runs."""

import os
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

import bugcast
from bugcast.syncing import cache
from bugcast_connectors.errors import SourceError
from support.hosted import TOKEN
from support.simulated import issue


def load(team, **options):
    return bugcast.load(team.source["url"], kind="github", **options)


def reads_everything(team, **options):
    team.requests.clear()
    load(team, **options)
    return any(one.query.get("sort") == "updated" and "since" not in one.query for one in team.requests)


def test_a_second_run_reads_only_what_changed(team):
    assert load(team).ready().answer == "ready"
    team.mark("2", blocker=True)
    assert not reads_everything(team)
    assert load(team).ready().answer == "not_ready"


def test_it_is_private(team, cache_home):
    load(team)
    assert {stat.S_IMODE(path.stat().st_mode) & 0o077 for path in cache_home.rglob("*")} == {0}


def test_no_cache_neither_writes_nor_reads_one(team, cache_home):
    load(team, no_cache=True)
    assert list(cache_home.iterdir()) == []
    load(team)
    assert reads_everything(team, no_cache=True)


@pytest.mark.parametrize(("first", "second", "apart"), [("one", "two", True), ("ghs_one", "ghs_two", False)])
def test_accounts_are_kept_apart_though_a_workflow_gets_a_new_token_each_run(team, monkeypatch, first, second, apart):
    team.before = lambda request: request.headers.__delitem__("Authorization")
    monkeypatch.setenv("TOKEN", first)
    load(team, token_env="TOKEN")
    monkeypatch.setenv("TOKEN", second)
    assert reads_everything(team, token_env="TOKEN") == apart


def test_no_token_is_kept(team, monkeypatch, cache_home):
    monkeypatch.setenv("TOKEN", TOKEN)
    load(team, token_env="TOKEN")
    assert not any(TOKEN.encode() in path.read_bytes() for path in cache_home.rglob("*") if path.is_file())


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"no database" * 100,
        lambda whole: whole[: len(whole) // 2],
        lambda whole: whole.replace(b'{"pages"', b'}"pages"'),
        lambda whole: whole.replace(b'"closed":', b'"closed";'),
    ],
)
def test_a_damaged_one_is_built_again(team, cache_home, damage):
    load(team)
    [file] = cache_home.rglob("*.db")
    file.write_bytes(damage(file.read_bytes()))
    assert reads_everything(team)
    assert load(team).ready().answer == "ready"
    assert not reads_everything(team)


def test_a_home_that_cannot_be_written_to_is_no_error(team, tmp_path, monkeypatch, caplog):
    # Nothing can be made below a file, not even by root.
    (tmp_path / "home").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home/.cache"))
    assert load(team).ready().answer == "ready"
    assert caplog.text == ""


def test_the_least_used_goes_when_it_is_full(team, cache_home, monkeypatch):
    load(team, user="first")
    [old] = cache_home.rglob("*.db")
    os.utime(old.parent, (0, 0))
    monkeypatch.setattr(cache, "MOST_BYTES", old.stat().st_size * 1.5)
    load(team, user="second")
    assert not old.exists()
    assert not reads_everything(team, user="second")


def test_one_that_is_too_large_by_itself_is_not_kept(team, cache_home, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 1000)
    load(team)
    assert list(cache_home.rglob("*.db")) == []


def test_commands_may_share_it_at_once(team, cache_home, caplog):
    team.load([issue(n, labels=("bug",)) for n in range(4, 401)])
    team.page_size = 20
    with ThreadPoolExecutor(3) as pool:
        sizes = list(pool.map(lambda _: len(load(team).defects), range(3)))
    assert sizes == [400] * 3
    assert len(list(cache_home.rglob("*.db"))) == 1
    assert caplog.text == ""


def test_after_a_mass_removal_the_error_names_the_cache_to_delete(team, cache_home):
    load(team)
    team.issues.clear()
    with pytest.raises(SourceError, match="delete its cache") as raised:
        load(team)
    shutil.rmtree(str(raised.value).rpartition(", ")[2])
    assert len(load(team).defects) == 0
