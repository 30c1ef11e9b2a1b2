"""A real Roundup, the daemon, and a real Prometheus."""

import csv
from dataclasses import replace

import pytest

from bugcast.defects.histories import clocked
from bugcast.models import fit
from bugcast_connectors.files import FileConnector
from bugcast_connectors.spec import SourceSpec
from support.needs import shared_data
from support.processes import Bugcast, write_config
from support.prometheus import Prometheus
from support.roundup_tracker import Roundup
from support.simulated import defects_of

REJECTED = {"Duplicate", "Invalid", "Not A Problem", "Cannot Reproduce", "Not A Bug", "Incomplete"}


def test_zookeeper_from_roundup_to_alerts(tmp_path):
    path = shared_data("histories/jira-zookeeper.csv")
    [page] = FileConnector(SourceSpec(path=path)).pages({})
    issues = [replace(one, id=one.id.removeprefix("ZOOKEEPER-")) for one in page.issues]
    with path.open() as file:
        counted = [row for row in csv.DictReader(file) if row["resolution"] not in REJECTED]
    in_3_4 = sum(any(version.startswith("3.4.") for version in row["versions"].split(";")) for row in counted)
    reference = fit("multitype", clocked(defects_of(issues, 0), "3.4").history).estimates["reliability.critical"]

    roundup = Roundup(tmp_path)
    roundup.load(issues)
    project = {"name": "zk", "interval": "1s", "full_sync_interval": "4s", "stale_after": "15s"}
    project |= {"models": ["multitype", "jelinski-moranda"], "sources": [{"kind": "roundup", "url": roundup.web}]}
    daemon = Bugcast(tmp_path, "serve", "--config", write_config(tmp_path, project))
    with Prometheus(tmp_path, daemon.address) as prometheus:

        def shows(selector, count):
            daemon.until(lambda: prometheus.value(f"sum(bugcast_defects{{{selector}}})") == count)

        with roundup, daemon:
            shows('version="all"', len(counted))
            shows('version="3.4"', in_3_4)
            gauge = 'bugcast_reliability_ratio{version="3.4",defect_type="critical",model="multitype",bound="estimate"}'
            assert daemon.until(lambda: prometheus.value(gauge)) == pytest.approx(reference.value)
            daemon.until(lambda: prometheus.value('bugcast_verdict{version="3.0",verdict="stop"}'))

            # Version 9.0 is busy up to this moment.
            added = [roundup.add(type="behavior", versions=("9.0",)) for _ in range(12)]
            shows('version="9.0",defect_type="other"', 12)
            roundup.edit(added[0], type="crash")
            shows('version="9.0",defect_type="crash"', 1)
            roundup.retire(added[1])
            shows('version="all"', len(counted) + 11)

            roundup.__exit__()
            daemon.until(lambda: prometheus.value("bugcast_source_up") == 0)
            until = daemon.value("observed_until_timestamp_seconds")
            daemon.until(lambda: prometheus.firing("BugcastSourceStale"))
            assert prometheus.query('bugcast_verdict{verdict="stop"} == 1') == []
            assert daemon.value("stop_testing") == 0
            assert daemon.value("observed_until_timestamp_seconds") == until
            shows('version="all"', len(counted) + 11)
        # Neither a version that was superseded long ago nor a busy one is announced.
        assert prometheus.query('count_over_time(ALERTS{alertname="BugcastStopTesting",version=~"3.0|9.0"}[1h])') == []
