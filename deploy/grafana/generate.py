"""Writes the dashboards beside this file, or into the folder given."""

import sys
from pathlib import Path

from grafana_foundation_sdk.builders import dashboard, prometheus, stat, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.common import BigValueGraphMode, BigValueTextMode, DataSourceRef
from grafana_foundation_sdk.models.dashboard import VariableRefresh

SOURCE = DataSourceRef(type_val="prometheus", uid="$datasource")
SCOPE = 'job=~"$job",instance=~"$instance"'
PROJECT, VERSION = 'project="$project"', 'project="$project",version="$version"'
EACH, ESTIMATE = "{{project}} {{version}}", 'bound="estimate"'
MONTH = 'defect_type="all",horizon="30d"'


def series(name, *matchers):
    return f"bugcast_{name}{{{','.join((SCOPE, *matchers))}}}"


def past(name, *matchers):
    """A backfill has one sample a day."""
    return f"last_over_time({series(name, *matchers)}[1d])"


def panel(builder, title, description, query, unit):
    return builder.title(title).description(description).datasource(SOURCE).unit(unit).with_target(query)


def now(title, description, expression, legend, unit="short", names_only=False):
    query = prometheus.Dataquery().expr(expression).legend_format(legend).instant().ref_id("A")
    mode = BigValueTextMode.NAME if names_only else BigValueTextMode.VALUE_AND_NAME
    return (
        panel(stat.Panel(), title, description, query, unit).text_mode(mode).graph_mode(BigValueGraphMode.NONE).span(12)
    )


def trend(title, description, expression, legend, unit="short"):
    query = prometheus.Dataquery().expr(expression).legend_format(legend).ref_id("A")
    return panel(timeseries.Panel(), title, description, query, unit).span(12)


def verdicts(legend, *matchers):
    about = "Stop, go on, or cannot tell. The status page gives the reasons."
    return now("Verdict", about, series("verdict", *matchers) + " == 1", legend + "{{verdict}}", names_only=True)


def objective(legend, *matchers):
    about = "Testing may stop once this has stayed above its target for a week."
    return trend("Chance that the objective holds", about, past("objective_ratio", *matchers), legend, "percentunit")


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
        verdicts(EACH + ": "),
        now("Warning signs", "Surges and worse mixes.", f"sum by (project) ({series('regression')})", "{{project}}"),
        month(EACH, ESTIMATE),
        defects("project", 'version="all"'),
    ],
    ("release", "release readiness", ("project", "version")): [
        verdicts("", VERSION),
        now("Stopping rules", "1 says stop.", series("stop_testing", VERSION), "{{rule}}"),
        objective("chance", VERSION),
        month("{{bound}}", VERSION),
        defects("defect_type", VERSION),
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
        trend("Error against persistence", "Below 1 is better.", series("forecast_loss_ratio", PROJECT), "{{horizon}}"),
        trend(
            "90% range held",
            "Should be near 90%.",
            series("forecast_coverage_ratio", PROJECT),
            "{{horizon}}",
            "percentunit",
        ),
        now(
            "Fits",
            "Each model's status.",
            series("fit_status", VERSION) + " == 1",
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
        trend("Sources up", "1 if the last sync ran to its end.", series("source_up"), "{{source}}"),
        trend(
            "Age of the data",
            "Since the last sync.",
            "time() - " + series("last_sync_timestamp_seconds"),
            "{{source}}",
            "s",
        ),
        trend(
            "Fits by status", "Failed fits withhold a stop.", f"sum by (status) ({series('fit_status')})", "{{status}}"
        ),
        trend("Sync time", "Of the last sync.", series("sync_duration_seconds"), "{{project}}", "s"),
        trend("Fit time", "Of each model's latest fits.", series("fit_duration_seconds"), "{{model}}", "s"),
        trend("Queued fits", "If it never empties, add workers.", series("queued_fits"), "fits"),
        trend("Issues listed", "By the latest full pass.", series("listed_issues"), "{{source}}"),
    ],
}


def variable(name, over):
    built = dashboard.QueryVariable(name).datasource(SOURCE).query(f"label_values({over}, {name})")
    return built.refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)


def write(folder):
    for (name, title, choices), panels in DASHBOARDS.items():
        board = dashboard.Dashboard(f"bugcast: {title}").uid(f"bugcast-{name}").tags(["bugcast"]).readonly()
        board.refresh("1m").time("now-30d" if choices else "now-6h", "now")
        board.with_variable(dashboard.DatasourceVariable("datasource").type("prometheus"))
        for label in ("job", "instance"):
            board.with_variable(variable(label, "bugcast_build_info").multi(True).include_all(True).all_value(".+"))
        for label in choices:
            board.with_variable(variable(label, series("defects", *([PROJECT] if label == "version" else []))))
        for one in panels:
            board.with_panel(one)
        (folder / f"{name}.json").write_text(JSONEncoder(sort_keys=True, indent=1).encode(board.build()) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("dashboards"))
