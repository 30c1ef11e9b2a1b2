# These cases last days, so the rules are evaluated less often.
rule_files: [rules.yml]
evaluation_interval: 4m
tests:
  # 2.0 passes through 26 hours of "cannot tell", 2.1 ships, and 2.2 was never ready.
  - name: BugcastReleaseNoLongerReady
    interval: 5m
    input_series:
      - {series: 'bugcast_release_ready{project="app",release="2.0"}', values: 1x11 0x636}
      - {series: 'bugcast_release_verdict{project="app",release="2.0",verdict="not_ready"}', values: 0x323 1x324}
      - {series: 'bugcast_release_condition_met{project="app",release="2.0",condition="open_blockers"}', values: 1x323 0x324}
      - {series: 'bugcast_open_blockers{project="app",release="2.0"}', values: 0x323 2x324}
      - {series: 'bugcast_release_ready{project="app",release="2.1"}', values: 1x11 stale}
      - {series: 'bugcast_release_verdict{project="app",release="2.1",verdict="not_ready"}', values: 0x11 stale}
      - {series: 'bugcast_release_ready{project="app",release="2.2"}', values: 0x647}
      - {series: 'bugcast_release_verdict{project="app",release="2.2",verdict="not_ready"}', values: 1x647}
      - {series: 'bugcast_release_ready{project="app",release="2.3"}', values: 1x11 0x636}
      - {series: 'bugcast_release_verdict{project="app",release="2.3",verdict="cannot_tell"}', values: 0x323 1x324}
      - {series: 'bugcast_release_reason_info{project="app",release="2.3",reason="a new blocker has no target"}', values: _x324 1x324}
    alert_rule_test:
      - {eval_time: 30m, alertname: BugcastReleaseNoLongerReady, exp_alerts: []}
      - {eval_time: 75m, alertname: BugcastReleaseNoLongerReady, exp_alerts: []}
      - {eval_time: 26h, alertname: BugcastReleaseNoLongerReady, exp_alerts: []}
      - {eval_time: 52h, alertname: BugcastReleaseNoLongerReady, exp_alerts: []}
      - eval_time: 28h
        alertname: BugcastReleaseNoLongerReady
        exp_alerts:
          - exp_labels: {severity: warning, project: app, release: "2.0"}
            exp_annotations:
              summary: app 2.0 is no longer ready.
              description: "app 2.0 was ready, and now fails on open blockers (2)."
              runbook: Hold the release. Its page names the issues.
              link: ""
          - exp_labels: {severity: warning, project: app, release: "2.3"}
            exp_annotations:
              summary: app 2.3 is no longer ready.
              description: "app 2.3 was ready, and now bugcast cannot tell: a new blocker has no target."
              runbook: Hold the release. Its page names the issues.
              link: ""
  # 26 hours of "cannot tell" and a change of address lie between the stop and its withdrawal.
  - name: BugcastStopWithdrawn
    interval: 5m
    input_series:
      - {series: 'bugcast_objective_ratio{project="app",version="1.0",instance="a"}', values: 0.95x11 stale}
      - {series: 'bugcast_verdict{project="app",version="1.0",verdict="stop",instance="a"}', values: 1x11 stale}
      - {series: 'bugcast_verdict{project="app",version="1.0",verdict="stop",instance="b"}', values: _x12 0x636}
      - {series: 'bugcast_verdict{project="app",version="1.0",verdict="go_on",instance="b"}', values: _x12 0x311 1x324}
    alert_rule_test:
      - {eval_time: 26h, alertname: BugcastStopWithdrawn, exp_alerts: []}
      - {eval_time: 52h, alertname: BugcastStopWithdrawn, exp_alerts: []}
      - eval_time: 28h
        alertname: BugcastStopWithdrawn
        exp_alerts:
          - exp_labels: {severity: warning, project: app, version: "1.0"}
            exp_annotations:
              summary: app 1.0 needs testing again.
              description: "app 1.0 needs more testing, as new or changed reports have undone its stop."
              runbook: Resume testing, and look at its latest issues.
              link: ""
