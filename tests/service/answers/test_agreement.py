"""Each question in each state, asked in every way that there is. All of them give the one answer."""

import html
import json
import re
import time
from dataclasses import replace
from functools import cache
from urllib.parse import urlencode
from xml.etree import ElementTree

import pytest

import bugcast
from bugcast.analysis.snapshot import Snapshot
from bugcast.answers import ready as ready_module
from bugcast.answers.conditions import Condition
from bugcast.answers.gaps import Question
from bugcast.store.records import SourceState
from bugcast.views.metrics import Exposition
from bugcast.web.app import create_app
from promises.scene import run
from support.processes import Scrape
from support.server import Answer, LocalServer
from support.shop import RELEASES, ROUTINE, blocker, bug, view_of, write_shop

EXIT_CODES = {"ready": 0, "stop": 0, "better": 0, "not_ready": 1, "go_on": 1, "worse": 1, "cannot_tell": 3}
QUESTIONS = {"ready": Question.READY, "gate": Question.STOP, "compare": Question.COMPARE}


def line(name, start, severe_one_in, reports=100, days=60):
    """Reports that fade away, and are all closed soon."""
    for n in range(reports):
        filed, severity = start + days * (n / reports) ** 2, "Major" if n % severe_one_in else "Critical"
        yield bug(f"{name}-{n}", filed, filed + 1, severity, found=name)


HISTORIES = {
    "releases": lambda: [*ROUTINE, blocker(900, 290, target="1.1"), bug(901, 290, target="1.0.2")],
    "closed only": lambda: [one for one in ROUTINE if one.resolved],
    "lines": lambda: [
        *line("1.0", 0, 2),
        *line("2.0", 300, 20),
        *line("3.0", 740, 2),
        *line("4.0", 795, 2, reports=6, days=5),
        blocker(900, 10, 20, found="1.0"),
        bug(901, 799, found="3.0"),
    ],
}


class Scene:
    """One history, as files and behind the daemon's routes."""

    def __init__(self, folder, history):
        path, flag, releases = write_shop(folder, HISTORIES[history](), RELEASES[:2])
        is_dated = history != "lines"
        self.source = (path, flag, releases) if is_dated else (path,)
        self.project = bugcast.load(path, releases=releases if is_dated else None)
        self.view = view_of(self.project, "shop")


class Asked:
    def __init__(self, scene, command, names, stale):
        self.scene, self.command, self.names, self.stale = scene, command, names, stale
        synced = SourceState(synced_at=time.time() - (3600 if stale else 0))
        self.view = replace(scene.view, max_age=600, sources={"shop": synced})
        self.get = create_app(lambda: Snapshot(projects=(self.view,)), Exposition()).test_client().get
        self.query = dict(zip(("old", "new") if command == "compare" else ("version",), names, strict=True))

    def python(self):
        """What the Python API has just read is never stale, so for that state this is the daemon's own value."""
        if not self.stale:
            return getattr(self.scene.project, self.command)(*self.names)
        ask = getattr(self.view.at(time.time()).questions, self.command)
        return ask(*self.names, None) if self.command == "ready" else ask(*self.names)

    def route(self, ending=""):
        return self.get(f"/api/v1/projects/shop/{self.command}{ending}?{urlencode(self.query)}")

    def commands(self, *flags):
        """On the files, and asking the daemon."""
        names = self.names if self.command == "compare" else ("--version", *self.names)
        if not self.stale:
            yield run(self.command, *self.scene.source, *names, *flags)
        with LocalServer(lambda request: Answer((reply := self.get(request.target)).data, reply.status_code)) as server:
            yield run(self.command, "shop", *names, *flags, "--daemon", server.url)

    def page(self):
        kind = "release" if self.command == "ready" else "version"
        return self.get(f"/{kind}?{urlencode({'project': 'shop', kind: self.names[-1]})}")

    def gauges(self, name):
        label = "release" if self.command == "ready" else "version"
        return Scrape(self.get("/metrics").text).select(name, **{label: self.names[-1]})


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    scene = cache(lambda history: Scene(tmp_path_factory.mktemp("agreement"), history))
    return lambda history, command, names, stale=False: Asked(scene(history), command, names.split(), stale)


@pytest.fixture(autouse=True)
def outside_any_pipeline(monkeypatch):
    for name in ("GITHUB_ACTIONS", "GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY", "BUGCAST_TOKEN"):
        monkeypatch.delenv(name, raising=False)


WATCHED = {
    "ready, yes": ("ready", "releases", "ready", "1.0.2"),
    "ready, no": ("not_ready", "releases", "ready", "1.1.0"),
    "ready, unknown": ("cannot_tell", "closed only", "ready", "1.1.0"),
    "ready, stale yes": ("cannot_tell", "releases", "ready", "1.0.2", True),
    "ready, stale no": ("cannot_tell", "releases", "ready", "1.1.0", True),
    "gate, yes": ("stop", "lines", "gate", "1.0"),
    "gate, no": ("go_on", "lines", "gate", "3.0"),
    "gate, unknown": ("cannot_tell", "lines", "gate", "4.0"),
    "gate, stale": ("cannot_tell", "lines", "gate", "1.0", True),
    "compare, yes": ("better", "lines", "compare", "1.0 2.0"),
    "compare, no": ("worse", "lines", "compare", "2.0 3.0"),
    "compare, unknown": ("cannot_tell", "lines", "compare", "3.0 4.0"),
    "compare, stale": ("cannot_tell", "lines", "compare", "1.0 2.0", True),
}
EVERY = WATCHED | {"ready, no such release": ("cannot_tell", "releases", "ready", "9.9.9")}


def cases(table):
    return pytest.mark.parametrize(("expected", "case"), [(one[0], one[1:]) for one in table.values()], ids=list(table))


def squeezed(text):
    return " ".join(text.split())


def assert_is_the_document_of(verdict, document):
    assert document.get("answer", document.get("verdict")) == verdict.answer
    assert document["reasons"] == list(verdict.reasons)
    shown = [[one[key] for key in ("name", "value", "limit", "met", "state")] for one in document["conditions"]]
    assert shown == [[one.name, one.value, one.limit, one.met, one.state] for one in verdict.conditions]


def rows(verdict):
    states = {"met": "met", "not_met": "NOT MET"}
    return [(one.title, one.value_words, one.limit_words, states.get(one.state, "")) for one in verdict.conditions]


@cases(EVERY)
def test_python_and_the_json_agree(ask, expected, case):
    asked = ask(*case)
    verdict = asked.python()
    assert verdict.answer == expected
    assert all(QUESTIONS[asked.command] in gap.name.questions for gap in verdict.gaps)
    assert_is_the_document_of(verdict, asked.route().json)
    for done in asked.commands("--json"):
        assert done.code == EXIT_CODES[expected]
        assert json.loads(done.out) == asked.route().json


@cases(EVERY)
def test_the_text_the_badge_and_the_outputs_agree(ask, expected, case, tmp_path, monkeypatch):
    asked = ask(*case)
    verdict = asked.python()
    monkeypatch.setenv("GITHUB_OUTPUT", str(tmp_path / "outputs"))
    for done in asked.commands("--badge", tmp_path / "badge"):
        assert f"\n{verdict.answer.words}\n" + "".join(f"  - {one}\n" for one in verdict.reasons) in done.out
        assert {squeezed(" ".join(row)) for row in rows(verdict)} <= set(map(squeezed, done.out.splitlines()))
        assert (tmp_path / "badge").read_text() == asked.route(".svg").text
        outputs = dict(one.split("=", 1) for one in (tmp_path / "outputs").read_text().splitlines())
        assert outputs["answer"] == expected
        if asked.command == "ready":
            assert outputs["open_blockers"] == ("" if verdict.open_blockers is None else str(verdict.open_blockers))
            assert outputs["likely_date"] == str(verdict.clear_by[0.85] or "")
    assert f": {verdict.answer.words.lower()}" in asked.route(".svg").text


@cases(EVERY)
def test_the_markdown_and_junit_agree(ask, expected, case):
    asked = ask(*case)
    verdict = asked.python()
    for done in asked.commands("--format", "markdown"):
        plain = done.out.replace("\\", "")
        assert f" {verdict.answer.words}: shop" in plain.splitlines()[0]
        assert {f"- {one}" for one in verdict.reasons} <= set(plain.splitlines())
        assert {f"| {' | '.join(row)} |" for row in rows(verdict)} <= set(plain.splitlines())
    tags = {"met": None, "not_met": "failure", "unknown": "skipped"}
    for done in asked.commands("--format", "junit"):
        answer, *others = ElementTree.fromstring(done.out).iter("testcase")
        assert answer[0].tag == {0: "system-out", 1: "failure", 3: "error"}[EXIT_CODES[expected]]
        shown = {one.get("name"): one[0].tag if len(one) else None for one in others}
        assert shown == {one.name: tags[one.state] for one in verdict.conditions if one.limit is not None}


@cases(WATCHED)
def test_the_pages_agree(ask, expected, case):
    asked = ask(*case)
    verdict, page = asked.python(), asked.page().text
    text = squeezed(html.unescape(re.sub(r"<[^>]+>", " ", re.sub(r"</?code>", "`", page))))
    assert re.search(f'class="(banner|badge) {expected}"', page)
    assert all(reason in text for reason in verdict.reasons)
    if asked.command != "compare":
        assert all(squeezed(" ".join(row)).replace("NOT MET", "not met") in text for row in rows(verdict))
    if asked.command == "ready":
        assert f"Open blockers {verdict.blockers.value_words} " in text
        on_front = re.search(
            f'>{verdict.version}</a>\\s*<td class="answer"><span class="badge (\\w+)', asked.get("/").text
        )
        assert on_front[1] == expected


@cases(WATCHED)
def test_the_metrics_and_the_projects_documents_agree(ask, expected, case):
    asked = ask(*case)
    verdict, name = asked.python(), asked.names[-1]
    gauge = {"ready": "release_verdict", "gate": "verdict", "compare": "comparison"}[asked.command]
    assert [one.labels["verdict"] for one in asked.gauges(gauge) if one.value] == [expected]
    if asked.command == "ready":
        [document] = (one for one in asked.get("/api/v1/projects/shop").json["releases"] if one["version"] == name)
        assert next((one.value for one in asked.gauges("open_blockers")), None) == verdict.open_blockers
        assert len(asked.gauges("release_reason_info")) == (expected != "ready")
        met = {one.labels["condition"]: one.value for one in asked.gauges("release_condition_met")}
        assert met == {one.name: one.met for one in verdict.conditions if one.state in ("met", "not_met")}
        assert len(asked.gauges("blockers_clear_timestamp_seconds")) == len(
            list(filter(None, verdict.clear_by.values()))
        )
    else:
        document = asked.get(f"/api/v1/projects/shop/versions/{name}").json
    assert_is_the_document_of(verdict, document["comparison"] if asked.command == "compare" else document)


@pytest.mark.parametrize("case", [("releases", "ready", "9.9.9"), ("closed only", "ready", "1.1.0")])
def test_blockers_that_cannot_be_seen_are_unknown_and_not_zero(ask, case):
    blockers = ask(*case).python().blockers
    assert blockers.value is None
    assert not blockers.met


def test_a_release_that_nothing_names_has_no_page_and_no_gauge(ask):
    asked = ask("releases", "ready", "9.9.9")
    assert asked.page().status_code == 404
    assert asked.gauges("release_verdict") == []


@pytest.mark.parametrize(("command", "names"), [("gate", "9.9"), ("compare", "1.0 9.9")])
def test_a_version_that_nothing_names_is_the_same_error_everywhere(ask, command, names):
    asked = ask("lines", command, names)
    with pytest.raises(bugcast.InputError) as refusal:
        asked.python()
    assert asked.route().status_code == 400
    assert asked.route().json["error"] == str(refusal.value)
    for done in asked.commands():
        assert done.code == 2
        assert str(refusal.value) in done.err
    assert asked.page().status_code == 404
    assert asked.gauges("verdict") == []


def test_a_new_condition_is_one_entry_and_shows_in_every_output(tmp_path, monkeypatch):
    def with_one_more(*arguments, usual=ready_module.ready_conditions):
        yield from usual(*arguments)
        yield Condition(name="leaks", title="memory leaks", value=7, limit=3, words="It leaks.")

    monkeypatch.setattr(ready_module, "ready_conditions", with_one_more)
    asked = Asked(Scene(tmp_path, "releases"), "ready", ["1.0.2"], stale=False)
    assert asked.python().reasons[-1] == "It leaks."
    for form in ("text", "markdown", "junit"):
        assert all("memory leaks" in done.out for done in asked.commands("--format", form))
    assert asked.route().json["conditions"][-1]["value"] == 7
    assert "memory leaks<td>7<td>at most 3" in asked.page().text
    assert "It leaks." in asked.get("/").text
    assert asked.gauges("release_condition_met")[-1].labels["condition"] == "leaks"
