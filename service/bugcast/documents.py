"""Results as the JSON that commands print and the API serves. Keys are only ever added."""

from dataclasses import asdict
from typing import Any

from bugcast.clock import iso_time
from bugcast.models.result import Fit
from bugcast.snapshot import Analysis, StreamView


def moment(value: float | None) -> str | None:
    return None if value is None else iso_time(value)


def fit_document(fit: Fit) -> dict[str, Any]:
    return {
        "status": fit.status,
        "reason": fit.reason,
        "estimates": {name: asdict(estimate) for name, estimate in fit.estimates.items()},
        "sentences": fit.sentences,
        "notes": fit.notes,
        "diagnostics": fit.diagnostics,
        "curves": fit.curves,
    }


def stream_document(analysis: Analysis, stream: StreamView, *, fresh: bool = True) -> dict[str, Any]:
    return {
        "version": stream.version,
        "observed_from": moment(stream.start),
        "observed_until": moment(analysis.until),
        "observed_time": stream.end,
        "unit": stream.unit,
        "defects": {name: count for name, count in stream.counts.items() if count},
        "left_out": analysis.left_out,
        "notes": (*analysis.notes, *stream.notes),
        "stop_testing": stream.rules(fresh=fresh),
        "models": {name: fit_document(fit) for name, fit in stream.fits.items()},
    }
