from prometheus_client.parser import text_string_to_metric_families

from bugcast.analysis.snapshot import Snapshot
from bugcast.views import metrics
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
