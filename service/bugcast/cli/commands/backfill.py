"""`bugcast backfill`."""

import sys
import time
from collections.abc import Iterator
from typing import Annotated

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.openmetrics.exposition import generate_latest
from typer import Option

from bugcast.analysis.snapshot import ProjectView
from bugcast.analysis.streams import Depth
from bugcast.api.loading import read_project
from bugcast.api.project import Project
from bugcast.cli.console import progress
from bugcast.cli.options import ConfigFile, Database
from bugcast.common.clock import DAY, iso_date
from bugcast.config.loading import load_config
from bugcast.models.table import SAMPLERS
from bugcast.views.metrics import Families, Sample, result_samples

# Prometheus cannot take blocks for its last three hours.
_HEAD_SECONDS = 3 * 3600


def backfill(
    config: ConfigFile,
    days: Annotated[int, Option(min=1, max=3650, help="How far back from the end of observation.")] = 60,
    job: Annotated[str, Option(help="The job label that Prometheus gives bugcast.")] = "bugcast",
    instance: Annotated[str | None, Option(help="Its instance label; by default the config's `listen`.")] = None,
    url: Database = None,
) -> None:
    """The form is OpenMetrics, for `promtool tsdb create-blocks-from openmetrics`."""
    loaded = load_config(config)
    history: list[tuple[Sample, float]] = []
    for settings in loaded.projects:
        history += _past_samples(read_project(loaded, settings, url or loaded.database, progress=progress), days)
    families: dict[str, GaugeMetricFamily] = {}
    # OpenMetrics wants each series whole, and in the order of time.
    for (metric, labels, value), moment in sorted(history, key=lambda entry: (entry[0].labels, entry[1])):
        if metric.name not in families:
            families[metric.name] = GaugeMetricFamily(
                metric.name, metric.help, labels=("job", "instance", *metric.labels)
            )
        families[metric.name].add_metric((job, instance or loaded.listen, *labels), value, moment)
    sys.stdout.buffer.write(generate_latest(Families(families.values())))  # type: ignore[no-untyped-call]


def _past_samples(project: Project, days: int) -> Iterator[tuple[Sample, float]]:
    if not (until := project.observed.issues.end):
        return
    # The samplers would take minutes for every week of history.
    models = [name for name in project.settings.models if name not in SAMPLERS]
    last = min(until, time.time() - _HEAD_SECONDS) // DAY * DAY
    with progress(f"Replaying {project.name}") as advance:
        for back in range(days):
            moment = last - back * DAY
            past = project.as_of(iso_date(moment))
            analysis = past.analyse(depth=Depth.FORECASTS)
            analysis = analysis.with_fits(dict(past.fit(analysis, models, here=True)))
            view = ProjectView(name=project.name, max_age=0, sources={}, analysis=analysis)
            yield from ((sample, moment) for sample in result_samples(view, fresh=True))
            advance(back + 1, days)
