import json
import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import yaml

from support.hosted import GitHub
from support.needs import ROOT, program
from support.processes import Bugcast, bugcast, write_config
from support.prometheus import Alertmanager, Prometheus
from support.server import Answer, LocalServer
from support.simulated import settling, write_history

DEPLOY = ROOT / "deploy"
RULES = yaml.safe_load((DEPLOY / "prometheus" / "rules.yml").read_text())


def run(*command, cwd=ROOT):
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_alert_is_tested_and_has_a_runbook_section():
    run(program("promtool"), "test", "rules", "rules_test.yml", cwd=DEPLOY / "prometheus")
    alerts = {rule["alert"] for rule in RULES["groups"][0]["rules"]}
    assert alerts == {
        test["name"] for test in yaml.safe_load((DEPLOY / "prometheus/rules_test.yml").read_text())["tests"]
    }
    assert alerts == set(re.findall(r"^## (\w+)", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE))


def test_the_configs_pass_their_checkers():
    assert "SUCCESS" in run(program("amtool"), "check-config", DEPLOY / "alertmanager/alertmanager.yml")
    assert "SUCCESS" in run(program("promtool"), "check", "config", DEPLOY / "prometheus/prometheus.yml")
    assert run(Path(sys.executable).with_name("hadolint"), "Dockerfile") == ""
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


def test_every_panel_has_data_from_the_demo_and_history_from_a_backfill(tmp_path):
    write_history(tmp_path / "bugs.csv", settling(versions=("2.1",)))
    config = write_config(tmp_path, {"name": "past", "sources": [{"path": "bugs.csv"}]})
    (tmp_path / "past.txt").write_text(bugcast("backfill", "-c", config, "--days", 3).stdout)
    run(program("promtool"), "tsdb", "create-blocks-from", "openmetrics", "past.txt", "tsdb", cwd=tmp_path)
    boards = [json.loads(path.read_text()) for path in (DEPLOY / "grafana/dashboards").iterdir()]
    queries = {target["expr"] for board in boards for panel in board["panels"] for target in panel["targets"]}
    assert len(queries) > 20

    def filled(query, project):
        return re.sub(r"\$(\w+)", lambda found: {"project": project, "version": "2.1"}.get(found[1], ".+"), query)

    with Bugcast(tmp_path, "demo") as demo, Prometheus(tmp_path, demo.address) as prometheus:
        for query in queries:
            demo.until(lambda query=query: prometheus.query(filled(query, "simulated-demo")), timeout=240)
        then = max(one.created for one in settling()).timestamp() - 86_400
        assert all(
            prometheus.query(filled(query, "past"), then)
            for query in queries
            if "objective_ratio" in query or "bugcast_defects" in query
        )
