"""Results as the JSON that commands print and the API serves. Keys are only ever added."""

from dataclasses import asdict
from typing import Any

from bugcast.analysis.snapshot import Analysis, ProjectView, StreamView
from bugcast.common.clock import iso_time
from bugcast.models.result import Fit
from bugcast.verdicts.decision import Verdict
from bugcast.views.comparison import comparison_document
from bugcast.views.effort import effort_document
from bugcast.views.faults_left import faults_left_document, faults_left_in
from bugcast.views.readiness import condition_document, ready_document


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


def verdict_document(verdict: Verdict) -> dict[str, Any]:
    conditions = [condition_document(condition) for condition in verdict.conditions]
    return {"verdict": verdict.answer, "reasons": verdict.reasons, "conditions": conditions}


def not_understood_document(analysis: Analysis | None) -> list[dict[str, Any]]:
    return [asdict(one) for one in analysis.not_understood] if analysis else []


def reading_document(analysis: Analysis, *notes: str) -> dict[str, Any]:
    """How the sources were read."""
    return {
        "observed_until": moment(analysis.until),
        "changes_since": moment(analysis.changes_since),
        "not_understood": not_understood_document(analysis),
        "notes": (*analysis.notes, *notes),
    }


def _outlook_document(analysis: Analysis, stream: StreamView) -> dict[str, Any]:
    if stream.outlook is None or stream.progress is None:
        return {}
    return {
        "forecast": {
            f"{horizon}d": {name: asdict(one) for name, one in forecast.estimates.items()}
            for horizon, forecast in stream.outlook.forecasts.items()
        },
        "reliability": {name: asdict(estimate) for name, estimate in stream.outlook.reliability.items()},
        "objective": analysis.objective.model_dump()
        | {"chance": stream.progress.chance, "expected_at": moment(stream.progress.expected_at)},
        "regression": stream.signals,
        "users_moved_on": stream.users_moved_on,
        "compared_with": stream.comparison and asdict(stream.comparison),
    }


def stream_document(analysis: Analysis, stream: StreamView, *, fresh: bool = True) -> dict[str, Any]:
    return {
        "version": stream.version,
        "observed_from": moment(stream.start),
        "observed_time": stream.end,
        "unit": stream.unit,
        "defects": {name: count for name, count in stream.counts.items() if count},
        "open": None if stream.open is None else sum(stream.open.values()),
        "left_out": analysis.left_out,
        **reading_document(analysis, *stream.notes),
        "phase": stream.phase,
        "effort": [effort_document(rate) for rate in stream.effort],
        "comparison": stream.against and comparison_document(stream.against, fresh),
        "next_release": (view := analysis.next_release(stream.version)) and ready_document(view, fresh=fresh),
        **verdict_document(stream.verdict(fresh=fresh)),
        **_outlook_document(analysis, stream),
        "faults_left": faults_left_document(faults_left_in(analysis, stream)),
        "stop_testing": stream.rules(fresh=fresh),
        "models": {name: fit_document(fit) for name, fit in stream.fits.items()},
    }


def project_document(project: ProjectView, now: float) -> dict[str, Any]:
    fresh = project.is_fresh(now)
    return {
        "name": project.name,
        "fresh": fresh,
        "observed_until": moment(project.analysis.until if project.analysis else None),
        "error": project.error,
        "not_understood": not_understood_document(project.analysis),
        "sources": [
            {"name": name, "error": source.error, "synced_at": moment(source.synced_at), "listed": source.listed}
            for name, source in project.sources.items()
        ],
        "versions": [
            {
                "version": stream.version,
                "phase": stream.phase,
                "defects": stream.total,
                **verdict_document(stream.verdict(fresh=fresh)),
            }
            for stream in project.streams
        ],
        "track_record": {
            f"{days}d": asdict(skill)
            for days, skill in (project.analysis.track_record if project.analysis else {}).items()
        },
        "releases": [ready_document(view, fresh=fresh) for view in project.releases],
    }
