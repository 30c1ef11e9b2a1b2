import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

import requests
from sqlalchemy.exc import OperationalError

from bugcast.analysis.snapshot import ProjectView, Snapshot
from bugcast.analysis.streams import Depth, analyse
from bugcast.views.metrics import Exposition
from bugcast.web.app import create_app
from bugcast.web.server import THREADS, bind, serve_in_background
from support.processes import Scrape
from support.shop import blocker, shop
from support.simulated import day, defects_of, issue, project, settling
from support.waiting import eventually

DEFECTS = defects_of(settling(300), 900)
ANALYSIS = analyse(DEFECTS, ["all"], (), Depth.COUNTS)
PROJECT = ProjectView(name="acme/app", max_age=60, sources={}, analysis=ANALYSIS)
ISSUES = "issues?project=acme/app&version=all"


def app(read=lambda: DEFECTS, token=None, **fields):
    snapshot = replace(Snapshot(projects=(PROJECT,)), **fields)
    return create_app(lambda: snapshot, lambda _: nullcontext((read(), project())), Exposition(), token)


def test_slow_pages_are_refused_before_they_hold_up_a_scrape():
    release = threading.Event()
    url = serve_in_background(app(lambda: release.wait() and DEFECTS), bind("127.0.0.1:0"))
    with ThreadPoolExecutor(THREADS) as visitors:
        try:
            pages = [visitors.submit(requests.get, url + ISSUES, timeout=60) for _ in range(THREADS)]
            eventually(lambda: sum(page.done() for page in pages) == 2)
            assert requests.get(url + "metrics", timeout=60).ok
        finally:
            release.set()
    assert sorted(page.result().status_code for page in pages) == [200] * (THREADS - 2) + [503] * 2


def test_a_database_failure_is_named_on_the_page_that_needs_it():
    def failing(*_):
        raise OperationalError("", None, OSError("connection refused"))

    reply = app(failing).test_client().get(ISSUES)
    assert (reply.status_code, "the database failed: connection refused" in reply.text) == (503, True)


def test_a_full_page_of_issues_links_to_the_next():
    client = app().test_client()
    assert "page=2" in client.get(ISSUES).text
    assert client.get(f"{ISSUES}&page=2").text.count("<tr>") == 101


def test_a_stuck_loop_is_not_healthy():
    assert app().test_client().get("/-/healthy").status_code == 200
    assert app(taken_at=time.monotonic() - 600).test_client().get("/-/healthy").status_code == 503


def test_a_token_may_hold_an_equals_sign_and_a_name_a_slash():
    client, login = app(token="ab=cd").test_client(), {"Authorization": "Bearer ab=cd"}
    assert client.get("/api/v1/projects/acme/app", headers=login).json["name"] == "acme/app"
    assert client.get("/api/v1/projects/acme%2Fapp/versions/all", headers=login).json["version"] == "all"
    assert client.get("/metrics", headers={"Authorization": "Bearer ab"}).status_code == 401


def test_a_release_is_judged_from_the_snapshot_or_on_demand():
    read = shop(blocker(900, 290, target="1.1"))
    projects = (replace(PROJECT, analysis=read.analyse()),)
    client, url = app(lambda: read.observed, projects=projects).test_client(), "/api/v1/projects/acme/app/ready"
    assert client.get(f"{url}?version=1.1.0").json == client.get(url).json
    assert [client.get(f"{url}?version={name}").json["answer"] for name in ("1.1", "1.0.1", "7")] == [
        "not_ready",
        "ready",
        "cannot_tell",
    ]
    assert client.get(f"{url}?by=soon").status_code == 400
    assert "There is 1 open blocker: 900." in client.get("/release?project=acme/app&release=1.1.0").text
    scrape = Scrape(client.get("/metrics").text)
    assert [scrape.value(name, release="1.1.0") for name in ("open_blockers", "release_ready")] == [1, 0]
    assert scrape.value("release_timestamp_seconds") == day(340).timestamp()
    assert scrape.value("open_defects", version="all") == read.defects["open"].sum()


def test_any_two_versions_are_compared_on_demand():
    crashing = [issue(1000 + n, 400 + n, kind="crash" if n % 2 else "bug", versions=("1.1",)) for n in range(300)]
    client = app(lambda: defects_of(settling(300, versions=("1.0",)) + crashing, 900)).test_client()
    assert client.get("/api/v1/projects/acme/app/compare?old=1.0&new=1.1").json["answer"] == "worse"
    assert client.get("/api/v1/projects/acme/app/compare?old=1.0&new=7").status_code == 400
