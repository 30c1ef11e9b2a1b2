"""A snapshot as Prometheus samples."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.core import Metric as Family

from bugcast.analysis.snapshot import ProjectView, ReleaseView, Snapshot, StreamView
from bugcast.common.release import RELEASE
from bugcast.defects.classification import LeftOut
from bugcast.defects.effort_rates import RECENT_DAYS
from bugcast.defects.phases import Phase
from bugcast.forecast.ensemble import HEADLINE
from bugcast.forecast.signals import SIGNALS
from bugcast.models.result import Estimate, Fit, Status
from bugcast.verdicts import compare, ready, stop
from bugcast.views import metric_names as names
from bugcast.views.faults_left import faults_left_in
from bugcast.views.metric_names import Metric


class Sample(NamedTuple):
    metric: Metric
    labels: tuple[str, ...]
    value: float


@dataclass(frozen=True)
class Families:
    """A collector of families that are already built."""

    families: Iterable[Family]

    def collect(self) -> Iterable[Family]:
        return self.families


class Exposition:
    """Results are many and change seldom, so their text is kept. Health is rendered for each scrape."""

    def __init__(self) -> None:
        # The snapshot being served and the one being prepared. Holding them keeps their ids from being reused.
        self._kept: deque[tuple[object, Snapshot, bytes]] = deque(maxlen=2)

    def results(self, snapshot: Snapshot, now: float) -> bytes:
        key = [(one.name, id(one.analysis), one.is_fresh(now)) for one in snapshot.projects]
        if (text := next((text for held, _, text in list(self._kept) if held == key), None)) is None:
            text = _render(
                sample for one in snapshot.projects for sample in result_samples(one, fresh=one.is_fresh(now))
            )
            self._kept.append((key, snapshot, text))
        return text

    def text(self, snapshot: Snapshot, now: float) -> bytes:
        return _render(_service_samples(snapshot, now)) + self.results(snapshot, now)


def _render(samples: Iterable[Sample]) -> bytes:
    families: dict[str, GaugeMetricFamily | CounterMetricFamily] = {}
    for metric, labels, value in samples:
        if metric.name not in families:
            family = CounterMetricFamily if metric.kind == "counter" else GaugeMetricFamily
            families[metric.name] = family(metric.name, metric.help, labels=metric.labels)
        families[metric.name].add_metric(labels, value)
    return generate_latest(Families(families.values()))


def _service_samples(snapshot: Snapshot, now: float) -> Iterator[Sample]:
    yield Sample(names.BUILD_INFO, (RELEASE, str(snapshot.simulated).lower()), 1)
    yield Sample(names.LEADER, (), snapshot.leader)
    yield Sample(names.CONFIG_OK, (), snapshot.config_ok)
    yield Sample(names.CLOCK_JUMPS, (), snapshot.clock_jumps)
    yield Sample(names.QUEUED_FITS, (), snapshot.queued_fits)
    yield Sample(names.LOST_WORKERS, (), snapshot.lost_workers)
    for project in snapshot.projects:
        yield from _health_samples(project, now)


def _health_samples(project: ProjectView, now: float) -> Iterator[Sample]:
    yield Sample(names.PROJECT_UP, (project.name,), project.error is None)
    if project.sync_seconds is not None:
        yield Sample(names.SYNC_SECONDS, (project.name,), project.sync_seconds)
    for model, seconds in project.fit_seconds.items():
        yield Sample(names.FIT_SECONDS, (project.name, model), seconds)
    for name, source in project.sources.items():
        labels = (project.name, name)
        answered = source.synced_at is not None or source.listed > 0
        yield Sample(names.SOURCE_UP, labels, answered and source.error is None)
        yield Sample(names.SOURCE_STALE, labels, project.is_stale(name, now))
        yield Sample(names.LISTED_ISSUES, labels, source.listed)
        if source.rate_limit_remaining is not None:
            yield Sample(names.RATE_LIMIT, labels, source.rate_limit_remaining)
        if source.synced_at is not None:
            yield Sample(names.LAST_SYNC, labels, source.synced_at)


def result_samples(project: ProjectView, *, fresh: bool) -> Iterator[Sample]:
    if (analysis := project.analysis) is None:
        return
    if analysis.until is not None:
        yield Sample(names.OBSERVED_UNTIL, (project.name,), analysis.until)
    for reason in LeftOut:
        yield Sample(names.LEFT_OUT, (project.name, reason), analysis.left_out.get(reason, 0))
    for horizon, skill in analysis.track_record.items():
        yield Sample(names.SCORED, (project.name, f"{horizon}d"), skill.cases)
        yield Sample(names.REPLAYED, (project.name, f"{horizon}d"), skill.replayed)
        yield Sample(names.LOSS_RATIO, (project.name, f"{horizon}d"), skill.loss_ratio)
        yield Sample(names.COVERAGE, (project.name, f"{horizon}d"), skill.coverage)
    if analysis.streams[0].outlook:
        yield Sample(names.OBJECTIVE_TARGET, (project.name,), analysis.objective.probability)
    for target, skill in analysis.fix_record.items():
        yield Sample(names.FIXES_SCORED, (project.name, target), skill.cases)
        yield Sample(names.FIXES_LOSS_RATIO, (project.name, target), skill.loss_ratio)
    for view in analysis.releases:
        yield from _release_samples(project.name, view, fresh=fresh)
    for version, forecasts in analysis.open_forecasts.items():
        for horizon, forecast in forecasts.items():
            lowest, _, median, _, highest = forecast.quantiles
            yield from _bounds(
                names.OPEN_FORECAST, (project.name, version, f"{horizon}d"), Estimate(median, lowest, highest)
            )
    for stream in analysis.streams:
        labels: tuple[str, ...] = (project.name, stream.version)
        verdict = stream.verdict(fresh=fresh)
        for answer in stop.ANSWERS:
            yield Sample(names.VERDICT, (*labels, answer), answer == verdict.answer)
        yield from _outlook_samples(labels, stream)
        yield from _effort_samples(labels, stream)
        for defect_type, count in stream.counts.items():
            yield Sample(names.DEFECTS, (*labels, defect_type), count)
        for defect_type, count in (stream.open or {}).items():
            yield Sample(names.OPEN_DEFECTS, (*labels, defect_type), count)
        for phase in Phase if stream.phase else ():
            yield Sample(names.PHASE, (*labels, phase), phase == stream.phase)
        if stream.against:
            compared = stream.against.verdict(fresh).answer
            yield from (Sample(names.COMPARISON, (*labels, answer), answer == compared) for answer in compare.ANSWERS)
        for rule, says_stop in stream.rules(fresh=fresh).items():
            yield Sample(names.STOP_TESTING, (*labels, rule), says_stop)
        if left := faults_left_in(analysis, stream).estimate:
            yield from _bounds(names.REMAINING_FAULTS, (*labels, HEADLINE), left)
        for model, fit in stream.fits.items():
            yield from _fit_samples(labels, model, fit)


def _release_samples(project: str, view: ReleaseView, *, fresh: bool) -> Iterator[Sample]:
    labels, verdict = (project, view.release.name if view.release else ""), view.verdict(fresh=fresh)
    yield Sample(names.RELEASE_READY, labels, bool(verdict))
    for answer in ready.ANSWERS:
        yield Sample(names.RELEASE_VERDICT, (*labels, answer), answer == verdict.answer)
    figures = {names.OPEN_BLOCKERS: view.open_blockers, names.RELEASE_DATE: view.planned_at}
    for metric, value in (figures | ({names.ON_TIME: view.chance_by()} if fresh else {})).items():
        if value is not None:
            yield Sample(metric, labels, value)
    for bound, moment in zip(("estimate", "likely", "upper"), view.clear_by.values(), strict=True):
        if moment is not None and fresh:
            yield Sample(names.CLEAR_DATE, (*labels, bound), moment)


def _effort_samples(labels: tuple[str, ...], stream: StreamView) -> Iterator[Sample]:
    for rate in stream.effort:
        yield Sample(names.EFFORT_UNTIL, (*labels, rate.measure), rate.known_until)
        if rate.recent_level is not None:
            yield Sample(names.EFFORT_LEVEL, (*labels, rate.measure), rate.recent_level)
        for span, value in (("all", rate.per_unit), (f"{RECENT_DAYS}d", rate.recent_per_unit)):
            if value is not None:
                yield Sample(names.REPORTS_PER_EFFORT, (*labels, rate.measure, span), value)


def _outlook_samples(labels: tuple[str, ...], stream: StreamView) -> Iterator[Sample]:
    if (outlook := stream.outlook) is None or (progress := stream.progress) is None:
        return
    yield Sample(names.OBJECTIVE, labels, progress.chance)
    yield Sample(names.MOVED_ON, labels, stream.users_moved_on)
    if progress.expected_at is not None:
        yield Sample(names.OBJECTIVE_DATE, labels, progress.expected_at)
    for signal in SIGNALS:
        yield Sample(names.REGRESSION, (*labels, signal), signal in stream.signals)
    for horizon, forecast in outlook.forecasts.items():
        for defect_type, estimate in forecast.estimates.items():
            yield from _bounds(names.FORECAST, (*labels, defect_type, f"{horizon}d"), estimate)
    for defect_type, estimate in outlook.reliability.items():
        yield from _bounds(names.RELIABILITY, (*labels, defect_type, HEADLINE), estimate)


def _fit_samples(labels: tuple[str, ...], model: str, fit: Fit) -> Iterator[Sample]:
    for status in Status:
        yield Sample(names.FIT_STATUS, (*labels, model, status), status == fit.status)
    for name, estimate in fit.estimates.items():
        if metric := names.ESTIMATE_METRICS.get(name):
            yield from _bounds(metric, (*labels, model), estimate)
            continue
        stem, _, defect_type = name.partition(".")
        if (metric := names.ESTIMATE_METRICS.get(stem)) and "defect_type" in metric.labels:
            yield from _bounds(metric, (*labels, defect_type, model), estimate)


def _bounds(metric: Metric, labels: tuple[str, ...], estimate: Estimate) -> Iterator[Sample]:
    if "bound" not in metric.labels:
        yield Sample(metric, labels, estimate.value)
        return
    for bound, value in (("lower", estimate.lower), ("estimate", estimate.value), ("upper", estimate.upper)):
        if value is not None:
            yield Sample(metric, (*labels, bound), value)
