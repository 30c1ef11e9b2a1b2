"""The status pages and the report. Links are relative, so they work under any sub-path."""

from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from bugcast.analysis.snapshot import ProjectView, StreamView
from bugcast.common.clock import iso_date, iso_time
from bugcast.models import wording
from bugcast.verdicts.stop import ANSWERS
from bugcast.views.faults_left import faults_left_in
from bugcast.views.readiness import condition_row, flow_sentences, when_sentences


def worst_first(project: ProjectView, fresh: bool) -> list[StreamView]:
    def rank(stream: StreamView) -> tuple[int, bool, float]:
        answer, outlook = stream.verdict(fresh=fresh).answer, stream.outlook
        coming = outlook.forecasts[30].overall.value if outlook else 0
        return ANSWERS.index(answer), not stream.signals, -coming

    return sorted(project.streams, key=rank)


def _charts(stream: StreamView) -> list[Any]:
    from bugcast.views.charts import charts  # Matplotlib is slow to load, and many daemons are only scraped

    return list(charts(stream))


def _link(page: str, /, **query: object) -> str:
    return f"{page}?{urlencode(query)}"


_environment = Environment(loader=PackageLoader("bugcast.views"), autoescape=True, undefined=StrictUndefined)
_environment.globals.update(
    charts=_charts,
    worst_first=worst_first,
    link=_link,
    faults_left=faults_left_in,
    condition_row=condition_row,
    when=when_sentences,
    flow=flow_sentences,
)
_environment.filters.update(
    date=iso_date, time=iso_time, number=wording.number, percent=wording.percent, likely=wording.likely_range
)


def render(template: str, **values: Any) -> str:
    return _environment.get_template(f"{template}.html").render(**values)
