"""A real Prometheus on the shipped config and rules, with only addresses and waits changed."""

import os
import re
import shutil

import yaml

from support.needs import ROOT, program
from support.processes import Server

SHIPPED = ROOT / "deploy" / "prometheus"


class Prometheus(Server):
    def __init__(self, folder, target, alertmanager=None, *, replicas=("only",), token=""):
        super().__init__(folder)
        program("prometheus")
        self.env = os.environ | {"BUGCAST_TOKEN": token, "TMPDIR": str(folder)}
        rules = yaml.safe_load((SHIPPED / "rules.yml").read_text())
        for group in rules["groups"]:
            for rule in group["rules"]:
                rule.pop("for", None)
        (folder / "rules.yml").write_text(yaml.safe_dump(rules))
        config = yaml.safe_load((SHIPPED / "prometheus.yml").read_text())
        config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "500ms"}
        config["scrape_configs"][0]["static_configs"] = [
            {"targets": [target], "labels": {"instance": name}} for name in replicas
        ]
        config["alerting"]["alertmanagers"][0]["static_configs"] = [{"targets": [alertmanager] if alertmanager else []}]
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        self.command = [
            shutil.copy(SHIPPED / "start", folder),
            f"--storage.tsdb.path={folder}/tsdb",
            "--storage.tsdb.retention.time=20y",
            f"--web.listen-address={self.address}",
        ]

    def query(self, expression, at=None):
        return self._result("query", query=expression, time=at)

    def query_range(self, expression, **span):
        return self._result("query_range", query=expression, **span)

    def _result(self, route, **asked):
        answer = self.get(f"/api/v1/{route}", params=asked).json()
        assert answer["status"] == "success", (asked, answer)
        return answer["data"]["result"]

    def value(self, expression):
        return float(self.query(expression)[0]["value"][1])

    def firing(self, alert):
        return [series["metric"] for series in self.query(f'ALERTS{{alertname="{alert}",alertstate="firing"}}')]


class Alertmanager(Server):
    """The shipped routes and receivers, with only addresses and waits changed.

    With a `mail` server each audience gets Slack's posts at `url` and e-mail, and otherwise `url` is a webhook for all.
    """

    def __init__(self, folder, url, mail=None):
        super().__init__(folder)
        shipped = ROOT / "deploy" / "alertmanager"
        text = (shipped / "alertmanager.yml").read_text().replace("smtp.invalid:587", mail or "127.0.0.1:1")
        config = yaml.safe_load(re.sub(r"https://\w+\.invalid", url, text))
        config |= {"global": {"smtp_require_tls": False}, "templates": [str(shipped / "*.tmpl")]}
        named = {one["name"]: one for one in config["receivers"]}
        for route, audience in zip(config["route"]["routes"], ("operators", "managers"), strict=True):
            config["receivers"].append(named[f"{audience}-slack"] | named[f"{audience}-email"] | {"name": audience})
            route["receiver"] = audience if mail else "webhook"
        config["route"] |= {"group_wait": "0s", "group_interval": "1s"}
        (folder / "alertmanager.yml").write_text(yaml.safe_dump(config))
        self.command = [
            program("prometheus-alertmanager"),
            f"--config.file={folder}/alertmanager.yml",
            f"--storage.path={folder}/alerts",
            f"--web.listen-address={self.address}",
            "--cluster.listen-address=",
        ]
