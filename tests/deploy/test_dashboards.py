"""What Grafana's own library shows, in a browser west of Greenwich. The pictures go into dist/dashboards."""

import time
from contextlib import ExitStack
from functools import partial
from urllib.parse import parse_qsl, urlsplit

import pytest
import requests
from playwright.sync_api import sync_playwright

from support.browser import chromium
from support.deploying import TOOLS, run
from support.grafana import BOARDS, Visit, filled
from support.hosted import GitHub
from support.living import days_from_now, start_a_project
from support.needs import ROOT, program
from support.processes import Bugcast, bugcast, write_config
from support.prometheus import Prometheus
from support.simulated import settling, write_history
from support.waiting import eventually

pytestmark = pytest.mark.deploy

PAGE = "<!doctype html><meta charset=utf-8><link rel=stylesheet href=dashboard.css><script src=dashboard.js></script>"
HELD = "held in Zürich"
RED, ORANGE, GREEN = "#E02F44", "#FF780A", "#56A64B"


@pytest.fixture(scope="module")
def draw(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundle")
    options = ("--bundle", "--jsx=automatic", "--define:global=window", "--external:monaco-editor")
    run("esbuild", TOOLS / "dashboard.jsx", *options, f"--outdir={folder}")
    (folder / "index.html").write_text(PAGE)

    def shown(visit, picture=None):
        with browser.new_page(timezone_id="America/Los_Angeles", viewport={"width": 1400, "height": 900}) as page:
            errors = []
            page.on("pageerror", errors.append)
            page.goto((folder / "index.html").as_uri())
            given = {name: getattr(visit, name) for name in ("board", "variables", "start", "end")}
            panels = page.evaluate("draw", given | {"results": visit.results()})
            page.wait_for_timeout(700)
            assert errors == []
            if picture:
                page.locator("#board").screenshot(path=ROOT / "dist/dashboards" / f"{picture}.png")
            return panels

    with sync_playwright() as playwright:
        browser = chromium(playwright)
        yield shown


@pytest.fixture(scope="module")
def teams(tmp_path_factory):
    """A daemon on five projects, and its Prometheus."""
    folder = tmp_path_factory.mktemp("teams")
    with ExitStack() as stack:
        trackers = {name: stack.enter_context(GitHub()) for name in ("calm", "doubted", HELD)}
        for tracker in trackers.values():
            start_a_project(tracker)
            tracker.rename_release("1.1", "1.9")
            tracker.rename_release("1.2", "1.10")
        trackers["doubted"].file(blocker=True, target=None)
        trackers[HELD].file(blocker=True, target="1.9")
        busy = settling(first_id=500, start=700, days=40, versions=("2.0",))
        write_history(folder / "old.csv", settling(versions=("1.0",)) + busy[:100])
        sources = {name: one.source for name, one in trackers.items()}
        sources |= {"unread": {"path": "absent.csv"}, "unplanned": {"path": "old.csv"}}
        config = write_config(
            folder, *({"name": name, "models": [], "sources": [one]} for name, one in sources.items())
        )
        daemon = stack.enter_context(Bugcast(folder, "serve", "-c", config))
        prometheus = stack.enter_context(Prometheus(folder, daemon.address))
        prometheus.until(lambda: prometheus.value('count(count by (project) (bugcast_defects{version="all"}))') == 4)
        yield prometheus


def texts(rows, *columns):
    return [tuple(row[column]["text"] for column in columns) for row in rows]


def follow(prometheus, link):
    address = urlsplit(link)
    variables = {name.removeprefix("var-"): value for name, value in parse_qsl(address.query)}
    return Visit(prometheus, address.path.removeprefix("/d/bugcast-"), **variables)


def test_the_overview_lists_every_live_release_worst_first_with_its_reason(draw, teams):
    rows = draw(Visit(teams, "projects"), "teams")["Can it ship?"]
    assert texts(rows, "Project", "Release", "Answer", "Why") == [
        (HELD, "1.9.0", "Not ready", "open blockers"),
        (HELD, "1.10.0", "Not ready", "open blockers"),
        ("unread", "-", "Cannot tell yet", "the tracker has not been read"),
        ("doubted", "1.9.0", "Cannot tell yet", "a new blocker has no target"),
        ("doubted", "1.10.0", "Cannot tell yet", "a new blocker has no target"),
        ("calm", "1.9.0", "Ready", "all conditions are met"),
        ("calm", "1.10.0", "Ready", "all conditions are met"),
        ("unplanned", "-", "No release", "none is planned"),
    ]
    colours = {row["Answer"]["text"]: row["Answer"]["colour"] for row in rows[:-1]}
    assert colours == {"Not ready": RED, "Cannot tell yet": ORANGE, "Ready": GREEN}


def test_a_row_leads_to_its_page_and_its_dashboard_which_agree_with_it(draw, teams):
    worst = draw(Visit(teams, "projects"))["Can it ship?"][0]
    assert "Not ready" in requests.get(worst["Page"]["link"], timeout=30).text
    panels = draw(follow(teams, worst["Release"]["link"]), "held")
    assert panels["Can it ship?"] == [{"text": "Not ready", "colour": RED, "link": worst["Page"]["link"]}]
    assert panels["Why"][0]["text"] == "open blockers"
    assert texts(panels["Conditions"], "Condition", "State") == [("open blockers", "Not met"), ("surge", "Met")]
    for title in ("Open blockers", "Open issues", "Likely clear by", "Planned"):
        assert [one["text"] for one in panels[title]] == [worst[title]["text"]]
    assert worst["Planned"]["text"] == f"{days_from_now(20):%Y-%m-%d}"


@pytest.mark.parametrize("span", ["7d", "30d"])
def test_a_graph_shows_a_daemons_first_minute(draw, teams, span):
    assert draw(Visit(teams, "release", span=span, project=HELD))["Open blockers, over time"][0]["values"] == [1]


def test_a_dashboard_opens_on_the_next_release_and_on_a_version_in_use(teams):
    assert Visit(teams, "release", project="calm").variables["release"] == "1.9.0"
    for name in ("testing", "models"):
        assert Visit(teams, name, project="unplanned").variables["version"] == "2.0"


def test_no_two_lines_of_a_graph_have_the_same_name(draw, teams):
    for title, lines in draw(Visit(teams, "health")).items():
        assert len({one["text"] for one in lines}) == len(lines), title


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Scraped as two replicas, beside the backfill of another project."""
    folder = tmp_path_factory.mktemp("demo")
    with Bugcast(folder, "demo") as daemon:
        write_history(folder / "bugs.csv", settling(versions=("2.1",)))
        config = write_config(folder, {"name": "past", "models": [], "sources": [{"path": "bugs.csv"}]})
        (folder / "past.txt").write_text(bugcast("backfill", "-c", config, "--days", 3).stdout)
        run(program("promtool"), "tsdb", "create-blocks-from", "openmetrics", "past.txt", "tsdb", cwd=folder)
        with Prometheus(folder, daemon.address, replicas=("a", "b")) as prometheus:
            prometheus.until(lambda: prometheus.value("count(count by (instance) (bugcast_release_position))") == 2)
            yield prometheus


@pytest.mark.parametrize("name", sorted(BOARDS))
def test_every_query_gives_the_same_labels_and_values_from_one_replica_or_two(demo, name):
    def values(query, moment, instance):
        found = demo.query(filled(query, **chosen | {"instance": instance, "__interval": "1m"}), moment)
        return {frozenset(one["metric"].items()): one["value"][1] for one in found}

    def agrees(query):
        moment = time.time() - 1
        alone = values(query, moment, "a")
        return alone and alone == values(query, moment, "a|b")

    chosen = Visit(demo, name, version="2.1").variables
    for panel in BOARDS[name]["panels"]:
        for target in panel["targets"]:
            eventually(partial(agrees, target["expr"]), 240, partial(panel.get, "title"))


@pytest.mark.parametrize("name", sorted(BOARDS))
def test_every_panel_shows_the_demo(draw, demo, name):
    def has_data():
        visit = Visit(demo, name, version="2.1")
        lacking[:] = [
            panel["title"]
            for panel, frames in zip(visit.board["panels"], visit.results(), strict=True)
            if not (frames and all(frame["fields"][0]["values"] for frame in frames))
        ]
        return not lacking and visit

    lacking = []
    panels = draw(eventually(has_data, 240, lambda: lacking), name)
    assert all(panels.values())
    chances = [one["title"] for one in BOARDS[name]["panels"] if one["type"] == "timeseries" and "percent" in str(one)]
    assert all(line["axis"] == [0, 1] for title in chances for line in panels[title])


@pytest.mark.parametrize("metric", ["bugcast_objective_ratio", "bugcast_defects"])
def test_a_backfill_gives_the_graphs_a_past(draw, demo, metric):
    then = max(one.created for one in settling()).timestamp()
    graphs = [
        (name, panel["title"])
        for name, board in BOARDS.items()
        for panel in board["panels"]
        if panel["type"] == "timeseries" and metric + "{" in str(panel["targets"])
    ]
    assert graphs
    for name, title in graphs:
        lines = draw(Visit(demo, name, end=then, project="past", version="2.1"))[title]
        assert len(lines[0]["values"]) > 100, title
