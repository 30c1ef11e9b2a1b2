"""The status pages and the report. Links are relative, so they work under any sub-path."""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from bugcast.answers.readiness import chance_said
from bugcast.common.clock import iso_date, iso_time
from bugcast.models import wording
from bugcast.views import compare, news, overview, ready
from bugcast.views.charts import release, version
from bugcast.views.links import link


def _anchor(page: str, /, **query: str) -> str:
    """Stands in for `link` in the report."""
    return f"#{page}-{query[page].encode().hex()}"


def _prose(text: str) -> Markup:
    """A sentence marks keys and commands with backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


_environment = Environment(
    loader=PackageLoader("bugcast.views"),
    autoescape=True,
    undefined=StrictUndefined,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.globals.update(
    link=link,
    anchor=_anchor,
    overview=overview,
    ready=ready,
    news_words=news,
    compare=compare,
    release_charts=release,
    version_charts=version,
)
_environment.filters.update(
    prose=_prose,
    date=iso_date,
    time=iso_time,
    number=wording.number,
    counted=wording.counted,
    percent=wording.percent,
    chance=chance_said,
    likely=wording.likely_range,
)


def render(template: str, **values: Any) -> str:
    return _environment.get_template(f"{template}.html").render(**values)
