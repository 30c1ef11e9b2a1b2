"""Writes the dashboards beside this file, or into the folder given."""

import sys
from pathlib import Path

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.common import BigValueColorMode, BigValueGraphMode, BigValueTextMode, DataSourceRef
from grafana_foundation_sdk.models.dashboard import ValueMap, ValueMappingResult, VariableRefresh

from bugcast.views.metric_names import METRICS

SOURCE = DataSourceRef(type_val="prometheus", uid="$datasource")
SCOPE = 'job=~"$job",instance=~"$instance"'
PROJECT, VERSION = 'project="$project"', 'project="$project",version="$version"'
RELEASE = 'project="$project",release=~"$release"'
EACH, ESTIMATE = "{{project}} {{version}}", 'bound="estimate"'
MONTH = 'defect_type="all",horizon="30d"'
HOLDING = "Its open blockers or, where none are marked, its open issues."
ANSWERS = (("Not ready", "red"), ("Cannot tell", "orange"), ("Ready", "green"))


def series(name, *matchers):
    return f"bugcast_{name}{{{','.join((SCOPE, *matchers))}}}"


def merged(name, expression, pick):
    """One series for all replicas, whatever their addresses."""
    return f"{pick} by ({','.join(METRICS[f'bugcast_{name}'].labels)}) ({expression})"


def live(name, *matchers, pick="max"):
    return merged(name, series(name, *matchers), pick)


def held(name, *matchers, pick="max"):
    """Kept for ten minutes while the project has no results at all. A figure that alone is gone was withdrawn."""
    recent = merged(name, f"last_over_time({series(name, *matchers)}[10m])", pick)
    return f"({live(name, *matchers, pick=pick)} or {recent} unless on (project) {series('left_out_issues')})"


def past(name, *matchers, pick="max"):
    """A backfill has one sample a day, which stands for that day if no daemon ran in it."""
    daily = merged(name, f"last_over_time({series(name, *matchers)}[1d])", pick)
    watched = f"{series('left_out_issues')} or last_over_time({series('project_up')}[1d])"
    return f"({held(name, *matchers, pick=pick)} or {daily} unless on (project) ({watched}))"


def panel(builder, title, description, query, unit):
    return builder.title(title).description(description).datasource(SOURCE).unit(unit).with_target(query).span(12)


def now(title, description, expression, legend, unit="short", names_only=False):
    query = prometheus.Dataquery().expr(expression).legend_format(legend).instant().ref_id("A")
    return (
        panel(stat.Panel(), title, description, query, unit)
        .text_mode(BigValueTextMode.NAME if names_only else BigValueTextMode.VALUE_AND_NAME)
        .graph_mode(BigValueGraphMode.NONE)
        # Grafana's default thresholds would paint any small number green, and any date red.
        .color_mode(BigValueColorMode.NONE)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
    )


def trend(title, description, expression, legend, unit="short"):
    query = prometheus.Dataquery().expr(expression).legend_format(legend).ref_id("A")
    shown = common.VizLegendOptions().show_legend(True).display_mode("list").placement("bottom")
    return panel(timeseries.Panel(), title, description, query, unit).legend(shown)


def readiness(legend, *matchers):
    """The answer and its figures. Where replicas differ, the worse one shows."""
    ready = held("release_ready", *matchers, pick="min")
    failing = held("release_verdict", 'verdict="not_ready"', *matchers)
    words = {str(code): ValueMappingResult(text=text, color=color) for code, (text, color) in enumerate(ANSWERS)}
    answer = now(
        "Can it ship?",
        "The release's page gives the conditions.",
        f"1 + {ready} - on (project,release) {failing}",
        legend,
    )
    figures = [
        now(
            "Holding it",
            HOLDING,
            f"{held('open_blockers', *matchers)} or {held('release_open_issues', *matchers)}",
            legend,
        ),
        now(
            "Likely cleared by",
            "With a chance of 85%.",
            "1000 * " + held("blockers_clear_timestamp_seconds", 'bound="likely"', *matchers),
            legend,
            "time:YYYY-MM-DD",
        ),
        now(
            "Planned date",
            "From the tracker or the config.",
            "1000 * " + held("release_timestamp_seconds", *matchers),
            legend,
            "time:YYYY-MM-DD",
        ),
        now(
            "Chance to clear by then",
            "That what holds it is cleared by the planned date.",
            held("release_on_time_ratio", *matchers, pick="min"),
            legend,
            "percentunit",
        ).decimals(0),
    ]
    return [
        answer.mappings([ValueMap(options=words)]).color_mode(BigValueColorMode.BACKGROUND).span(24).height(5),
        *(figure.span(6).height(6) for figure in figures),
        trend(
            "Holding it, over time",
            HOLDING,
            f"{past('open_blockers', *matchers)} or {past('release_open_issues', *matchers)}",
            legend,
        ),
    ]


def open_defects(by, *matchers):
    query = f"sum by ({by}) ({past('open_defects', *matchers)})"
    return trend("Open defects", "Blockers or not.", query, f"{{{{{by}}}}}")


def verdicts(legend, *matchers):
    about = "Stop, go on, or cannot tell. The status page gives the reasons."
    return now(
        "Verdict", about, held("verdict", *matchers, pick="min") + " == 1", legend + "{{verdict}}", names_only=True
    )


def objective(legend, *matchers):
    about = "Testing may stop once this has stayed above its target for a week."
    return trend(
        "Chance that the objective holds", about, past("objective_ratio", *matchers, pick="min"), legend, "percentunit"
    )


def month(legend, *matchers):
    about = "The headline forecast. The bounds should hold nine times in ten."
    return trend("Reports in the next 30 days", about, past("forecast_defects", MONTH, *matchers), legend)


def clear_run(legend, *matchers):
    query = past("reliability_ratio", 'model="headline"', *matchers)
    return trend(
        "No such defect in the next ten reports", "Higher is better, whatever the usage.", query, legend, "percentunit"
    )


def defects(by, *matchers):
    query = f"sum by ({by}) ({past('defects', *matchers)})"
    return trend("Defects reported", "A curve that flattens is a version that settles.", query, f"{{{{{by}}}}}")


def remaining(legend, *matchers):
    return trend(
        "Faults still to find",
        "By the textbook models, whose ranges are too narrow.",
        past("remaining_faults", *matchers),
        legend,
    )


DASHBOARDS = {
    ("projects", "all projects", ()): [
        *readiness("{{project}} {{release}}"),
        open_defects("project", 'version="all"'),
        verdicts(EACH + ": "),
        now("Warning signs", "Surges and worse mixes.", f"sum by (project) ({held('regression')})", "{{project}}"),
        month(EACH, ESTIMATE),
        defects("project", 'version="all"'),
    ],
    ("release", "release readiness", ("project", "release", "version")): [
        *readiness("{{release}}", RELEASE),
        trend(
            "Days until it is cleared",
            "With a chance of 50% (estimate), 85% (likely) and 95% (upper).",
            f"({past('blockers_clear_timestamp_seconds', RELEASE)}"
            f" - on (project) group_left () {past('observed_until_timestamp_seconds', PROJECT)}) / 86400",
            "{{release}} {{bound}}",
        ),
        verdicts("{{version}}: ", VERSION),
        now("Stopping rules", "1 says stop.", held("stop_testing", VERSION, pick="min"), "{{rule}}"),
        objective("chance", VERSION),
        month("{{bound}}", VERSION),
        defects("defect_type", VERSION),
        open_defects("defect_type", VERSION),
        clear_run("{{defect_type}} {{bound}}", VERSION),
        remaining("{{model}} {{bound}}", VERSION),
    ],
    ("versions", "versions compared", ("project",)): [
        defects("version", PROJECT),
        objective("{{version}}", PROJECT),
        month("{{version}}", PROJECT, ESTIMATE),
        clear_run("{{version}} {{defect_type}}", PROJECT, ESTIMATE),
    ],
    ("models", "models and track record", ("project", "version")): [
        trend("Error against persistence", "Below 1 is better.", held("forecast_loss_ratio", PROJECT), "{{horizon}}"),
        trend(
            "90% range held",
            "Should be near 90%.",
            held("forecast_coverage_ratio", PROJECT),
            "{{horizon}}",
            "percentunit",
        ),
        now(
            "Fits",
            "Each model's status.",
            held("fit_status", VERSION) + " == 1",
            "{{model}}: {{status}}",
            names_only=True,
        ),
        trend("LINEX gap", "The paper's rule stops below 1.", past("linex_gap", VERSION), "gap"),
        trend(
            "Busy spell", "The chance of the busiest state.", past("bad_state_ratio", VERSION), "chance", "percentunit"
        ),
        trend("Reports until the next", "MNDF.", past("mean_defects_to_failure", VERSION), "{{defect_type}} {{bound}}"),
    ],
    ("health", "service health", ()): [
        trend("Sources up", "1 if the last sync ran to its end.", live("source_up", pick="min"), "{{source}}"),
        trend(
            "Age of the data",
            "Since the last sync.",
            "time() - " + live("last_sync_timestamp_seconds"),
            "{{source}}",
            "s",
        ),
        trend(
            "Fits by status", "Failed fits withhold a stop.", f"sum by (status) ({live('fit_status')})", "{{status}}"
        ),
        trend("Sync time", "Of the last sync.", live("sync_duration_seconds"), "{{project}}", "s"),
        trend("Fit time", "Of each model's latest fits.", live("fit_duration_seconds"), "{{model}}", "s"),
        trend("Queued fits", "If it never empties, add workers.", live("queued_fits"), "fits"),
        trend("Issues listed", "By the latest full pass.", live("listed_issues"), "{{source}}"),
    ],
}


def variable(name, over):
    built = dashboard.QueryVariable(name).datasource(SOURCE).query(f"label_values({over}, {name})")
    return built.refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)


def any_of(name, over):
    return variable(name, over).multi(True).include_all(True).all_value(".+")


CHOICES = {
    "project": variable("project", series("defects")),
    "release": any_of("release", series("release_ready", PROJECT)),
    "version": variable("version", series("defects", PROJECT)),
}


def write(folder):
    for (name, title, choices), panels in DASHBOARDS.items():
        board = dashboard.Dashboard(f"bugcast: {title}").uid(f"bugcast-{name}").tags(["bugcast"]).readonly()
        board.refresh("1m").time("now-30d" if choices else "now-6h", "now")
        board.with_variable(dashboard.DatasourceVariable("datasource").type("prometheus"))
        for label in ("job", "instance"):
            board.with_variable(any_of(label, "bugcast_build_info"))
        for label in choices:
            board.with_variable(CHOICES[label])
        for one in panels:
            board.with_panel(one)
        (folder / f"{name}.json").write_text(JSONEncoder(sort_keys=True, indent=1).encode(board.build()) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("dashboards"))
