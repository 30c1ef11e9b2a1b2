"""Writes the dashboards beside this file, or into the folder given."""

import sys
from pathlib import Path

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.dashboard import VariableRefresh

import queries
from panels import (
    CHANCE,
    CHANCE_AXIS,
    COLOURED,
    COUNT,
    DAY,
    IN_WORDS,
    PAGE,
    SECONDS,
    SOURCE,
    Column,
    answers,
    graph,
    link,
    listing,
    states,
    tile,
    words,
)
from queries import ANSWERS, ESTIMATE, NEXT_MONTH, PROJECT, RELEASE, VERSION, answer, day, held, live, past, series

LIKELY = 'bound="likely"'
ITS_PAGE = link("Open its page", "${__field.labels.url:raw}")
SILENT = "bugcast has not been reached for ten minutes."


def to_dashboard(name, **columns):
    """Keeps the data source and the replicas, and sets each variable from a column of the row."""
    kept = [f"${{{one}:queryparam}}" for one in ("datasource", "job", "instance")]
    chosen = [f"var-{variable}=${{{value}:percentencode}}" for variable, value in columns.items()]
    return link("Open its dashboard", f"/d/bugcast-{name}?{'&'.join(kept + chosen)}")


def overview():
    project = "__data.fields.Project"
    ranks = answers(ANSWERS["release_verdict"], ("No release", "transparent"))
    columns = [
        Column("Project", to_dashboard("versions", project=project), label="project", width=180),
        Column(
            "Release",
            to_dashboard("release", project=project, release="__data.fields.Release"),
            label="release",
            width=140,
        ),
        Column("Answer", ranks | COLOURED, query=queries.ranked_releases(), width=135),
        Column("Why", {}, label="reason"),
        Column("Open blockers", COUNT, query=held("open_blockers"), width=125),
        Column("Open issues", COUNT, query=held("release_open_issues"), width=110),
        Column("Likely clear by", DAY, query=day("blockers_clear_timestamp_seconds", LIKELY), width=125),
        Column("Planned", DAY, query=day("release_timestamp_seconds"), width=105),
        Column("On time", CHANCE, query=held("release_on_time_ratio", pick="min"), width=85),
        PAGE,
    ]
    about = "Worst first. The likely day has a chance of 85%. On time is the chance of being clear by the planned day."
    yield listing("Can it ship?", about, columns, sort_by="Answer", absent=SILENT).height(20)


def release():
    explained, form = queries.explained_readiness(RELEASE), answers(ANSWERS["release_verdict"]) | ITS_PAGE
    yield tile("Can it ship?", "A click opens its page.", explained, form, absent="Not a live release")
    yield words("Why", "Its page names the issues.", explained, "{{reason}}").span(12)
    about = "That what holds it is cleared by the planned day."
    yield tile("Chance to be on time", about, held("release_on_time_ratio", RELEASE, pick="min"), CHANCE)
    blockers, issues = "Those that count for it.", "Where no blockers are marked, they all hold it."
    yield tile("Open blockers", blockers, held("open_blockers", RELEASE), COUNT)
    yield tile("Open issues", issues, held("release_open_issues", RELEASE), COUNT)
    likely = day("blockers_clear_timestamp_seconds", RELEASE, LIKELY)
    yield tile("Likely clear by", "With a chance of 85%.", likely, DAY, absent="No date")
    yield tile(
        "Planned", "By the tracker or the config.", day("release_timestamp_seconds", RELEASE), DAY, absent="No date"
    )
    met = states(("Not met", "red"), ("Met", "green")) | COLOURED
    columns = [
        Column("Condition", IN_WORDS, label="condition"),
        Column("State", met, query=held("release_condition_met", RELEASE, pick="min")),
    ]
    about = "By their names under `criteria`. One that is unknown is left out."
    yield listing("Conditions", about, columns, sort_by="State", absent="None is known just now.").span(12).height(8)
    today = past("observed_until_timestamp_seconds", PROJECT)
    waits = f"({past('blockers_clear_timestamp_seconds', RELEASE)} - on (project) group_left () {today}) / 86400"
    for bound, chance in (("estimate", "50%"), ("likely", "85%"), ("upper", "95%")):
        waits = f'label_replace({waits}, "bound", "{chance}", "bound", "{bound}")'
    yield graph("Days until it is clear", "Of what holds the release.", waits, "with a chance of {{bound}}", COUNT)
    yield graph("Open blockers, over time", blockers, past("open_blockers", RELEASE), "{{release}}", COUNT)
    yield graph("Open issues, over time", issues, past("release_open_issues", RELEASE), "{{release}}", COUNT)


def progress(chosen, by, *matchers):
    """The graphs of one version, or with `by` version, of each that is `chosen`."""
    about = "Testing may stop once this has stayed above its target for a week."
    chance = past("objective_ratio", *matchers, pick="min")
    yield graph("Chance that the objective holds", about, chosen(chance), "{{version}}", CHANCE_AXIS)
    reported, still_open = (
        f"sum by (project,version,{by}) ({past(name, *matchers)})" for name in ("defects", "open_defects")
    )
    legend = "{{" + by + "}}"
    yield graph("Defects reported", "A curve that flattens is a version that settles.", chosen(reported), legend, COUNT)
    yield graph("Open defects", "Blockers or not.", chosen(still_open), legend, COUNT)


def testing():
    verdict = queries.with_page(answer("verdict", VERSION), "version", VERSION)
    yield tile("Can testing stop?", "A click opens its page.", verdict, answers(ANSWERS["verdict"]) | ITS_PAGE)
    form, about = answers(ANSWERS["comparison"]), "Its page gives the figures."
    yield tile("Against the version before", about, answer("comparison", VERSION), form, absent="Not compared")
    yield words("Phase", "Where it stands in its life.", held("version_phase", VERSION) + " == 1", "{{phase}}")
    surge, mix = (f"sum({held('regression', VERSION, f'signal={one}')})" for one in ('"surge"', '"worse_mix"'))
    signs = states(("None", "transparent"), ("A surge", "red"), ("More are severe", "red"), ("Both signs", "red"))
    about = "Far more reports than were forecast, or a higher share of severe ones than the version before."
    yield tile("Warning signs", about, f"{surge} + 2 * {mix}", signs)
    yield from progress(str, "defect_type", VERSION)
    about = "The outcome should lie between the lower and the upper line nine times in ten."
    yield graph("Reports in the next 30 days", about, past("forecast_defects", VERSION, NEXT_MONTH), "{{bound}}")


def versions():
    phases = "max by (project,version) " + held("version_phase", PROJECT, 'phase="superseded"')
    verdicts = queries.with_page(answer("verdict", PROJECT), "version", PROJECT)
    month = "max by (project,version) " + held("forecast_defects", PROJECT, NEXT_MONTH, ESTIMATE)
    columns = [
        Column("Version", to_dashboard("testing", project="project", version="__data.fields.Version"), label="version"),
        Column("Testing", answers(ANSWERS["verdict"]) | COLOURED, query=verdicts),
        Column(
            "Against the one before", answers(ANSWERS["comparison"]) | COLOURED, query=answer("comparison", PROJECT)
        ),
        Column("In use", states(("Yes", None), ("No", None)), query=phases),
        Column("Reports in the next 30 days", COUNT, query=month),
        PAGE,
    ]
    about = "`all` is the whole project. The graphs leave out the versions that are no longer in use."
    yield listing("Versions", about, columns, sort_by="In use", absent="No version has results yet.").height(10)
    yield from progress(queries.versions_in_use, "version", PROJECT)
    month = queries.versions_in_use(past("forecast_defects", PROJECT, NEXT_MONTH, ESTIMATE))
    yield graph("Reports in the next 30 days", "The middle of the forecast.", month, "{{version}}")


def models():
    about, form = "No rule says stop unless the verdict does.", states(("Go on", "blue"), ("Stop", "green"))
    yield (
        tile("Stopping rules", about, live("stop_testing", VERSION, pick="min"), form, legend="{{rule}}")
        .span(12)
        .height(8)
    )
    columns = [
        Column("Model", {}, label="model", query=held("fit_status", VERSION) + " == 1"),
        Column("Status", IN_WORDS, label="status"),
    ]
    yield (
        listing("Fits", "One that failed withholds a stop.", columns, sort_by="Model", absent="No fit yet")
        .span(12)
        .height(8)
    )
    typed, model = "{{defect_type}} by {{model}}", "{{model}}"
    clear, until_next, left = (
        past(name, VERSION, ESTIMATE) for name in ("reliability_ratio", "mean_defects_to_failure", "remaining_faults")
    )
    yield graph("No such defect in the next ten reports", "R(N). Higher is better.", clear, typed, CHANCE_AXIS)
    yield graph("Reports until the next such defect", "MNDF.", until_next, typed)
    yield graph("Faults still to find", "The headline is the one to go by.", left, model)
    yield graph("LINEX gap", "The paper's rule stops below 1.", past("linex_gap", VERSION), model)
    yield graph("Busy spell", "The chance of the busiest state.", past("bad_state_ratio", VERSION), model, CHANCE_AXIS)
    loss, coverage = (past(f"forecast_{name}_ratio", PROJECT) for name in ("loss", "coverage"))
    yield graph("Forecast error", "Against persistence. Below 1 is better.", loss, "{{horizon}}")
    yield graph("How often the 90% range held", "It should be near 90%.", coverage, "{{horizon}}", CHANCE_AXIS)


def health():
    source = "{{project}} {{source}}"
    yield graph("Sources up", "1 if the last poll ran to its end.", past("source_up", pick="min"), source, COUNT).max(1)
    yield graph(
        "Age of the data", "Since the last poll.", f"time() - {live('last_sync_timestamp_seconds')}", source, SECONDS
    )
    failed = "sum by (project) " + past("fit_status", 'status="failed"')
    yield graph("Failed fits", "Each withholds a stop.", failed, "{{project}}", COUNT).axis_soft_max(1)
    yield graph("Queued fits", "If it never empties, add workers.", past("queued_fits"), "fits", COUNT)
    yield graph("Sync time", "Of the last poll.", past("sync_duration_seconds"), "{{project}}", SECONDS)
    fitting = f"sum by (model) {past('fit_duration_seconds')}"
    yield graph("Fit time", "Of each model's latest fits, in all projects.", fitting, "{{model}}", SECONDS)
    yield graph("Issues listed", "By the latest full pass.", past("listed_issues"), source, COUNT)
    memory = f"max(process_resident_memory_bytes{{{queries.SCOPE}}} and on (job,instance) bugcast_build_info)"
    yield graph("Memory", "Of the largest replica, without its workers.", memory, "daemon", {"unit": "bytes"})


DASHBOARDS = (
    ("projects", "all releases", overview, (), "6h"),
    ("release", "one release", release, ("project", "release"), "7d"),
    ("testing", "can testing stop?", testing, ("project", "version"), "7d"),
    ("versions", "versions compared", versions, ("project",), "7d"),
    ("models", "models and track record", models, ("project", "version"), "7d"),
    ("health", "service health", health, (), "6h"),
)


def variable(name, query):
    return dashboard.QueryVariable(name).datasource(SOURCE).query(query).refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)


def choice(name):
    """A dashboard opens on the first."""
    if name == "project":
        return variable(name, f"label_values({series('project_up')}, project)")
    query = {"release": queries.releases_next_first, "version": queries.versions_busiest_first}[name]()
    return variable(name, query).regex(f'/{name}="(.*)"}}/')


def write(folder):
    for name, title, panels, choices, span in DASHBOARDS:
        board = dashboard.Dashboard(f"bugcast: {title}").uid(f"bugcast-{name}").tags(["bugcast"]).readonly()
        # A planned day starts at midnight UTC, which is the day before in the Americas.
        board.timezone("utc").refresh("1m").time(f"now-{span}", "now")
        board.link(
            dashboard.DashboardLink("bugcast").type("dashboards").tags(["bugcast"]).include_vars(True).placement(None)
        )
        board.with_variable(dashboard.DatasourceVariable("datasource").type("prometheus"))
        for label in ("job", "instance"):
            every = variable(label, f"label_values(bugcast_build_info, {label})")
            board.with_variable(every.multi(True).include_all(True).all_value(".+"))
        for label in choices:
            board.with_variable(choice(label))
        for panel in panels():
            board.with_panel(panel)
        (folder / f"{name}.json").write_text(JSONEncoder(sort_keys=True, indent=1).encode(board.build()) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("dashboards"))
