import gzip

import pytest
from prometheus_client.parser import text_string_to_metric_families

from bugcast.analysis.snapshot import Snapshot
from bugcast.views import metrics
from bugcast.web.app import create_app
from support.shop import blocker, shop, view_of


def test_only_a_changed_project_is_rendered_again_and_each_metric_stands_once(monkeypatch):
    def noting(project, analysis, usual=metrics.result_samples):
        rendered.append(project)
        return usual(project, analysis)

    rendered, exposition, calm = [], metrics.Exposition(), view_of(shop(), "a")
    monkeypatch.setattr(metrics, "result_samples", noting)
    exposition.results(Snapshot(projects=(calm, view_of(shop(), "b"))))
    text = exposition.results(Snapshot(projects=(calm, view_of(shop(blocker(900, 290, target="1.1")), "b"))))
    assert rendered == ["a", "b", "b"]
    families = list(text_string_to_metric_families(text.decode()))
    assert len({one.name for one in families}) == len(families)
    [blockers] = (one.samples for one in families if one.name == "bugcast_open_blockers")
    assert {one.labels["project"]: one.value for one in blockers} == {"a": 0, "b": 1}


@pytest.mark.parametrize(("accepted", "sent"), [("gzip, deflate", "gzip"), ("gzip;q=0", None), ("", None)])
def test_each_scrape_is_whole_and_current_and_compressed_only_on_request(accepted, sent):
    def scraped(snapshot):
        client = create_app(lambda: snapshot, exposition).test_client()
        answer = client.get("/metrics", headers={"Accept-Encoding": accepted})
        assert answer.content_encoding == sent
        return gzip.decompress(answer.data) if sent else answer.data

    exposition, projects = metrics.Exposition(), (view_of(shop(), "a"),)
    for queued in (1, 2):
        text = scraped(Snapshot(projects=projects, queued_fits=queued))
        assert b'bugcast_open_blockers{project="a"' in text
        assert b"bugcast_queued_fits %d.0" % queued in text
