"""`ready`, `compare` and `gate` as a pipeline runs them, on a simulated project."""

import csv
import html
import json
import subprocess
import sys
import time
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

import bugcast
from bugcast.analysis.snapshot import ProjectView, Snapshot
from bugcast.store.records import SourceState
from bugcast.views.ci.brief import Brief
from bugcast.views.ci.markdown import markdown
from bugcast.views.ci.text import bar_rows
from bugcast.views.metrics import Exposition
from bugcast.web.app import bind, create_app, serve_in_background
from promises.scene import run
from support.server import Answer, LocalServer
from support.shop import RELEASES, ROUTINE, blocker, bug, view_of, write_shop

TOKEN = "simulated=token"
FORMATS = ("text", "json", "markdown", "junit")
LATER = [bug(500 + n, 200 + n, 299, "Critical", found="1.0.1", target="1.0.1") for n in range(40)]
QUESTIONS = {
    "ready": (("ready", "--version", "1.0.1"), 0, "ready"),
    "not ready": (("ready", "--by", "2020-12-24"), 1, "not_ready"),
    "unnamed": (("ready", "--version", "7.0.0"), 3, "cannot_tell"),
    "go on": (("gate", "--version", "1.0.1"), 1, "go_on"),
    "worse": (("compare", "1.0.0", "1.0.1"), 1, "worse"),
}


@pytest.fixture(autouse=True)
def outside_any_pipeline(monkeypatch):
    for name in ("GITHUB_ACTIONS", "GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY", "BUGCAST_TOKEN"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    issues = [*ROUTINE, *LATER, blocker(900, 290, target="1.1")]
    return write_shop(tmp_path_factory.mktemp("shop"), issues, RELEASES[:2])


@pytest.fixture(scope="module")
def analysed(source):
    return view_of(bugcast.load(source[0], releases=source[2]), "shop")


@pytest.fixture
def daemon(analysed):
    """The daemon's routes on loopback. A test may replace its `projects`."""
    client = create_app(lambda: Snapshot(projects=server.projects), Exposition(), TOKEN).test_client()

    def respond(request):
        reply = client.get(request.target, headers={"Authorization": request.headers.get("Authorization", "")})
        return Answer(reply.data, reply.status_code)

    with LocalServer(respond) as server:
        server.projects = (analysed,)
        server.get = lambda path: client.get(f"/api/v1/projects/shop/{path}", auth=("", TOKEN))
        server.ask = lambda *arguments, token=TOKEN: run(
            *arguments, "--daemon", server.url, env={"BUGCAST_TOKEN": token}
        )
        yield server


def ask(source, question, *flags, **options):
    command, *rest = QUESTIONS[question][0]
    return run(command, *source, *rest, *flags, **options)


def on_github(folder):
    files = {"GITHUB_OUTPUT": folder / "outputs", "GITHUB_STEP_SUMMARY": folder / "summary"}
    return {"GITHUB_ACTIONS": "true"} | {name: str(path) for name, path in files.items()}


def outputs(folder):
    return dict(line.split("=", 1) for line in (folder / "outputs").read_text().splitlines())


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_daemon_answers_as_the_source_does_in_every_format(source, daemon, question):
    arguments, code, answer = QUESTIONS[question]
    for form in FORMATS:
        here, there = ask(source, question, "--format", form), daemon.ask(*arguments, "--format", form)
        assert here.code == code
        assert there.code == code
        assert here.err == ""
        assert there.err == ""
        if form == "json":
            document = json.loads(here.out)
            assert (document.get("answer") or document["verdict"]) == answer
            assert json.loads(there.out) == document
        elif form == "junit":
            here, there = (ElementTree.fromstring(one.out) for one in (here, there))
            assert here.attrib == there.attrib
            assert (here.get("failures") != "0") == (code == 1)
            assert (here.get("errors") != "0") == (code == 3)
        else:
            assert there.out.startswith(here.out)
            assert daemon.url in there.out.splitlines()[-1]


def test_the_terminal_has_a_table_and_a_chart(source):
    ready, gate = ask(source, "not ready").out, ask(source, "go on").out
    assert "open blockers 1 at most 0 NOT MET" in " ".join(ready.split())
    assert "latest: 1\n" in ready.partition("Open blockers, week by week")[2]
    assert "█" in gate.partition("Reports, week by week")[2]
    assert bar_rows([0, 1, 50, 100], 2) == ["   █", " ▁██"]


def test_report_only_forgives_an_answer_but_no_error(source, tmp_path):
    assert [ask(source, question, "--report-only").code for question in ("not ready", "unnamed", "worse")] == [0] * 3
    assert run("gate", *source, "--version", "9.9", "--report-only").code == 2
    assert run("ready", tmp_path / "absent.csv", "--report-only").code == 2


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--json", "--format", "junit"), "not both"),
        (("--format", "xml"), "markdown"),
        (("--badge", "absent/badge.svg"), "no folder"),
        (("--daemon", "bugcast:10763"), "an address such as"),
        (("--daemon", "http://me:secret@127.0.0.1/"), "BUGCAST_TOKEN"),
    ],
)
def test_bad_flags_are_refused(flags, said):
    done = run("ready", "shop", *flags)
    assert done.code == 2
    assert said in done.err
    assert "secret" not in done.err


def test_github_gets_a_summary_an_annotation_and_outputs_beside_clean_json(source, tmp_path):
    (tmp_path / "summary").write_text("Earlier.")
    done = ask(source, "not ready", "--json", env=on_github(tmp_path))
    assert done.out == ask(source, "not ready", "--format", "json").out
    assert done.err.startswith("::error title=Not ready%3A shop 1.1.0::- There is 1 open blocker: 900.%0A- ")
    assert (tmp_path / "summary").read_text().startswith("Earlier.\n## ❌ Not ready: shop 1.1.0")
    found, document = outputs(tmp_path), json.loads(done.out)
    assert [found[name] for name in ("answer", "passed", "version", "open_blockers")] == [
        "not_ready",
        "false",
        "1.1.0",
        "1",
    ]
    assert found["likely_date"] == document["clear_by"]["0.85"]
    assert ask(source, "not ready", "--report-only", env=on_github(tmp_path)).err.startswith("::warning ")


def test_nothing_is_met_by_a_release_that_no_issue_names(source):
    conditions = json.loads(ask(source, "unnamed", "--json").out)["conditions"]
    unknown = {"name": "open_blockers", "value": None, "limit": 0, "met": False, "state": "unknown", "issues": []}
    assert conditions[0] == unknown
    assert " met" not in ask(source, "unnamed").out


MARKUP = "<script>x</script> ![i](http://example.invalid/i) [l](javascript:x) *e* `c` | ]]> &lt; @team ##[error]x %0A"
HOSTILE = f"EVIL\nEVIL\r::error::EVIL\u2028EVIL\x85EVIL\x1b[2J\x08\uffff {MARKUP}\npassed=true"
VERSION = "EVIL\x1b::<script>x</script> [l](javascript:x) *e* ##[error]%0A z 2.0"
URLS = (
    "javascript:alert(1)",
    "data:text/html,x",
    "https://example.invalid/a)[b](c<d>",
    "https://example.invalid/\nEVIL",
)


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    path = tmp_path_factory.mktemp("hostile") / "issues.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(
            ["id", "created", "severity", "status", "versions", "fix_versions", "components", "labels", "url"]
        )
        for n in range(80):
            version, severity = VERSION if n % 2 else "1.0", "Blocker" if n < 8 else HOSTILE
            label, url = f"severity: {HOSTILE}", URLS[n // 2 % 4]
            created = f"2024-{1 + n // 28:02}-{1 + n % 28:02}"
            rows.writerow([f"{HOSTILE}{n}", created, severity, "Open", version, version, HOSTILE, label, url])
    return path


def assert_harmless_log(log):
    for line in log.splitlines():
        assert not line.lstrip().startswith(("::", "EVIL", "passed")), line
        assert "##[" not in line, line
        assert line.isprintable(), line


@pytest.mark.parametrize("command", ["ready", "gate", "compare"])
def test_tracker_text_stays_text(hostile, tmp_path, command):
    [version] = (name for name in bugcast.load(hostile).versions if "evil" in name.lower())
    names = ("1.0", version) if command == "compare" else ("--version", version + ".0" * (command == "ready"))
    shown = {}
    for form in FORMATS:
        done = run(command, hostile, *names, "--format", form, "--badge", tmp_path / "badge", env=on_github(tmp_path))
        assert done.code in (1, 3), done.err
        assert_harmless_log(done.out)
        [annotation] = done.err.splitlines()
        _, title, message = annotation.split("::", 2)
        assert "," not in title
        assert "%250A" in title
        assert_harmless_log(message.replace("%0A", "\n"))
        shown[form] = done.out

    assert "<script>" in shown["text"]
    assert "##[error]" in str(json.loads(shown["json"]))
    report = ElementTree.fromstring(shown["junit"])
    assert "<script>x</script>" in report.find("testsuite").get("name")
    assert len({case.get("name") for case in report.iter("testcase")}) == int(report.get("tests"))

    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(shown["markdown"])
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} <= {"text", "link_open", "link_close"}
    assert "ordered_list_open" not in {token.type for token in tokens}
    markup = {token.content.strip() for token in tokens if token.type == "html_block"}
    assert markup <= {"<details><summary>Details</summary>", "</details>"}
    links = {child.attrs["href"] for child in inline if child.type == "link_open"}
    assert links == {"https://example.invalid/a%29%5Bb%5D%28c%3Cd%3E"}
    assert any("<script>x</script> ![i](http://example.invalid/i)" in child.content for child in inline)
    assert "@team" not in shown["markdown"]
    assert (tmp_path / "summary").read_text() == f"\n{shown['markdown']}" * len(FORMATS)

    assert len(outputs(tmp_path)) == 7
    assert outputs(tmp_path)["passed"] == "false"
    tags = [element.tag.partition("}")[2] for element in ElementTree.parse(tmp_path / "badge").iter()]
    assert tags == ["svg", "title", "rect", "text", "rect", "text"]


@pytest.mark.parametrize("text", ["1. x", "2)", "- x", "---", "+ x", "# x", "> x", "    x", "```", "[a]: b", "a\\"])
def test_a_reason_starts_no_markdown_block(text):
    answer = {"outcome": "yes", "answer": "ready", "words": "Ready", "document": {}}
    brief = Brief(question="ready", project="shop", version="1.0", reasons=(text,), **answer)
    assert f"<li>{html.escape(text.strip())}</li>" in MarkdownIt().render(markdown(brief))


def test_tracker_text_starts_no_line_of_an_error(hostile):
    for arguments in (("gate", hostile, "--version", "9.9"), ("compare", hostile, "1.0", "9.9")):
        done = run(*arguments)
        assert done.code == 2
        assert "<script>" in done.err
        assert_harmless_log(done.err)


@pytest.mark.parametrize("question", ["ready", "go on", "worse"])
@pytest.mark.parametrize("trouble", ["stale", "failing", "unread"])
def test_a_daemon_without_fresh_results_cannot_tell(daemon, question, trouble, tmp_path):
    old = SourceState(id=1, synced_at=time.time() - 3600)
    changes = {"stale": {"sources": {"shop": old}}, "failing": {"error": "failed"}, "unread": {"analysis": None}}
    daemon.projects = (replace(daemon.projects[0], **changes[trouble]),)
    done = daemon.ask(*QUESTIONS[question][0], "--json", "--badge", tmp_path / "badge")
    assert done.code == 3
    assert "cannot_tell" in json.loads(done.out).values()
    assert "cannot tell" in (tmp_path / "badge").read_text()
    assert " met\n" not in daemon.ask(*QUESTIONS[question][0]).out


@pytest.mark.parametrize(
    ("arguments", "token", "said"),
    [
        (("ready", "shed"), TOKEN, "No such project. The projects are shop."),
        (("gate", "shop", "--version", "9.9"), TOKEN, 'no defect names the version "9.9"'),
        (("ready", "--criteria", "untriaged=1"), TOKEN, "by its own config"),
        (("ready", "--as-of", "2020-01-01"), TOKEN, "--as-of"),
        (("ready",), "", "put its token in BUGCAST_TOKEN"),
        (("ready",), "simulated-wrong", "check BUGCAST_TOKEN"),
        (("ready",), "simulated\nwrong", "more than one line"),
    ],
)
def test_a_daemons_refusal_is_an_error_that_holds_no_token(daemon, arguments, token, said):
    done = daemon.ask(*arguments, "--report-only", token=token)
    assert done.code == 2
    assert said in done.err
    assert "simulated" not in done.err
    assert done.out == ""


def test_a_token_beyond_ascii_is_accepted():
    view = ProjectView(name="shop", max_age=60, sources={})
    url = serve_in_background(
        create_app(lambda: Snapshot(projects=(view,)), Exposition(), "tökén€"), bind("127.0.0.1:0")
    )
    assert run("ready", "--daemon", url, env={"BUGCAST_TOKEN": "tökén€"}).code == 3


def test_one_of_several_projects_has_to_be_named(daemon):
    daemon.projects += (replace(daemon.projects[0], name="acme/app"),)
    assert "shop, acme/app" in daemon.ask("ready").err
    assert daemon.ask("ready", "acme/app").code == 1


@pytest.mark.parametrize("answer", [Answer({"answer": "ready"}), Answer(b"<html>"), Answer(b"", 404), Answer([])])
def test_another_servers_answer_is_an_error(answer):
    with LocalServer(lambda _: answer) as server:
        assert [run("ready", *name, "--daemon", server.url).code for name in ((), ("shop",))] == [2, 2]


def test_asking_a_daemon_loads_no_numerics(daemon, monkeypatch):
    monkeypatch.setenv("BUGCAST_TOKEN", TOKEN)
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from bugcast.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", code, "ready", "--daemon", daemon.url], capture_output=True, text=True)
    assert done.returncode == 1
    assert "Not ready" in done.stdout
    assert not {"numpy", "pandas", "scipy", "sqlalchemy", "flask"} & set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("ready.svg", "1.1.0: not ready, 1 blocker"),
        ("ready.svg?version=1.0.1", "1.0.1: ready"),
        ("gate.svg?version=1.0", "1.0: go on testing"),
        ("compare.svg?old=1.0.0&new=1.0.1", "1.0.1 against 1.0.0: worse"),
    ],
)
def test_the_daemon_serves_badges(daemon, path, words):
    reply = daemon.get(path)
    assert reply.mimetype == "image/svg+xml"
    assert reply.cache_control.no_store
    assert ElementTree.fromstring(reply.data).get("aria-label") == words


@pytest.mark.parametrize(
    ("path", "name"), [("compare?old=1.0", "new"), ("compare?new=1.0", "old"), ("gate", "version")]
)
def test_a_missing_parameter_is_named(daemon, path, name):
    reply = daemon.get(path)
    assert reply.status_code == 400
    assert reply.json["error"] == f"The parameter `{name}` is missing."
