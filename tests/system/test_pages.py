"""The pages in a real browser, and the API."""

import os

import pytest
from playwright.sync_api import sync_playwright

from support.browser import chromium
from support.processes import Bugcast, bugcast, write_config
from support.server import Answer, LocalServer
from support.simulated import settling, write_history

SCRIPT = "<script>document.title='run'</script>"
VERSION = f"my{SCRIPT}app 2.0"
TOKEN = "open-sesame"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    busy = settling(first_id=500, start=700, days=40, versions=(VERSION,), labels=(SCRIPT,))
    write_history(folder / "bugs.csv", settling(versions=("1.0",)) + busy[:100])
    app = {"name": "app", "models": ["jelinski-moranda", "multitype", "hmm"], "sources": [{"path": "bugs.csv"}]}
    config = write_config(folder, app, {"name": "broken", "sources": [{"path": "absent.csv"}]}, token_env="KEY")
    with Bugcast(folder, "serve", "-c", config, env=os.environ | {"KEY": TOKEN}) as server:
        server.until(
            lambda: server.get("/metrics", headers=BEARER).text.count('model="hmm",project="app",status="ok"') == 3
        )
        yield server


@pytest.fixture
def phone():
    with sync_playwright() as playwright:
        yield chromium(playwright).new_page(viewport={"width": 375, "height": 700})


def test_a_phone_behind_a_sub_path_reads_the_pages_and_text_stays_text(daemon, phone):
    def relay(request):
        reply = daemon.get(request.path.removeprefix("/tools/bugcast"), params=request.query, headers=BEARER)
        return Answer(reply.content, reply.status_code, {"Content-Type": reply.headers["Content-Type"]})

    asked = []
    phone.on("request", lambda request: asked.append(request.url))
    with LocalServer(relay) as proxy:
        phone.goto(f"{proxy.url}/tools/bugcast/")
        assert "cannot read" in phone.locator("section.problem").inner_text()
        phone.get_by_role("link", name=SCRIPT).click()
        assert phone.locator(".banner h2").inner_text() == "Go on testing"
        assert phone.locator(".plot").count() == 5
        week = phone.get_by_role("img", name="Reports by the week. ").locator(".tips i").last
        week.hover()
        assert week.evaluate("tip => getComputedStyle(tip, '::after').content").startswith('"Next 90 days: ')
        light = phone.evaluate("getComputedStyle(document.body).backgroundColor")
        phone.emulate_media(color_scheme="dark")
        assert phone.evaluate("getComputedStyle(document.body).backgroundColor") != light
        assert phone.evaluate("document.documentElement.scrollWidth") <= 375
        assert phone.locator("script").count() == 0
        phone.get_by_role("link", name="Which issues").click()
        assert SCRIPT in phone.locator("table").text_content()
        assert phone.locator("tr").count() == 101
        assert phone.locator("script").count() == 0
    assert all(url.startswith(f"{proxy.url}/tools/bugcast/") for url in asked)


def test_the_report_stands_alone(daemon, phone, tmp_path):
    assert bugcast("report", "app", "-c", daemon.folder / "bugcast.yml", "-o", tmp_path / "report.html").returncode == 0
    asked = []
    phone.on("request", lambda request: asked.append(request.url))
    phone.goto((tmp_path / "report.html").as_uri())
    assert phone.locator(".banner h2").all_inner_texts() == ["Go on testing", "Stop testing", "Go on testing"]
    assert phone.evaluate("[...document.querySelectorAll('a[href^=\"#\"]')].every(a => document.querySelector(a.hash))")
    assert len(asked) == 1
    assert phone.locator("script").count() == 0


def test_the_token_guards_all_but_health(daemon):
    for path in ("/", "/metrics", "/api/v1/projects", "/absent"):
        assert daemon.get(path).status_code == daemon.get(path, auth=("me", "wrông")).status_code == 401
    assert daemon.get("/-/healthy").ok
    assert daemon.get("/metrics", auth=("anyone", TOKEN)).ok


def test_the_api(daemon):
    def get(path):
        return daemon.get(f"/api/v1/projects{path}", headers=BEARER).json()

    assert [(one["name"], one["fresh"]) for one in get("")["projects"]] == [("app", True), ("broken", False)]
    assert get("/app/versions/1.0")["verdict"] == "stop"
    assert get("/app/versions/9") == {"error": "No such version."}
    assert get(f"/app/versions/{VERSION}")["forecast"]["30d"]["all"]["upper"] > 5
