"""Effort per day from a PromQL range query."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from bugcast_connectors.effort.record import DAY_SECONDS, Amounts, refuse_too_many
from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.text import readable
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.http import HttpClient

MAX_POINTS = 11_000
"""Prometheus refuses a range with more steps."""
_BAD_QUERY = (400, 422)
# Remarks on the query that leave its result whole. Any other warning may mean that data is missing.
_HARMLESS = re.compile(r"^PromQL info|is ineffective|has no effect|(might not be|is not) a (counter|gauge)")
_LARGEST = 1e15
_LONGEST_QUOTE = 300


def read_effort_query(spec: SourceSpec, query: str, version_label: str, step: int, days: range) -> dict[str, Amounts]:
    """By version. A day has the mean of the points up to its end, and the series of one version add up."""
    token = spec.token()
    http = HttpClient(
        spec,
        spec.url or "",
        headers={"Authorization": f"Bearer {token}"} if token and not spec.user else None,
        login=(spec.user, token or "") if spec.user else None,
    )
    found: dict[str, Amounts] = defaultdict(dict)
    at_once = MAX_POINTS * step // DAY_SECONDS
    for first in days[::at_once]:
        span = {"start": first * DAY_SECONDS + step, "end": min(first + at_once, days.stop) * DAY_SECONDS}
        answer = http.get("api/v1/query_range", {"query": query, "step": step, **span}, allow=_BAD_QUERY).json
        try:
            for version, day, amount in _daily(_series(answer), version_label):
                found[version][day] = found[version].get(day, 0.0) + amount
            refuse_too_many(sum(map(len, found.values())))
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            raise SourceError(f"{spec.label} did not answer as Prometheus does: check the URL") from None
        except SourceError as error:
            raise SourceError(f"{spec.label} {error}") from None
    return dict(found)


def _series(answer: Any) -> Any:
    if answer["status"] != "success":
        raise SourceError(f"refused the `query`: {_quoted(answer['error'])}")
    for warning in answer.get("warnings") or ():
        if not _HARMLESS.search(warning):
            raise SourceError(f"warns that its answer may be incomplete: {_quoted(warning)}")
    return answer["data"]["result"]


def _daily(series: Any, version_label: str) -> Iterator[tuple[str, int, float]]:
    # The points of one moment add up first, as a restart may end one series and begin another within a day.
    totals: dict[tuple[str, int], dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for one in series:
        if "histograms" in one:
            raise SourceError("gives histograms: make the `query` give a number, as histogram_count does")
        version = readable(one["metric"].get(version_label, "")).strip()
        for moment, text in one["values"]:
            if not math.isfinite(value := float(text)):
                continue
            if not 0 <= value <= _LARGEST:
                raise SourceError(f"gives the effort {value:g}, which is no number from 0 up: check the `query`")
            totals[version, math.ceil(moment / DAY_SECONDS) - 1][moment] += value
    return ((version, day, fmean(points.values())) for (version, day), points in totals.items())


def _quoted(text: str) -> str:
    return " ".join(readable(text[:_LONGEST_QUOTE]).split())
