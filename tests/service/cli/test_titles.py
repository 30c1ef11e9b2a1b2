"""Where titles and owners show, and what a command leaves of them in a store."""

import sys
from types import SimpleNamespace

import pytest

from bugcast.api.loading import read_source
from bugcast.api.progress import silently
from bugcast.cli.delivery import Delivery
from bugcast.config.building import build_config
from bugcast.config.options import Options
from support.hosted import TOKEN, GitHub
from support.living import start_a_project
from support.processes import write_config
from support.simulated import project

TITLE = "Checkout loses the basket"
PUBLIC, GITHUB = {"url": "https://tracker.invalid"}, {"url": "https://github.com/owner/name"}


@pytest.mark.parametrize(
    ("source", "keys", "flag", "expected"),
    [
        (PUBLIC, {}, None, True),
        (PUBLIC, {"titles": False}, None, False),
        (PUBLIC | {"token_env": "TOKEN"}, {}, None, False),
        (PUBLIC | {"token_file": "token"}, {"titles": True}, None, True),
        (PUBLIC | {"titles": False}, {"titles": True}, None, False),
        (PUBLIC | {"titles": True}, {}, False, False),
        (GITHUB, {}, None, False),
        ({"path": "bugs.csv"}, {}, None, False),
    ],
)
def test_the_defaults(monkeypatch, source, keys, flag, expected):
    monkeypatch.setenv("GITHUB_TOKEN", "unasked")
    app = project(sources=[source], **keys).with_titles(flag)
    assert app.has_titles(app.sources[0]) == expected


def test_a_terminal_is_one_only_if_nothing_else_gets_the_answer(monkeypatch, tmp_path):
    for name in ("GITHUB_STEP_SUMMARY", "GITHUB_OUTPUT"):
        monkeypatch.delenv(name, raising=False)
    assert not Delivery().is_terminal_only
    monkeypatch.setattr(sys, "stdout", SimpleNamespace(isatty=lambda: True))
    assert Delivery().is_terminal_only
    assert not Delivery(output=tmp_path / "answer").is_terminal_only
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", "summary")
    assert not Delivery().is_terminal_only


@pytest.fixture
def team(monkeypatch):
    monkeypatch.setenv("TOKEN", TOKEN)
    with GitHub() as tracker:
        start_a_project(tracker)
        tracker.edit(tracker.file(blocker=True, target="1.1"), title=TITLE)
        yield tracker


def titles(source, *, on_terminal=False, **options):
    read = read_source(source, Options(**options), None, silently, on_terminal=on_terminal)
    return [one.title for one in read.facts.backlog.listed(read.facts.backlog.open_blocker)]


def holds(folder, text):
    return any(text.encode() in path.read_bytes() for path in folder.rglob("*.db*"))


def test_the_cache_serves_a_terminal_and_a_pipe_in_turn(team, cache_home):
    url, private = team.source["url"], {"kind": "github", "token_env": "TOKEN"}
    assert titles(url, on_terminal=True, **private) == [TITLE]
    team.edit("4", title="Renamed")
    team.requests.clear()
    assert titles(url, **private) == [""]
    assert titles(url, on_terminal=True, **private) == ["Renamed"]
    assert all("since" in one.query for one in team.requests if one.query.get("sort") == "updated")
    assert titles(url, on_terminal=True, titles=False, **private) == [""]
    assert not holds(cache_home, "Renamed")


@pytest.mark.parametrize(
    ("keys", "asked", "shown", "stored"),
    [
        ({}, {"on_terminal": True}, True, False),
        ({"titles": False}, {"on_terminal": True}, False, False),
        ({"titles": True}, {"titles": False}, False, True),
    ],
)
def test_only_the_config_says_what_its_database_stores(team, tmp_path, keys, asked, shown, stored):
    config = write_config(tmp_path, {"name": "app", "sources": [team.source | {"token_env": "TOKEN"}], **keys})
    assert titles("app", config=config, **asked) == [TITLE if shown else ""]
    assert holds(tmp_path, TITLE) == stored


def test_a_configs_file_shows_them_on_request_and_stores_none(tmp_path):
    (tmp_path / "bugs.csv").write_text(f"id,created,status,severity,title\n1,2024-03-01,open,blocker,{TITLE}\n")
    config = write_config(tmp_path, {"name": "app", "sources": [{"path": "bugs.csv"}]})
    assert titles("app", config=config, titles=True) == [TITLE]
    assert not holds(tmp_path, TITLE)


@pytest.mark.parametrize(
    ("file", "heading"), [("shop/issues.csv", "shop"), ("shop/cart.csv", "cart"), (".a/issues", "issues")]
)
def test_a_generic_file_is_headed_by_its_folder_and_keeps_its_name(tmp_path, file, heading):
    (path := tmp_path / file).parent.mkdir()
    path.touch()
    [app] = build_config([str(path)], Options()).projects
    assert app.heading == heading
    assert app.name == path.stem
