import json
import re
import sys
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from functools import partial
from threading import Thread

import pytest
import yaml
from werkzeug.serving import make_server

from bugcast.analysis.snapshot import Snapshot
from bugcast.views.metrics import Exposition
from bugcast.web.app import create_app
from support.deploying import run
from support.grafana import BOARDS, filled
from support.hosted import GitHub
from support.needs import ROOT, program
from support.processes import Bugcast, write_config
from support.prometheus import Alertmanager, Prometheus
from support.server import Answer, LocalServer
from support.simulated import settling

DEPLOY = ROOT / "deploy"
RULES = yaml.safe_load((DEPLOY / "prometheus" / "rules.yml").read_text())
PANELS = [panel for board in BOARDS.values() for panel in board["panels"]]


def test_every_alert_is_tested_and_has_a_runbook_section():
    files = sorted((DEPLOY / "prometheus").glob("*_test.yml"))
    run(program("promtool"), "test", "rules", *files)
    alerts = {rule["alert"] for rule in RULES["groups"][0]["rules"] if "alert" in rule}
    assert alerts == {test["name"] for path in files for test in yaml.safe_load(path.read_text())["tests"]}
    assert alerts == set(re.findall(r"^## (\w+)", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE))


def test_the_configs_pass_their_checkers():
    assert "SUCCESS" in run(program("amtool"), "check-config", DEPLOY / "alertmanager/alertmanager.yml")
    assert "SUCCESS" in run(program("promtool"), "check", "config", DEPLOY / "prometheus/prometheus.yml")
    assert run("hadolint", "Dockerfile") == ""
    assert list(yaml.safe_load_all(run(DEPLOY / "kubernetes/render")))[-1]["spec"] == RULES


def test_the_dashboards_are_current(tmp_path):
    run(sys.executable, DEPLOY / "grafana/generate.py", tmp_path)
    written, shipped = (
        {path.name: path.read_text() for path in folder.iterdir()}
        for folder in (tmp_path, DEPLOY / "grafana/dashboards")
    )
    assert written == shipped, "run `make generate`"


def test_a_stop_and_its_withdrawal_reach_a_webhook(tmp_path):
    def received(name):
        alerts = [alert for request in webhook.requests for alert in json.loads(request.body)["alerts"]]
        return [
            a["annotations"]["description"]
            for a in alerts
            if (a["labels"]["alertname"], a["labels"].get("version")) == (name, "1.0")
        ]

    with (
        GitHub() as tracker,
        LocalServer(lambda _: Answer()) as webhook,
        Alertmanager(tmp_path, webhook.url) as alertmanager,
    ):
        tracker.load(settling(labels=("1.0",)))
        project = {"name": "app", "interval": "1s", "models": ["jelinski-moranda"], "sources": [tracker.source]}
        daemon = Bugcast(tmp_path, "serve", "-c", write_config(tmp_path, project))
        with daemon, Prometheus(tmp_path, daemon.address, alertmanager.address):
            assert "app 1.0 meets its objective" in daemon.until(lambda: received("BugcastStopTesting"))[0]
            assert not received("BugcastStopWithdrawn")
            for hours in range(1, 16):
                tracker.add(labels=("1.0",), created=datetime.now(UTC) - timedelta(hours=9 * hours))
            assert "app 1.0 needs more testing" in daemon.until(lambda: received("BugcastStopWithdrawn"))[0]


def test_prometheus_sends_the_token_if_there_is_one(tmp_path):
    def scraping(name, required, sent):
        server = make_server("127.0.0.1", 0, create_app(Snapshot, Exposition(), required))
        Thread(target=server.serve_forever, daemon=True).start()
        stack.callback(server.shutdown)
        (folder := tmp_path / name).mkdir()
        return stack.enter_context(Prometheus(folder, f"127.0.0.1:{server.port}", token=sent))

    with ExitStack() as stack:
        cases = [scraping("both", "s3=cr $t", "s3=cr $t"), scraping("neither", None, ""), scraping("unsent", "t", "")]
        assert [one.until(partial(one.query, "up"))[0]["value"][1] for one in cases] == ["1", "1", "0"]


def test_compose_gives_both_sides_the_token():
    services = yaml.safe_load((ROOT / "compose.yml").read_text())["services"]
    assert {services[name]["environment"]["BUGCAST_TOKEN"] for name in ("bugcast", "prometheus")} == {
        "${BUGCAST_TOKEN:-}"
    }
    assert services["prometheus"]["entrypoint"][-1] == "/etc/prometheus/start"


@pytest.mark.parametrize(
    ("options", "release", "authorization"),
    [
        ((), "kube-prometheus-stack", None),
        (("--token", "--helm-release", "1"), "1", {"credentials": {"name": "bugcast", "key": "BUGCAST_TOKEN"}}),
    ],
)
def test_the_operators_objects_carry_the_stacks_label_and_the_token(options, release, authorization):
    objects = {one["kind"]: one for one in yaml.safe_load_all(run(DEPLOY / "kubernetes/render", *options))}
    for kind in ("ServiceMonitor", "PrometheusRule"):
        assert objects[kind]["metadata"]["labels"] == {"release": release}
    assert objects["ServiceMonitor"]["spec"]["endpoints"][0].get("authorization") == authorization


def test_every_graph_has_a_legend_and_readiness_comes_first():
    assert {panel["options"]["legend"]["showLegend"] for panel in PANELS if panel["type"] == "timeseries"} == {True}
    assert {BOARDS[name]["panels"][0]["title"] for name in ("projects", "release")} == {"Can it ship?"}


def test_panels_bridge_a_restart_but_drop_a_withdrawn_figure_and_keep_no_yes(tmp_path):
    def given(name, instance, values, labels=""):
        return {"series": f'bugcast_{name}{{job="j",instance="{instance}",project="app"{labels}}}', "values": values}

    def shown(title, expected, labels=""):
        [panel] = [one for one in BOARDS["release"]["panels"] if one["title"] == title]
        query = filled(panel["targets"][0]["expr"], project="app", release="2.0", __interval="2m")
        return [
            {
                "expr": query,
                "eval_time": at,
                "exp_samples": []
                if value is None
                else [{"labels": f'{{project="app",release="2.0"{labels}}}', "value": value}],
            }
            for at, value in expected.items()
        ]

    # The daemon is down from minute 11, back at a new address in minute 16, and gone after minute 40.
    runs, release = {"a": "1x10 stale", "b": "_x16 1x24 stale"}, ',release="2.0"'
    series = [given(name, *run) for name in ("project_up", "left_out_issues") for run in runs.items()]
    series += [given("release_info", *run, release + ',url="page"') for run in runs.items()]
    series += [
        given("open_blockers", "a", "5x10 stale", release),
        given("open_blockers", "b", "_x16 3x4 stale", release),
        given("release_verdict", "a", runs["a"], release + ',verdict="not_ready"'),
        given("release_verdict", "b", "_x16 1x4 0x19 stale", release + ',verdict="not_ready"'),
        given("release_verdict", "b", "_x16 0x4 1x4 0x14 stale", release + ',verdict="cannot_tell"'),
        given("release_verdict", "b", "_x16 0x9 1x14 stale", release + ',verdict="ready"'),
        given("release_reason_info", "a", runs["a"], release + ',reason="open blockers"'),
        given("release_reason_info", "b", "_x16 1x4 stale", release + ',reason="open blockers"'),
        given("release_reason_info", "b", "_x21 1x4 stale", release + ',reason="a gap"'),
    ]
    blockers = {"5m": 5, "17m": 3, "22m": None, "45m": None, "5h": None}
    checks = shown("Open blockers", blockers | {"14m": 5}) + shown("Open blockers, over time", blockers)
    not_ready, cannot_tell, ready = range(3)
    for reason, answers in {
        "open blockers": {"14m": not_ready, "17m": not_ready},
        "a gap": {"22m": cannot_tell},
        "all conditions are met": {"30m": ready},
        "bugcast has no results just now": {"42m": cannot_tell, "55m": None},
    }.items():
        checks += shown("Can it ship?", answers, f',url="page",reason="{reason}"')
    backfill = [given("left_out_issues", "a", "0 0 0"), given("open_blockers", "a", "4 _ 2", release)]
    daily = shown("Open blockers, over time", {"12h": 4, "36h": None, "60h": 2})
    unexplained = [
        given("release_info", "a", "1", release + ',url="page"'),
        given("release_verdict", "a", "1", release + ',verdict="not_ready"'),
    ]
    no_praise = shown("Can it ship?", {"1m": not_ready}, ',url="page",reason="bugcast has no results just now"')
    tests = [
        {"interval": "1m", "input_series": series, "promql_expr_test": checks},
        {"interval": "1m", "input_series": unexplained, "promql_expr_test": no_praise},
        {"interval": "1d", "input_series": backfill, "promql_expr_test": daily},
    ]
    (tmp_path / "panels.yml").write_text(yaml.safe_dump({"tests": tests}))
    run(program("promtool"), "test", "rules", tmp_path / "panels.yml")
