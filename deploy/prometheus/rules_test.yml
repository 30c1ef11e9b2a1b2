# What each alert says. tests/system/test_alerts.py has the cases of when they fire, and how often.
rule_files: [rules.yml]
tests:
  - name: BugcastReleaseReady
    interval: 1m
    input_series:
      - {series: 'bugcast_release_ready{project="app",release="2.0"}', values: 0x9 1x20}
      - {series: 'bugcast_release_condition_met{project="app",release="2.0",condition="surge"}', values: 1x30}
      - {series: 'bugcast_release_condition_met{project="app",release="2.0",condition="open_blockers"}', values: 0x9 1x20}
      - {series: 'bugcast_release_info{project="app",release="2.0",url="http://bugcast/2.0"}', values: 1x30}
    alert_rule_test:
      - {eval_time: 15m, alertname: BugcastReleaseReady, exp_alerts: []}
      - eval_time: 25m
        alertname: BugcastReleaseReady
        exp_alerts:
          - exp_labels: {severity: info, project: app, release: "2.0"}
            exp_annotations:
              summary: app 2.0 is ready.
              description: "app 2.0 meets all of its conditions: it is within its limits on open blockers and surge."
              runbook: Read the caveats on its page before you ship.
              link: http://bugcast/2.0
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
              summary: app 2.0 is unlikely to be clear by its date.
              description: "The chance that the issues that hold app 2.0 are cleared by the planned date is 30%."
              runbook: Fix or put off the oldest issues, or move the date. If the release is out, mark it as shipped.
              link: ""
      - eval_time: 150m
        alertname: BugcastReleaseLikelyLate
        exp_alerts:
          - exp_labels: {severity: warning, project: app, release: "2.0"}
            exp_annotations:
              summary: app 2.0 is unlikely to be clear by its date.
              description: "The chance that the issues that hold app 2.0 are cleared by the planned date is 55%."
              runbook: Fix or put off the oldest issues, or move the date. If the release is out, mark it as shipped.
              link: ""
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
              summary: Testing of app 1.0 can stop.
              description: "app 1.0 meets its objective with a chance of 95%."
              runbook: Before you stop, check that it was being used or tested lately.
              link: ""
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
              summary: app 1.0 needs testing again.
              description: "app 1.0 needs more testing, as new or changed reports have undone its stop. The chance of its objective is now 60%."
              runbook: Resume testing, and look at its latest issues.
              link: ""
  - name: BugcastReliabilityRegression
    interval: 1m
    input_series:
      - {series: 'bugcast_regression{project="app",version="1.0",signal="surge"}', values: 1x40 0x20}
    alert_rule_test:
      - {eval_time: 45m, alertname: BugcastReliabilityRegression, exp_alerts: []}
      - eval_time: 35m
        alertname: BugcastReliabilityRegression
        exp_alerts:
          - exp_labels: {severity: warning, project: app, version: "1.0", signal: surge}
            exp_annotations:
              summary: app 1.0 is getting worse.
              description: "app 1.0 has had far more reports than were forecast."
              runbook: Check whether a release, a test campaign or new habits of triage explain it.
              link: ""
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
              summary: A severe defect is very likely in app 1.0.
              description: "With a chance of over 90%, one of the next ten reports of app 1.0 is of the type \"crash\"."
              runbook: Aim testing at that type.
              link: ""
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
              summary: The forecast ranges of app hold too seldom.
              description: "The 90% ranges of app for 7 days held less than three times in four."
              runbook: Trust its verdicts less, and run bugcast backtest.
              link: ""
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
              summary: The tracker of app has not been read for too long.
              description: "jira was last read 30m 0s ago, so app gets no verdict."
              runbook: The status page names the cause and the remedy.
              link: ""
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
              summary: The history of app cannot be read.
              description: "jira answers polls but fails to list its history, so app gets no yes."
              runbook: The status page names the cause. Check the account's access.
              link: ""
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
              summary: The models of app cannot be fitted.
              description: "Some fits of app are failing."
              runbook: The status page and the log give the reason.
              link: ""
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
              summary: The config of bugcast a was refused.
              description: "bugcast a runs on its old config, and may not start again with the new one."
              runbook: The log names the key at fault. Mend it, and reload again.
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
              summary: bugcast a is not answering.
              description: "Prometheus has not reached bugcast a for 5 minutes."
              runbook: Check the process, and that Prometheus has its address and token.
