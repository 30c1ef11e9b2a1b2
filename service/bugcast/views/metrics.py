"""A snapshot as Prometheus samples."""

from collections import ChainMap, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib import metadata
from itertools import chain
from typing import NamedTuple

from prometheus_client import PROCESS_COLLECTOR, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.core import Metric as Family

from bugcast.analysis.snapshot import Analysis, ProjectView, Snapshot, StreamView
from bugcast.answers import compare, readiness, stop
from bugcast.answers.conditions import State
from bugcast.answers.gaps import Cause, Effect
from bugcast.answers.readiness import Readiness
from bugcast.defects.classification import LeftOut
from bugcast.defects.effort import RECENT_DAYS
from bugcast.forecast.ensemble import HEADLINE
from bugcast.forecast.scoring import middle_and_ends
from bugcast.forecast.signals import SIGNALS
from bugcast.models.result import Estimate, Fit, Status
from bugcast.releases.phases import Phase
from bugcast.views import metric_names as names
from bugcast.views.few_words import why_not_ready
from bugcast.views.links import page_of
from bugcast.views.metric_names import Metric

_RELEASE = metadata.version("bugcast")
_Key = tuple[str, int]


class Sample(NamedTuple):
    metric: Metric
    labels: tuple[str, ...]
    value: float
    moment: float | None = None
    """Only a backfill dates its samples."""


@dataclass(frozen=True)
class Families:
    """A collector of families that are already built."""

    families: Iterable[Family]

    def collect(self) -> Iterable[Family]:
        return self.families


class _Part(NamedTuple):
    """One project's text."""

    analysis: Analysis | None
    families: dict[bytes, bytes]
    """By the lines HELP and TYPE."""

    @classmethod
    def of(cls, project: ProjectView, home: str) -> "_Part":
        results = result_samples(project.name, project.analysis) if project.analysis else ()
        families = families_of(chain(results, _page_samples(project, home))).families
        texts = (generate_latest(Families([one])).split(b"\n", 2) for one in families)
        return cls(project.analysis, {b"%b\n%b\n" % (about, kind): samples for about, kind, samples in texts})


class Exposition:
    """Results are many and change seldom, so each project's text is kept. Health is rendered for each scrape."""

    def __init__(self) -> None:
        # For the snapshot being served and the one being prepared. Holding the analyses keeps their ids from reuse.
        self._wholes: deque[tuple[object, dict[_Key, _Part], bytes]] = deque(maxlen=2)

    def results(self, snapshot: Snapshot) -> bytes:
        keys, kept = [(one.name, id(one.analysis)) for one in snapshot.projects], list(self._wholes)
        if (text := next((text for held, _, text in kept if held == keys), None)) is None:
            known = ChainMap(*(parts for _, parts, _ in kept))
            parts = {
                key: known.get(key) or _Part.of(project, snapshot.home)
                for key, project in zip(keys, snapshot.projects, strict=True)
            }
            self._wholes.append((keys, parts, text := _joined(parts.values())))
        return text

    def text(self, snapshot: Snapshot) -> bytes:
        health = generate_latest(PROCESS_COLLECTOR) + generate_latest(families_of(_service_samples(snapshot)))
        return health + self.results(snapshot)


def _joined(parts: Iterable[_Part]) -> bytes:
    """A metric's samples have to stand together, under one header."""
    families: dict[bytes, list[bytes]] = {}
    for part in parts:
        for header, samples in part.families.items():
            families.setdefault(header, [header]).append(samples)
    return b"".join(chain.from_iterable(families.values()))


def families_of(samples: Iterable[Sample], **shared_labels: str) -> Families:
    families: dict[str, GaugeMetricFamily | CounterMetricFamily] = {}
    for metric, labels, value, moment in samples:
        if metric.name not in families:
            family = CounterMetricFamily if metric.kind == "counter" else GaugeMetricFamily
            families[metric.name] = family(metric.name, metric.help, labels=(*shared_labels, *metric.labels))
        families[metric.name].add_metric((*shared_labels.values(), *labels), value, timestamp=moment)
    return Families(families.values())


def _service_samples(snapshot: Snapshot) -> Iterator[Sample]:
    yield Sample(names.BUILD_INFO, (_RELEASE, str(snapshot.simulated).lower()), 1)
    yield Sample(names.LEADER, (), snapshot.leader)
    yield Sample(names.CONFIG_OK, (), snapshot.config_ok)
    yield Sample(names.CLOCK_JUMPS, (), snapshot.clock_jumps)
    yield Sample(names.QUEUED_FITS, (), snapshot.queued_fits)
    yield Sample(names.LOST_WORKERS, (), snapshot.lost_workers)
    for project in snapshot.projects:
        yield from _health_samples(project)


def _page_samples(project: ProjectView, home: str) -> Iterator[Sample]:
    yield Sample(names.PROJECT_INFO, (project.name, home), 1)
    for metric, page, watched in (
        (names.RELEASE_INFO, "release", project.releases),
        (names.VERSION_INFO, "version", project.streams),
    ):
        for name in (one.version or "" for one in watched):
            yield Sample(metric, (project.name, name, home + page_of(project.name, page, name)), 1)


def _health_samples(project: ProjectView) -> Iterator[Sample]:
    yield Sample(names.PROJECT_UP, (project.name,), project.error is None)
    yield from _known((project.name,), {names.SYNC_SECONDS: project.sync_seconds})
    for model, seconds in project.fit_seconds.items():
        yield Sample(names.FIT_SECONDS, (project.name, model), seconds)
    for name, source in project.sources.items():
        labels = (project.name, name)
        answered = source.synced_at is not None or source.listed > 0
        yield Sample(names.SOURCE_UP, labels, answered and source.problem is None)
        yield Sample(names.SOURCE_STALE, labels, name in project.stale_sources)
        yield Sample(names.LISTED_ISSUES, labels, source.listed)
        yield Sample(names.HISTORY_READ, labels, source.has_past)
        yield from _known(labels, {names.EXPECTED_ISSUES: source.expected})
        yield from _known(labels, {names.RATE_LIMIT: source.rate_limit_remaining, names.LAST_SYNC: source.synced_at})


def result_samples(project: str, analysis: Analysis) -> Iterator[Sample]:
    yield from _known((project,), {names.OBSERVED_UNTIL: analysis.reading.until})
    for reason in LeftOut if analysis.streams else ():
        yield Sample(names.LEFT_OUT, (project, reason), analysis.reading.left_out.get(reason, 0))
    for horizon, skill in analysis.track_record.items():
        yield Sample(names.SCORED, (project, f"{horizon}d"), skill.cases)
        yield Sample(names.REPLAYED, (project, f"{horizon}d"), skill.replayed)
        yield Sample(names.LOSS_RATIO, (project, f"{horizon}d"), skill.loss_ratio)
        yield Sample(names.COVERAGE, (project, f"{horizon}d"), skill.coverage)
    if analysis.streams and analysis.streams[0].outlook:
        yield Sample(names.OBJECTIVE_TARGET, (project,), analysis.objective.probability)
    for target, skill in analysis.fix_record.items():
        yield Sample(names.FIXES_SCORED, (project, target), skill.cases)
        yield Sample(names.FIXES_LOSS_RATIO, (project, target), skill.loss_ratio)
    for position, answer in enumerate(analysis.releases, 1):
        yield Sample(names.RELEASE_POSITION, (project, answer.version or ""), position)
        yield from _release_samples((project, answer.version or ""), answer)
    for version, forecasts in analysis.open_forecasts.items():
        for horizon, forecast in forecasts.items():
            yield from _bounds(
                names.OPEN_FORECAST, (project, version, f"{horizon}d"), middle_and_ends(forecast.quantiles)
            )
    for stream in analysis.streams:
        yield from _stream_samples((project, stream.version), stream)
        if left := analysis.faults_left(stream).estimate:
            yield from _bounds(names.REMAINING_FAULTS, (project, stream.version, HEADLINE), left)


def _release_samples(labels: tuple[str, ...], answer: Readiness) -> Iterator[Sample]:
    yield Sample(names.RELEASE_READY, labels, bool(answer))
    yield from _one_of(names.RELEASE_VERDICT, labels, readiness.ANSWERS, answer.answer)
    if reason := why_not_ready(answer):
        yield Sample(names.RELEASE_REASON, (*labels, reason), 1)
    for condition in answer.conditions:
        if condition.state in (State.MET, State.NOT_MET):
            yield Sample(names.CONDITION_MET, (*labels, condition.name), condition.met)
    for cause in dict.fromkeys(gap.name for gap in answer.gaps if gap.effect != Effect.CAVEAT):
        yield Sample(names.RELEASE_GAP, (*labels, cause), 1)
    yield from _known(labels, {names.OPEN_BLOCKERS: answer.open_blockers, names.RELEASE_DATE: answer.planned_at})
    yield from _known(labels, {names.OPEN_ISSUES: answer.open_issues, names.ON_TIME: answer.chance_by})
    for bound, moment in zip(("estimate", "likely", "upper"), answer.clear_at.values(), strict=True):
        yield from _known((*labels, bound), {names.CLEAR_DATE: moment})


def _stream_samples(labels: tuple[str, ...], stream: StreamView) -> Iterator[Sample]:
    yield from _one_of(names.VERDICT, labels, stop.ANSWERS, stream.stop.answer)
    yield from _outlook_samples(labels, stream)
    for rate in stream.effort:
        yield from _known(
            (*labels, rate.measure), {names.EFFORT_UNTIL: rate.known_until, names.EFFORT_LEVEL: rate.recent_level}
        )
        for span, value in (("all", rate.per_unit), (f"{RECENT_DAYS}d", rate.recent_per_unit)):
            yield from _known((*labels, rate.measure, span), {names.REPORTS_PER_EFFORT: value})
    for defect_type, count in stream.counts.items():
        yield Sample(names.DEFECTS, (*labels, defect_type), count)
    for defect_type, count in (stream.open or {}).items():
        yield Sample(names.OPEN_DEFECTS, (*labels, defect_type), count)
    if stream.phase:
        yield from _one_of(names.PHASE, labels, Phase, stream.phase)
    if stream.against is not None:
        yield from _one_of(names.COMPARISON, labels, compare.ANSWERS, stream.against.answer)
    for rule, says_stop in stream.rules.items():
        yield Sample(names.STOP_TESTING, (*labels, rule), says_stop)
    for model, fit in stream.fits.items():
        yield from _fit_samples(labels, model, fit)


def _outlook_samples(labels: tuple[str, ...], stream: StreamView) -> Iterator[Sample]:
    if (outlook := stream.outlook) is None or (progress := stream.stop.progress) is None:
        return
    yield from _known(labels, {names.OBJECTIVE: progress.chance, names.OBJECTIVE_DATE: progress.expected_at})
    yield Sample(names.MOVED_ON, labels, stream.stop.has(Cause.USERS_MOVED_ON))
    for signal in SIGNALS:
        yield Sample(names.REGRESSION, (*labels, signal), signal in stream.stop.signals)
    for horizon, forecast in outlook.forecasts.items():
        for defect_type, estimate in forecast.estimates.items():
            yield from _bounds(names.FORECAST, (*labels, defect_type, f"{horizon}d"), estimate)
    for defect_type, estimate in outlook.reliability.items():
        yield from _bounds(names.RELIABILITY, (*labels, defect_type, HEADLINE), estimate)


def _fit_samples(labels: tuple[str, ...], model: str, fit: Fit) -> Iterator[Sample]:
    yield from _one_of(names.FIT_STATUS, (*labels, model), Status, fit.status)
    for name, estimate in fit.estimates.items():
        if metric := names.ESTIMATE_METRICS.get(name):
            yield from _bounds(metric, (*labels, model), estimate)
            continue
        stem, _, defect_type = name.partition(".")
        if (metric := names.ESTIMATE_METRICS.get(stem)) and "defect_type" in metric.labels:
            yield from _bounds(metric, (*labels, defect_type, model), estimate)


def _known(labels: tuple[str, ...], values: Mapping[Metric, float | None]) -> Iterator[Sample]:
    return (Sample(metric, labels, value) for metric, value in values.items() if value is not None)


def _one_of(metric: Metric, labels: tuple[str, ...], states: Iterable[str], current: str) -> Iterator[Sample]:
    return (Sample(metric, (*labels, state), state == current) for state in states)


def _bounds(metric: Metric, labels: tuple[str, ...], estimate: Estimate) -> Iterator[Sample]:
    if "bound" not in metric.labels:
        yield Sample(metric, labels, estimate.value)
        return
    for bound, value in (("lower", estimate.lower), ("estimate", estimate.value), ("upper", estimate.upper)):
        if value is not None:
            yield Sample(metric, (*labels, bound), value)
