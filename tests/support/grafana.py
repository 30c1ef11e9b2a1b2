"""What Grafana's server does for a dashboard, imitated: it picks the variables, runs the queries and makes frames."""

import json
import re
import time

from support.needs import ROOT

BOARDS = {path.stem: json.loads(path.read_text()) for path in (ROOT / "deploy/grafana/dashboards").iterdir()}
_SECONDS = {"m": 60, "h": 3600, "d": 86_400}
_ALL = "$__all"
_POINTS = 650
"""Grafana asks for about a point to a pixel."""


def filled(query, **variables):
    """Any other variable stands on All."""
    return re.sub(r"\$(\w+)", lambda found: variables.get(found[1], _ALL).replace(_ALL, ".+"), query)


def _seconds(span):
    return int(span[:-1]) * _SECONDS[span[-1]]


class Visit:
    """A dashboard, opened with the variables that a link gives."""

    def __init__(self, prometheus, name, *, span=None, end=None, **variables):
        self.prometheus, self.board, self.variables = prometheus, BOARDS[name], {"datasource": "Prometheus"}
        self.end = end or time.time()
        self.start = self.end - _seconds(span or self.board["time"]["from"].removeprefix("now-"))
        for one in self.board["templating"]["list"][1:]:
            usual = _ALL if one["includeAll"] else next(iter(self.choices(one)), "")
            self.variables[one["name"]] = variables.get(one["name"], usual)

    def choices(self, variable):
        query = filled(variable["query"], **self.variables)
        if found := re.fullmatch(r"label_values\((.+), (\w+)\)", query):
            return self.prometheus.get(f"/api/v1/label/{found[2]}/values", params={"match[]": found[1]}).json()["data"]
        series = self.prometheus.query(re.fullmatch(r"query_result\((.+)\)", query)[1], self.end)
        texts = ("{" + ",".join(f'{key}="{text}"' for key, text in one["metric"].items()) + "} 1 0" for one in series)
        return [re.search(variable["regex"].strip("/"), text)[1] for text in texts]

    def results(self):
        return [
            [frame for one in panel["targets"] for frame in self._frames(panel, one)] for panel in self.board["panels"]
        ]

    def _frames(self, panel, target):
        series = self._series(panel, target)
        if target.get("format") == "table":
            return [_table(series, f"Value #{target['refId']}" if len(panel["targets"]) > 1 else "Value")]
        return [_line(one, target["legendFormat"]) for one in series]

    def _series(self, panel, target):
        if target.get("instant"):
            found = self.prometheus.query(filled(target["expr"], **self.variables), self.end)
            return [one | {"values": [one["value"]]} for one in found]
        step = max(int(self.end - self.start) // _POINTS, _seconds(panel["interval"]))
        # Both ends are rounded down to a whole step.
        span = {"start": self.start // step * step, "end": self.end // step * step, "step": step}
        return self.prometheus.query_range(filled(target["expr"], __interval=f"{step}s", **self.variables), **span)


def _fields(points, name, **more):
    return (
        {"name": "Time", "type": "time", "values": [1000 * moment for moment, _ in points]},
        {"name": name, "type": "number", "values": [float(value) for _, value in points], **more},
    )


def _line(series, legend):
    name = re.sub(r"{{(\w+)}}", lambda found: series["metric"].get(found[1], ""), legend)
    return {"fields": _fields(series["values"], "Value", labels=series["metric"], config={"displayNameFromDS": name})}


def _table(series, name):
    times, values = _fields([one["value"] for one in series], name)
    labels = dict.fromkeys(label for one in series for label in sorted(one["metric"]))
    columns = (
        {"name": key, "type": "string", "values": [one["metric"].get(key, "") for one in series]} for key in labels
    )
    return {"fields": [times, *columns, values]}
