rule_files: [rules.yml]
tests:
  # One alert through a move to a new address, and none while replicas differ or the tracker is down.
  - name: BugcastReleaseReady
    interval: 1m
    input_series:
      - {series: 'bugcast_release_ready{project="app",release="2.0",instance="a"}', values: 0x9 1x20 stale}
      - {series: 'bugcast_release_ready{project="app",release="2.0",instance="b"}', values: _x36 1x60}
      - {series: 'bugcast_release_ready{project="app",release="2.0",instance="c"}', values: _x40 1x9 0x4 1x40}
      - {series: 'bugcast_source_up{project="app",source="jira",instance="b"}', values: _x36 1x39 0x20}
    alert_rule_test:
      - {eval_time: 5m, alertname: BugcastReleaseReady, exp_alerts: []}
      - {eval_time: 15m, alertname: BugcastReleaseReady, exp_alerts: []}
      - {eval_time: 52m, alertname: BugcastReleaseReady, exp_alerts: []}
      - {eval_time: 85m, alertname: BugcastReleaseReady, exp_alerts: []}
      - eval_time: 25m
        alertname: BugcastReleaseReady
        exp_alerts:
          - exp_labels: {severity: info, project: app, release: "2.0"}
            exp_annotations:
              summary: A release is ready.
              description: "app 2.0 meets all of its conditions."
              runbook: docs/runbook.md#bugcastreleaseready
      - eval_time: 35m
        alertname: BugcastReleaseReady
        exp_alerts:
          - exp_labels: {severity: info, project: app, release: "2.0"}
            exp_annotations:
              summary: A release is ready.
              description: "app 2.0 meets all of its conditions."
              runbook: docs/runbook.md#bugcastreleaseready
      - eval_time: 45m
        alertname: BugcastReleaseReady
        exp_alerts:
          - exp_labels: {severity: info, project: app, release: "2.0"}
            exp_annotations:
              summary: A release is ready.
              description: "app 2.0 meets all of its conditions."
              runbook: docs/runbook.md#bugcastreleaseready
  # A chance of 55% does not start it, nor end it.
  - name: BugcastReleaseLikelyLate
    interval: 1m
    input_series:
      - {series: 'bugcast_release_on_time_ratio{project="app",release="2.0",instance="a"}', values: 0.55x69 0.3x69 0.55x19 0.7x20}
      - {series: 'bugcast_release_on_time_ratio{project="app",release="2.0",instance="b"}', values: 0.55x69 0.3x69 0.55x19 0.7x20}
    alert_rule_test:
      - {eval_time: 65m, alertname: BugcastReleaseLikelyLate, exp_alerts: []}
      - {eval_time: 100m, alertname: BugcastReleaseLikelyLate, exp_alerts: []}
      - {eval_time: 170m, alertname: BugcastReleaseLikelyLate, exp_alerts: []}
      - eval_time: 135m
        alertname: BugcastReleaseLikelyLate
        exp_alerts:
          - exp_labels: {severity: warning, project: app, release: "2.0"}
            exp_annotations:
              summary: A release is unlikely to be clear by its date.
              description: "The issues that hold app 2.0 are cleared by the planned date with a chance of 30%."
              runbook: docs/runbook.md#bugcastreleaselikelylate
      - eval_time: 150m
        alertname: BugcastReleaseLikelyLate
        exp_alerts:
          - exp_labels: {severity: warning, project: app, release: "2.0"}
            exp_annotations:
              summary: A release is unlikely to be clear by its date.
              description: "The issues that hold app 2.0 are cleared by the planned date with a chance of 55%."
              runbook: docs/runbook.md#bugcastreleaselikelylate
  - name: BugcastStopTesting
    interval: 1m
    input_series:
      - {series: 'bugcast_objective_ratio{project="app",version="1.0"}', values: 0.95x60}
      - {series: 'bugcast_verdict{project="app",version="1.0",verdict="stop"}', values: 1x60}
      - {series: 'bugcast_source_up{project="app"}', values: 1x20 0x40}
    alert_rule_test:
      - {eval_time: 30m, alertname: BugcastStopTesting, exp_alerts: []}
      - eval_time: 15m
        alertname: BugcastStopTesting
        exp_alerts:
          - exp_labels: {severity: info, project: app, version: "1.0"}
            exp_annotations:
              summary: Testing of a version can stop.
              description: "app 1.0 meets its objective with a chance of 95%."
              runbook: docs/runbook.md#bugcaststoptesting
  - name: BugcastStopWithdrawn
    interval: 1m
    input_series:
      - {series: 'bugcast_objective_ratio{project="app",version="1.0"}', values: 0.95x20 0.6x40}
      - {series: 'bugcast_verdict{project="app",version="1.0",verdict="stop"}', values: 1x20 0x40}
      - {series: 'bugcast_verdict{project="app",version="1.0",verdict="go_on"}', values: 0x20 1x40}
    alert_rule_test:
      - {eval_time: 15m, alertname: BugcastStopWithdrawn, exp_alerts: []}
      - eval_time: 30m
        alertname: BugcastStopWithdrawn
        exp_alerts:
          - exp_labels: {severity: warning, project: app, version: "1.0"}
            exp_annotations:
              summary: New reports have undone a stop.
              description: "app 1.0 needs more testing: the chance of its objective is now 60%."
              runbook: docs/runbook.md#bugcaststopwithdrawn
  - name: BugcastReliabilityRegression
    interval: 1m
    input_series:
      - {series: 'bugcast_regression{project="app",version="1.0",signal="surge"}', values: 1x40 0x20}
      - {series: 'bugcast_forecast_defects{project="app",version="1.0",defect_type="all",horizon="30d",bound="estimate"}', values: 25x60}
    alert_rule_test:
      - {eval_time: 45m, alertname: BugcastReliabilityRegression, exp_alerts: []}
      - eval_time: 35m
        alertname: BugcastReliabilityRegression
        exp_alerts:
          - exp_labels: {severity: warning, project: app, version: "1.0", signal: surge}
            exp_annotations:
              summary: A version is getting worse.
              description: "app 1.0 shows surge; 25 reports are forecast for 30 days."
              runbook: docs/runbook.md#bugcastreliabilityregression
  - name: BugcastSpecialDefectRisk
    interval: 1m
    input_series:
      - {series: 'bugcast_reliability_ratio{project="app",version="1.0",defect_type="crash",model="headline",bound="estimate"}', values: 0.05x90}
      - {series: 'bugcast_forecast_defects{project="app",version="1.0",defect_type="crash",horizon="30d",bound="estimate"}', values: 3x70 0x20}
    alert_rule_test:
      - {eval_time: 80m, alertname: BugcastSpecialDefectRisk, exp_alerts: []}
      - eval_time: 65m
        alertname: BugcastSpecialDefectRisk
        exp_alerts:
          - exp_labels: {severity: warning, project: app, version: "1.0", defect_type: crash, model: headline, bound: estimate}
            exp_annotations:
              summary: A special type of defect is very likely.
              description: "The next ten reports of app 1.0 include crash with a chance of 95%."
              runbook: docs/runbook.md#bugcastspecialdefectrisk
  - name: BugcastForecastMiscalibrated
    interval: 1m
    input_series:
      - {series: 'bugcast_forecast_coverage_ratio{project="app",horizon="7d"}', values: 0.6x400 0.9x30}
      - {series: 'bugcast_scored_forecasts{project="app",horizon="7d"}', values: 200x430}
      - {series: 'bugcast_forecast_coverage_ratio{project="app",horizon="90d"}', values: 0.6x430}
      - {series: 'bugcast_scored_forecasts{project="app",horizon="90d"}', values: 200x430}
      - {series: 'bugcast_track_record_replayed{project="app",horizon="90d"}', values: 1x430}
    alert_rule_test:
      - {eval_time: 420m, alertname: BugcastForecastMiscalibrated, exp_alerts: []}
      - eval_time: 390m
        alertname: BugcastForecastMiscalibrated
        exp_alerts:
          - exp_labels: {severity: info, project: app, horizon: 7d}
            exp_annotations:
              summary: Forecast ranges hold too seldom.
              description: "The 90% ranges of app for 7d held 60% of the time."
              runbook: docs/runbook.md#bugcastforecastmiscalibrated
  - name: BugcastSourceStale
    interval: 1m
    input_series:
      - {series: 'bugcast_source_stale{project="app",source="jira"}', values: 0x15 1x45}
      - {series: 'bugcast_last_sync_timestamp_seconds{project="app",source="jira"}', values: 0x60}
    alert_rule_test:
      - {eval_time: 10m, alertname: BugcastSourceStale, exp_alerts: []}
      - eval_time: 30m
        alertname: BugcastSourceStale
        exp_alerts:
          - exp_labels: {severity: warning, project: app, source: jira}
            exp_annotations:
              summary: A tracker has not been read for too long.
              description: "jira was last read 30m 0s ago, so app gets no verdict."
              runbook: docs/runbook.md#bugcastsourcestale
  - name: BugcastHistoryUnread
    interval: 1m
    input_series:
      - {series: 'bugcast_history_read{project="app",source="jira"}', values: 0x120}
      - {series: 'bugcast_source_stale{project="app",source="jira"}', values: 0x120}
      - {series: 'bugcast_source_up{project="app",source="jira"}', values: 1x60 0x60}
    alert_rule_test:
      - {eval_time: 60m, alertname: BugcastHistoryUnread, exp_alerts: []}
      - eval_time: 100m
        alertname: BugcastHistoryUnread
        exp_alerts:
          - exp_labels: {severity: warning, project: app, source: jira}
            exp_annotations:
              summary: A tracker's history cannot be read.
              description: "jira answers polls but fails to list its history, so app gets no yes."
              runbook: docs/runbook.md#bugcasthistoryunread
  - name: BugcastFitsFailing
    interval: 1m
    input_series:
      - {series: 'bugcast_fit_status{project="app",version="1.0",model="hmm",status="failed",instance="a"}', values: 1x40 0x20}
      - {series: 'bugcast_fit_status{project="app",version="1.0",model="hmm",status="failed",instance="b"}', values: 1x40 0x20}
    alert_rule_test:
      - {eval_time: 50m, alertname: BugcastFitsFailing, exp_alerts: []}
      - eval_time: 35m
        alertname: BugcastFitsFailing
        exp_alerts:
          - exp_labels: {severity: warning, project: app}
            exp_annotations:
              summary: Models cannot be fitted.
              description: "1 fits of app are failing."
              runbook: docs/runbook.md#bugcastfitsfailing
  - name: BugcastConfigNotReloaded
    interval: 1m
    input_series:
      - {series: 'bugcast_config_last_reload_successful{instance="a"}', values: 0x20 1x10}
    alert_rule_test:
      - {eval_time: 25m, alertname: BugcastConfigNotReloaded, exp_alerts: []}
      - eval_time: 15m
        alertname: BugcastConfigNotReloaded
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: The config was refused.
              description: "bugcast a runs on its old config, and may not start again with the new one."
              runbook: docs/runbook.md#bugcastconfignotreloaded
  - name: BugcastDown
    interval: 1m
    input_series:
      - {series: 'up{job="bugcast",instance="a"}', values: 1x10 0x20}
    alert_rule_test:
      - {eval_time: 5m, alertname: BugcastDown, exp_alerts: []}
      - eval_time: 20m
        alertname: BugcastDown
        exp_alerts:
          - exp_labels: {severity: critical, job: bugcast, instance: a}
            exp_annotations:
              summary: bugcast is not answering.
              description: "Prometheus has not reached bugcast a for 5 minutes."
              runbook: docs/runbook.md#bugcastdown
