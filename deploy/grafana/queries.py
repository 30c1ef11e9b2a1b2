"""The dashboards' PromQL. Replicas show as one, and where they differ the worse one shows."""

from bugcast.answers import compare, readiness, stop
from bugcast.answers.verdict import Answer
from bugcast.views.metric_names import METRICS

SCOPE = 'job=~"$job",instance=~"$instance"'
PROJECT = 'project="$project"'
RELEASE, VERSION = f'{PROJECT},release="$release"', f'{PROJECT},version="$version"'
ESTIMATE, NEXT_MONTH = 'bound="estimate"', 'defect_type="all",horizon="30d"'
IN_USE = 'phase!="superseded"'

ANSWERS = {
    name: sorted(answers, key=lambda one: (one.is_yes, one == Answer.CANNOT_TELL))
    for name, answers in (
        ("release_verdict", readiness.ANSWERS),
        ("verdict", stop.ANSWERS),
        ("comparison", compare.ANSWERS),
    )
}
"""By metric, worst first. A query gives an answer as its place in the list."""
NO_RELEASE = len(ANSWERS["release_verdict"])


def series(name, *matchers):
    return f"bugcast_{name}{{{','.join((SCOPE, *matchers))}}}"


def _merged(name, expression, pick):
    return f"{pick} by ({','.join(METRICS[f'bugcast_{name}'].labels)}) ({expression})"


def _labelled(expression, **labels):
    for label, text in labels.items():
        expression = f'label_replace({expression}, "{label}", "{text}", "", "")'
    return expression


def live(name, *matchers, pick="max"):
    return _merged(name, series(name, *matchers), pick)


def held(name, *matchers, pick="max"):
    """Kept for ten minutes while the project has no results at all. A figure that alone is gone was withdrawn."""
    recent = _merged(name, f"last_over_time({series(name, *matchers)}[10m])", pick)
    return f"({live(name, *matchers, pick=pick)} or {recent} unless on (project) {series('left_out_issues')})"


def past(name, *matchers, pick="max"):
    """For a graph. Each step shows how it ends, so that the first minutes show in a range of weeks.

    A backfill has one sample a day, which stands for that day if no daemon ran in it.
    """
    own = series(name, *matchers)
    step = _merged(name, f"last_over_time({own}[$__interval] offset -$__interval)", pick)
    day = _merged(name, f"last_over_time({own}[1d])", pick)
    return f"({step} or {day} unless on (project) last_over_time({series('project_up')}[1d]))"


def answer(name, *matchers):
    """A yes is never kept: while bugcast is down, it turns to "cannot tell"."""
    places, cases = {one: place for place, one in enumerate(ANSWERS[name])}, []
    for one, place in places.items():
        own = (name, f'verdict="{one}"', *matchers)
        if one.is_yes:
            cases.append(f"{place} * ({live(*own)} == 1)")
        cases.append(f"{places[Answer.CANNOT_TELL] if one.is_yes else place} * ({held(*own)} == 1)")
    return f"min without (verdict) ({' or '.join(cases)})"


def with_label(expression, label, name, *matchers):
    """Adds a label from the series of that metric which is 1. What has no such series is left out."""
    keys = ",".join(one for one in METRICS[f"bugcast_{name}"].labels if one != label)
    return f"({expression}) * on ({keys}) group_left ({label}) topk by ({keys}) (1, {held(name, *matchers)} == 1)"


def with_page(expression, kind, *matchers):
    return with_label(expression, "url", f"{kind}_info", *matchers)


def explained_readiness(*matchers):
    """Each release's answer, with its `url` and `reason`."""
    linked = with_page(answer("release_verdict", *matchers), "release", *matchers)
    ready = ANSWERS["release_verdict"].index(Answer.READY)
    cases = (
        with_label(linked, "reason", "release_reason_info", *matchers),
        _labelled(f"{linked} == {ready}", reason="all conditions are met"),
        _labelled(linked, reason="bugcast has no results just now"),
    )
    return f"({' or on (project,release) '.join(cases)})"


def ranked_releases():
    """A row for each live release, and one for a project that has none. A fraction puts the likeliest to slip first."""
    chance = f"{held('release_on_time_ratio', pick='min')} or {held('release_position')} ^ 0"
    fraction = f"({chance}) / 2 + {held('release_position')} / 1000"
    projects, cannot_tell = held("project_info"), ANSWERS["release_verdict"].index(Answer.CANNOT_TELL)
    cases = (
        f"{explained_readiness()} + on (project,release) group_left () ({fraction})",
        _labelled(f"{NO_RELEASE} * {projects} and on (project) {held('left_out_issues')}", reason="none is planned"),
        _labelled(f"{cannot_tell} * {projects}", reason="the tracker has not been read"),
    )
    return " or on (project) ".join(f"({case})" for case in cases)


def day(name, *matchers):
    """Grafana takes milliseconds."""
    return f"1000 * max by (project,release) {held(name, *matchers)}"


def versions_in_use(query):
    """`all` would dwarf them, so it shows only in a project that has none."""
    in_use, any_phase = past("version_phase", PROJECT, IN_USE), past("version_phase", PROJECT)
    return f"{query} and on (version) {in_use} == 1 or {query} unless on (project) {any_phase}"


def _in_order(label, *ranks):
    """A variable's choices. Each takes the first rank that it has."""
    return f"query_result(sort({' or '.join(f'min by ({label}) ({rank})' for rank in ranks)}))"


def _of_the_last_day(rank, name, *matchers):
    return f"{rank} + 0 * last_over_time({series(name, PROJECT, *matchers)}[1d])"


def releases_next_first():
    return _in_order("release", series("release_position", PROJECT), _of_the_last_day(99, "release_position"))


def versions_busiest_first():
    in_use = f"{series('version_phase', PROJECT, IN_USE)} == 1"
    busy = f"-{series('forecast_defects', PROJECT, NEXT_MONTH, ESTIMATE)} and on (version) {in_use}"
    whole, rest = _of_the_last_day(2, "defects", 'version="all"'), _of_the_last_day(3, "defects")
    return _in_order("version", busy, in_use, whole, rest)
