from bugcast.views.metric_names import reference_page
from support.needs import ROOT


def test_the_metrics_page_is_current():
    assert (ROOT / "docs" / "metrics.md").read_text() == reference_page(), "run `make generate`"
