"""A real Prometheus with a simulated history, and a local server for the answers that it cannot be made to give."""

import subprocess

import pytest

from bugcast_connectors.effort import prometheus as reader
from bugcast_connectors.errors import SourceError
from bugcast_connectors.spec import SourceSpec
from support.needs import program
from support.processes import Server
from support.server import Answer, LocalServer

DAY, FIRST = 86_400, 20_000
DAYS = range(FIRST, FIRST + 10)


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prometheus")
    series = {
        'version="1.0",os="a"': dict.fromkeys(range(10), 5),
        'version="1.0",os="b"': dict.fromkeys(range(5), 2),
        'version="2.0",os="a"': {0: 1, 1: "NaN", 8: 0, 9: 4},
    }
    lines = [
        f"installs{{{labels}}} {value} {(FIRST + day + 1) * DAY - 30}"
        for labels, values in series.items()
        for day, value in values.items()
    ]
    (folder / "history").write_text("\n".join([*lines, "# EOF", ""]))
    load = ["tsdb", "create-blocks-from", "openmetrics", "--max-block-duration=1000h", "history", "tsdb"]
    subprocess.run([program("promtool"), *load], cwd=folder, check=True, capture_output=True)
    (folder / "prometheus.yml").write_text("{}")
    server = Server(folder)
    storage = ["--storage.tsdb.path=tsdb", "--storage.tsdb.retention.time=100y"]
    server.command = [program("prometheus"), *storage, f"--web.listen-address={server.address}"]
    with server:
        yield server.url


def read(url, query="installs", label="version", step=DAY, **keys):
    found = reader.read_effort_query(SourceSpec(url=url, **keys), query, label, step, DAYS)
    return {version: {day - FIRST: amount for day, amount in amounts.items()} for version, amounts in found.items()}


def test_series_add_up_by_version_and_gaps_and_nan_stay_unknown(url):
    assert read(url) == {"1.0": {day: 7 if day < 5 else 5 for day in range(10)}, "2.0": {0: 1, 8: 0, 9: 4}}
    assert read(url, label="os")["b"] == dict.fromkeys(range(5), 2)
    assert read(url, "absent_metric") == {}


def test_a_fine_step_is_asked_in_ranges_that_prometheus_accepts(url, monkeypatch):
    middles = {day: (FIRST + day + 0.5) * DAY + 30 for day in range(10)}
    assert read(url, "time()", step=60) == {"": middles}
    monkeypatch.setattr(reader, "MAX_POINTS", 20_000)
    with pytest.raises(SourceError, match="11,000 points"):
        read(url, "time()", step=60)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("sum(installs", "refused the `query`.*parse error"),
        ("installs[1d]", "refused the `query`.*range vector"),
        ("installs + on (version) installs", "refused the `query`.*duplicate series"),
        ("-installs", "no number from 0 up"),
    ],
)
def test_a_bad_query_names_its_cause(url, query, cause):
    with pytest.raises(SourceError, match=cause):
        read(url, query)


def warning_server(warning):
    return LocalServer(lambda _: Answer({"status": "success", "data": {"result": []}, "warnings": [warning]}))


@pytest.mark.parametrize(
    "warning",
    [
        "PromQL info: metric might not be a counter",
        "PromQL warning: sort is ineffective for range queries since results are always ordered by labels (1:1)",
        'PromQL warning: this native histogram metric is not a counter: "installs"',
    ],
)
def test_a_remark_on_the_query_is_no_error(monkeypatch, warning):
    monkeypatch.setenv("EFFORT_TOKEN", "s3cret")
    with warning_server(warning) as server:
        assert read(server.url, token_env="EFFORT_TOKEN") == {}
        assert server.requests[0].headers["Authorization"] == "Bearer s3cret"


@pytest.mark.parametrize(
    "warning", ["remote read failed", "PromQL warning: encountered a mix of histograms and floats"]
)
def test_a_warning_that_data_may_be_missing_is_an_error(warning):
    with warning_server(warning) as server, pytest.raises(SourceError, match=f"may be incomplete: {warning}"):
        read(server.url)


@pytest.mark.parametrize("answer", [Answer([]), Answer(b"no", 400), Answer({"status": "success", "data": {}})])
def test_another_server_is_told_from_prometheus(answer):
    with LocalServer(lambda _: answer) as server, pytest.raises(SourceError, match="did not answer as Prometheus"):
        read(server.url)
