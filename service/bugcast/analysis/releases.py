"""The work on a release: its conditions, and when its blockers will be cleared."""

from dataclasses import replace

from bugcast.analysis.snapshot import ReleaseView
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.releases import Release
from bugcast.defects.table import Defects
from bugcast.defects.upcoming import Choice
from bugcast.defects.versions import ALL
from bugcast.forecast.ensemble import LEAST_REPORTS, Forecaster
from bugcast.forecast.fixes.clearance import clearance
from bugcast.forecast.fixes.flow import weekly_flow
from bugcast.forecast.fixes.open_defects import open_forecasts
from bugcast.forecast.if_shipped import if_shipped
from bugcast.forecast.objective import objective_chance
from bugcast.forecast.signals import surge
from bugcast.verdicts.decision import Evidence
from bugcast.verdicts.ready import ready_evidence

OPEN_HORIZONS = (30, 90)


def release_evidence(forecaster: Forecaster, gaps: StreamGaps, choice: Choice) -> Evidence:
    """`forecaster` is that of the backlog's table."""
    defects = gaps.backlog.defects
    if choice.release is None or (stream := _stream_of(defects, choice.release)) not in defects.versions:
        return ready_evidence(gaps, choice)
    chance = objective_chance(forecaster, stream, defects.today) if len(defects.days(stream)) >= LEAST_REPORTS else None
    return ready_evidence(gaps, choice, stream, surge(forecaster, stream), chance)


def release_view(forecaster: Forecaster, gaps: StreamGaps, choice: Choice) -> ReleaseView:
    backlog, release, defects = gaps.backlog, choice.release, gaps.backlog.defects
    if defects is not forecaster.defects:
        forecaster = replace(forecaster, defects=defects)
    view = ReleaseView(release=release, today=defects.until, evidence=release_evidence(forecaster, gaps, choice))
    if release is None:
        return view
    view, stream = replace(view, if_shipped=if_shipped(forecaster, release)), _stream_of(defects, release)
    members = backlog.of_release(release.name)
    if not defects.knows_open or not members.any():
        return view
    ahead = {
        days: open_forecasts(defects, [stream], days).get(stream)
        for days in OPEN_HORIZONS
        if stream in defects.versions
    }
    return replace(
        view,
        clearance=clearance(backlog, release.name, members & backlog.blocker),
        flow=weekly_flow(backlog, members & (backlog.defect | backlog.blocker)),
        blocker_flow=weekly_flow(backlog, members & backlog.blocker),
        components=backlog.components(members & backlog.open & backlog.severe),
        stream=stream,
        stream_open=int(defects.column("open", stream).sum()),
        open_forecasts={days: forecast for days, forecast in ahead.items() if forecast},
    )


def _stream_of(defects: Defects, release: Release) -> str:
    """Where reports name no version, a surge can show only in the whole project."""
    return release.line if len(defects.versions) > 1 else ALL
