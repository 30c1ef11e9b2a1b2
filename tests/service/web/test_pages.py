"""What the pages show, on simulated and real histories."""

from html.parser import HTMLParser
from urllib.parse import urljoin

import pytest

import bugcast
from bugcast.analysis.snapshot import Snapshot
from bugcast.views.charts.plot import date_ticks, number_ticks
from bugcast.views.charts.release import clearing_chart, queue_chart
from bugcast.views.charts.version import lives_chart, weekly_chart
from bugcast.views.metrics import Exposition
from bugcast.views.overview import overview
from bugcast.web.app import create_app
from support.needs import shared_data
from support.shop import blocker, shop, view_of
from support.simulated import day


class Links(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        if tag == "a":
            self.found.append(dict(attrs)["href"])


def client_of(project, error=None):
    view = view_of(project, error=error)
    return create_app(lambda: Snapshot(projects=(view,)), Exposition()).test_client()


@pytest.fixture(scope="module")
def zookeeper():
    folder = shared_data("projects/jira-zookeeper")
    project = bugcast.load(folder / "issues.csv", releases=folder / "releases.csv")
    return project, project.analyse()


def test_every_link_of_a_real_history_answers():
    folder = shared_data("projects/trac-ckan")
    client = client_of(bugcast.load(folder / "issues.csv", releases=folder / "releases.csv"))
    seen, waiting = {"/"}, ["/"]
    while waiting:
        reply = client.get(url := waiting.pop())
        assert reply.status_code == 200, url
        links = Links(reply.text).found if reply.mimetype == "text/html" else []
        new = {urljoin(url, link) for link in links if "://" not in link} - seen
        seen |= new
        waiting += new
    assert {"/release", "/version", "/issues", "/metrics"} < {url.partition("?")[0] for url in seen}
    assert "/issues?project=app&version=all&page=14" in seen


def test_superseded_versions_are_folded_away(zookeeper):
    shown = overview(zookeeper[1])
    assert {"3.4", "all"} <= {line.name for line in shown.in_use}
    assert {"3.0", "3.1", "3.2"} <= {line.name for line in shown.others}


def test_a_version_is_drawn_beside_its_predecessors_from_their_releases(zookeeper):
    project, analysis = zookeeper
    [stream] = (one for one in analysis.streams if one.version == "3.4")
    days = project.observed.days("3.3") - project.observed.releases.listed["3.3.0"].shipped_at / 86400
    assert list(lives_chart(stream).legend) == ["3.4", "3.3", "3.2", "3.1"]
    assert f"3.3 had {((days >= 0) & (days < 70)).sum()}," in lives_chart(stream).tips[9][1]
    assert len(stream.stop.timeline.weekly) == 52
    assert "3.4.13" in [mark.label for mark in weekly_chart(stream).marks]


def test_a_release_lists_its_blockers_oldest_first_and_marks_its_dates():
    project = shop(
        blocker(900, 295, target="1.1", url="javascript:alert(1)"),
        blocker(901, 290, target="1.1", url="https://tracker.example/901"),
    )
    page = client_of(project).get("/release?project=app&release=1.1.0").text
    assert [link for link in Links(page).found if ":" in link] == ["https://tracker.example/901"]
    assert page.index("10 days") < page.index("5 days")
    chart = clearing_chart(project.ready())
    assert chart.marks[0].label == f"planned {day(340).date()}"
    assert [mark.label[:3] for mark in chart.marks[1:3]] == ["50%", "85%"]
    assert queue_chart(project.ready()).summary.startswith("2 open now")
    assert 90 < sum(width for width, _ in chart.tips) <= 100.01


def test_stale_data_gives_neither_a_yes_nor_a_date():
    assert '"badge ready">Ready' in client_of(shop()).get("/").text
    assert '"badge ready">Ready' not in client_of(shop(), error="down").get("/").text
    page = client_of(shop(blocker(900, 295, target="1.1")), error="down").get("/release?project=app&release=1.1.0").text
    assert [words in page for words in ("85% by", "85% chance", "Cannot tell")] == [False, False, True]


def test_ticks_are_round_and_span_the_values():
    assert [label for _, label in number_ticks(0, 0)] == ["0", "1"]
    assert [label for _, label in number_ticks(0, 1700)] == ["0", "500", "1,000", "1,500", "2,000"]
    assert [label for _, label in date_ticks(day(200).timestamp(), day(560).timestamp())] == [
        "Oct",
        "2021",
        "Apr",
        "Jul",
    ]


def test_an_old_link_to_a_release_says_why_it_is_gone_and_leads_on():
    reply = client_of(shop()).get("/release?project=app&release=1.0.1")
    assert reply.status_code == 404
    assert "It may have shipped" in reply.text
    assert 'href="./"' in reply.text


def test_a_planned_day_that_has_passed_is_said_to_have_been_due():
    assert "It was due on 2020-12-06." in client_of(shop(today=345)).get("/").text
