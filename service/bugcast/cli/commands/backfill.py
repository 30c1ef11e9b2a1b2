"""`bugcast backfill`."""

import sys
import time
from collections.abc import Iterator
from typing import Annotated

from prometheus_client.openmetrics.exposition import generate_latest
from typer import Option

from bugcast.api.loading import read_project
from bugcast.api.project import Project
from bugcast.cli.console import progress
from bugcast.cli.options import ConfigFile, Database
from bugcast.common.clock import DAY, iso_date
from bugcast.config.loading import load_config
from bugcast.models.model import SAMPLERS
from bugcast.releases.lines import watched_versions
from bugcast.views.metrics import Sample, families_of, result_samples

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
    loaded = load_config(config, url)
    samples: list[Sample] = []
    for settings in loaded.projects:
        samples += _past_samples(read_project(loaded, settings, loaded.database, progress=progress), days)
    # OpenMetrics wants each series whole, and in the order of time.
    samples.sort(key=lambda sample: (sample.labels, sample.moment))
    families = families_of(samples, job=job, instance=instance or loaded.listen)
    sys.stdout.buffer.write(generate_latest(families))  # type: ignore[no-untyped-call]


def _past_samples(project: Project, days: int) -> Iterator[Sample]:
    if not (until := project.observed.issues.end):
        return
    # The samplers would take minutes for every week of history.
    models = [name for name in project.settings.models if name not in SAMPLERS]
    last = min(until, time.time() - _HEAD_SECONDS) // DAY * DAY
    with progress(f"Replaying {project.name}") as advance:
        for back in range(days):
            moment = last - back * DAY
            past = project.as_of(iso_date(moment))
            fits = dict(past.fit(watched_versions(past.observed), models, here=True))
            analysis = past.analyse(replayed=False).with_fits(fits)
            yield from (sample._replace(moment=moment) for sample in result_samples(project.name, analysis))
            advance(back + 1, days)
