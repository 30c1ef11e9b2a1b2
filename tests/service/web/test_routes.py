import re
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import requests

from bugcast.analysis.snapshot import Snapshot
from bugcast.answers import questions
from bugcast.answers.ready import readiness
from bugcast.views.metrics import Exposition
from bugcast.web.app import MOST_AT_ONCE, bind, create_app, serve_in_background
from support.processes import Scrape
from support.shop import blocker, shop, view_of
from support.simulated import day, issue, settling
from support.waiting import eventually

PROJECT = view_of(shop(routine=settling(300), releases=(), today=900), "acme/app")
ISSUES = "issues?project=acme/app&version=all"
API = "/api/v1/projects/acme/app"


def app(token=None, **fields):
    snapshot = replace(Snapshot(projects=(PROJECT,)), **fields)
    return create_app(lambda: snapshot, Exposition(), token)


def test_requests_past_the_limit_are_refused_before_they_hold_up_a_scrape(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr("bugcast.web.app.issue_page", lambda *_: release.wait() and [])
    url = serve_in_background(app(), bind("127.0.0.1:0"))
    with ThreadPoolExecutor(MOST_AT_ONCE + 2) as visitors:
        try:
            pages = [visitors.submit(requests.get, url + ISSUES, timeout=60) for _ in range(MOST_AT_ONCE + 2)]
            eventually(lambda: sum(page.done() for page in pages) == 2)
            assert requests.get(url + "metrics", timeout=60).ok
        finally:
            release.set()
    assert sorted(page.result().status_code for page in pages) == [200] * MOST_AT_ONCE + [503] * 2


def test_a_question_is_worked_out_once_and_many_askers_are_all_served(monkeypatch):
    asked = []
    monkeypatch.setattr(questions, "readiness", lambda *arguments: asked.append(1) or readiness(*arguments))
    url = (
        serve_in_background(app(projects=(view_of(shop(), "acme/app"),)), bind("127.0.0.1:0")) + f"{API[1:]}/ready.svg"
    )
    assert requests.get(url, timeout=60).ok
    with ThreadPoolExecutor(16) as visitors:
        assert all(visitors.map(lambda _: requests.get(url, timeout=60).ok, range(16)))
    assert len(asked) == 1


def test_until_the_table_is_held_only_what_was_published_is_answered():
    client = app(projects=(replace(view_of(shop(), "acme/app"), facts=None),)).test_client()
    assert client.get(f"{API}/ready?version=1.1.0").json["answer"] == "ready"
    assert client.get(f"{API}/ready?version=1.0.1").json["gaps"][0]["name"] == "not_read"
    assert client.get(ISSUES).status_code == 503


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
    projects = (view_of(read, "acme/app"),)
    client, url = app(projects=projects).test_client(), "/api/v1/projects/acme/app/ready"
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
    read = shop(routine=settling(300, versions=("1.0",)) + crashing, releases=(), today=900)
    client = app(projects=(view_of(read, "acme/app"),)).test_client()
    assert client.get("/api/v1/projects/acme/app/compare?old=1.0&new=1.1").json["answer"] == "worse"
    assert client.get("/api/v1/projects/acme/app/compare?old=1.0&new=7").status_code == 400
    assert client.get("/api/v1/projects/acme/app/compare?last=4w").json["new"] == "the last 4 weeks"
    assert client.get("/api/v1/projects/acme/app/compare?last=4w&old=1.0").status_code == 400


def test_each_page_that_a_metric_links_to_answers():
    home = "https://example.org/bugcast/"
    client = app(home=home, projects=(view_of(shop(), "acme/app"),)).test_client()
    links = re.findall(r'_info\{.*url="(.*?)"', client.get("/metrics").text)
    assert f"{home}release?project=acme%2Fapp&release=1.1.0" in links
    assert {client.get(f"/{link.removeprefix(home)}").status_code for link in links} == {200}


@pytest.mark.skipif(sys.platform != "linux", reason="they are read from /proc")
def test_the_standard_metrics_of_a_process_are_there():
    assert "\nprocess_resident_memory_bytes " in app().test_client().get("/metrics").text
