"""Every metric's name, help and labels. `make generate` writes docs/metrics.md from them."""

from dataclasses import dataclass

METRICS: dict[str, "Metric"] = {}


@dataclass(frozen=True)
class Metric:
    name: str
    labels: tuple[str, ...]
    help: str

    def __post_init__(self) -> None:
        if METRICS.setdefault(self.name, self) is not self:
            raise ValueError(f"{self.name} is declared twice")

    @property
    def kind(self) -> str:
        return "counter" if self.name.endswith("_total") else "gauge"


def _metric(name: str, labels: str, help: str) -> Metric:
    return Metric(f"bugcast_{name}", tuple(labels.split()), help)


def _fitted(name: str, labels: str, help: str) -> Metric:
    return _metric(name, f"project version {labels}", f"{help}, as of the last refit.")


BUILD_INFO = _metric(
    "build_info", "release simulated", "Always 1. Names the release, and whether the data is simulated."
)
PROJECT_INFO = _metric("project_info", "project url", "Always 1. Gives the address of the page that shows it.")
RELEASE_INFO = _metric("release_info", "project release url", "Always 1. Gives the address of the release's page.")
VERSION_INFO = _metric("version_info", "project version url", "Always 1. Gives the address of the version's page.")

LEADER = _metric("leader", "", "1 on the daemon that syncs and fits, 0 on a standby.")
CONFIG_OK = _metric("config_last_reload_successful", "", "0 if the last SIGHUP found a bad config, else 1.")
CLOCK_JUMPS = _metric("clock_jumps_total", "", "Jumps of this machine's clock by over 30 seconds.")
QUEUED_FITS = _metric("queued_fits", "", "Fits and back-tests that are waiting or running.")
LOST_WORKERS = _metric("lost_workers_total", "", "Local worker processes that died.")
SYNC_SECONDS = _metric("sync_duration_seconds", "project", "How long the last sync took.")
FIT_SECONDS = _metric("fit_duration_seconds", "project model", "How long the model's latest fits took together.")
RATE_LIMIT = _metric("rate_limit_remaining_requests", "project source", "As the tracker last said, if it does.")

SOURCE_UP = _metric("source_up", "project source", "0 if the last poll or full pass of the source failed, else 1.")
SOURCE_STALE = _metric("source_stale", "project source", "1 if the last complete poll is older than stale_after.")
LAST_SYNC = _metric("last_sync_timestamp_seconds", "project source", "When a poll last ran to its end.")
LISTED_ISSUES = _metric("listed_issues", "project source", "Issues and pull requests listed by the latest full pass.")
EXPECTED_ISSUES = _metric("expected_issues", "project source", "About how many it will list in all, where that shows.")
HISTORY_READ = _metric("history_read", "project source", "0 while the history is being read, which a yes waits for.")
PROJECT_UP = _metric("project_up", "project", "0 if the last cycle failed for a reason other than a source, else 1.")
OBSERVED_UNTIL = _metric("observed_until_timestamp_seconds", "project", "The end of observation that the fits use.")
LEFT_OUT = _metric("left_out_issues", "project reason", "Issues that are not counted as defects.")

DEFECTS = _metric("defects", "project version defect_type", "Defects reported so far. Re-triage can lower it.")
OPEN_DEFECTS = _metric("open_defects", "project version defect_type", "Defects that are open, where that can be told.")
REPORTS_PER_EFFORT = _metric(
    "reports_per_effort", "project version measure span", "Reports per unit of effort, over all days or the last 28d."
)
EFFORT_LEVEL = _metric(
    "effort_level_ratio", "project version measure", "The last 28 days' effort, against that under which reports came."
)
EFFORT_UNTIL = _metric("effort_until_timestamp_seconds", "project version measure", "Up to when effort is known.")
PHASE = _metric(
    "version_phase", "project version phase", "1 for the phase (upcoming, released, settling, superseded), else 0."
)
COMPARISON = _metric(
    "comparison",
    "project version verdict",
    "1 for how it compares with its predecessor (better, same, worse, cannot_tell). Where versions go by date, "
    "`all` compares the last four weeks with those before.",
)
FIT_STATUS = _metric(
    "fit_status", "project version model status", "1 for the status of the last fit, 0 for the others."
)
STOP_TESTING = _metric("stop_testing", "project version rule", "1 if the rule says stop and the data is fresh, else 0.")

VERDICT = _metric(
    "verdict", "project version verdict", "1 for the verdict (stop, go_on, cannot_tell), 0 for the others."
)
OBJECTIVE = _metric("objective_ratio", "project version", "The chance that the objective holds from now on.")
OBJECTIVE_TARGET = _metric("objective_target_ratio", "project", "The chance that the objective asks for.")
OBJECTIVE_DATE = _metric("objective_expected_timestamp_seconds", "project version", "When the objective should be met.")
REGRESSION = _metric(
    "regression", "project version signal", "1 on a surge of reports, or a worse_mix than the predecessor's."
)
MOVED_ON = _metric("users_moved_on", "project version", "1 if most recent reports name a newer version.")
FORECAST = _fitted("forecast_defects", "defect_type horizon bound", "The headline forecast; defect_type all is the sum")
SCORED = _metric("scored_forecasts", "project horizon", "Forecasts that have been scored.")
REPLAYED = _metric(
    "track_record_replayed",
    "project horizon",
    "1 while those are a back-test's, as no stored one has fallen due, else 0.",
)
LOSS_RATIO = _metric("forecast_loss_ratio", "project horizon", "Their loss against persistence; below 1 is better.")
COVERAGE = _metric("forecast_coverage_ratio", "project horizon", "How often their 90% interval held.")

OPEN_BLOCKERS = _metric("open_blockers", "project release", "Absent where finding none would say nothing.")
OPEN_ISSUES = _metric(
    "release_open_issues", "project release", "Those planned for it. Where no blockers are marked, they all hold it."
)
RELEASE_READY = _metric("release_ready", "project release", "1 if the upcoming release is ready, else 0.")
RELEASE_VERDICT = _metric(
    "release_verdict", "project release verdict", "1 for the answer (ready, not_ready, cannot_tell), 0 for the others."
)
CONDITION_MET = _metric(
    "release_condition_met",
    "project release condition",
    "1 if it is met, 0 if not. Absent if unknown or without a limit.",
)
RELEASE_GAP = _metric(
    "release_gap", "project release gap", "1 for each doubt that withholds a yes, by its name in JSON."
)
RELEASE_REASON = _metric(
    "release_reason_info", "project release reason", "Always 1. Says in a few words why it is not ready, if it is not."
)
RELEASE_POSITION = _metric(
    "release_position", "project release", "1 for the next release, 2 for the one after, and so on."
)
CLEAR_DATE = _metric(
    "blockers_clear_timestamp_seconds",
    "project release bound",
    "When what holds the release is cleared, with a chance of 50% (estimate), 85% (likely) and 95% (upper).",
)
ON_TIME = _metric("release_on_time_ratio", "project release", "The chance that it is cleared by the planned date.")
RELEASE_DATE = _metric("release_timestamp_seconds", "project release", "The planned date.")
OPEN_FORECAST = _fitted(
    "forecast_open_defects", "horizon bound", "The defects that will be open, where a release is coming"
)
FIXES_SCORED = _metric("scored_fix_forecasts", "project target", "Stored forecasts (open, clear) that have fallen due.")
FIXES_LOSS_RATIO = _metric("fix_forecast_loss_ratio", "project target", "Their loss against resampling recent weeks.")

RELIABILITY = _fitted(
    "reliability_ratio",
    "defect_type model bound",
    "R(N): the chance that none of the next N reports (10 by default) is of the type; model headline combines the rest",
)
MNDF = _fitted(
    "mean_defects_to_failure", "defect_type model bound", "MNDF: reports expected before the next of the type"
)
REMAINING_FAULTS = _fitted(
    "remaining_faults", "model bound", "Faults not yet reported; model headline is the one to show"
)
LINEX_GAP = _fitted("linex_gap", "model", "The LINEX rule's d(n, c), which says stop below 1")
EXPECTED_DEFECTS = _fitted(
    "expected_defects", "defect_type model bound", "Defects of the type among the next N reports"
)
MIX_CHANGE = _fitted("mix_change_p_value", "model", "The p-value of the test that the mix of types is constant")
BAD_STATE = _fitted("bad_state_ratio", "model", "The chance that reports are in the busiest hidden state")
TRIGGER = _fitted("trigger_ratio", "model bound", "The share of reports that set off further ones")
QUIET = _fitted("quiet_ratio", "model", "The chance of no report within the model's horizon (30 days by default)")
NEXT_FAILURE = _fitted("next_failure_ratio", "model", "The chance of a report in the next interval (a day by default)")
TREND = _fitted("laplace_trend", "model", "The Laplace statistic; below -2, reports have clearly slowed")
BEST_WAIT = _fitted(
    "cost_optimal_wait",
    "model bound",
    "Days (or a failure log's units) until stopping costs least; 0 once that has passed",
)
COST_NOW = _fitted("cost_of_stopping_now", "model", "The expected cost of the faults left, if testing stops now")
COST_AT_BEST = _fitted(
    "cost_of_stopping_at_best", "model", "The expected cost from now on, if it stops at the best time"
)
PLANNED_FAULTS = _fitted("planned_faults", "model bound", "Faults that the planned effort would find")

ESTIMATE_METRICS = {
    "expected": EXPECTED_DEFECTS,
    "mix_change_p_value": MIX_CHANGE,
    "bad_state": BAD_STATE,
    "trigger_chance": TRIGGER,
    "quiet_chance": QUIET,
    "failure_chance": NEXT_FAILURE,
    "laplace": TREND,
    "reliability": RELIABILITY,
    "mndf": MNDF,
    "remaining_faults": REMAINING_FAULTS,
    "linex_gap": LINEX_GAP,
    "best_wait": BEST_WAIT,
    "cost_now": COST_NOW,
    "cost_at_best": COST_AT_BEST,
    "planned_faults": PLANNED_FAULTS,
}
"""The metric that publishes an estimate. Where it has `defect_type`, the estimate is named `NAME.TYPE`."""
