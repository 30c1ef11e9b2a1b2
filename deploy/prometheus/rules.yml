# Every alert has a section in docs/runbook.md.
# `without (instance, pod)` makes one alert of all replicas, and `last_over_time` carries it across a restart.
groups:
  - name: bugcast
    rules:
      # These two remember a yes through any spell of "cannot tell", for up to a year. Its withdrawal sets them to 0.
      - record: release:bugcast_ready_announced:timestamp_seconds
        expr: |
          time() * max without (alertname, alertstate, severity) (ALERTS{alertname="BugcastReleaseReady", alertstate="firing"})
          or 0 * max without (alertname, alertstate, severity) (ALERTS{alertname="BugcastReleaseNoLongerReady", alertstate="firing"})
          or last_over_time(release:bugcast_ready_announced:timestamp_seconds[3d]) > 0 > time() - 365 * 86400
      - record: version:bugcast_stop_announced:timestamp_seconds
        expr: |
          time() * max without (alertname, alertstate, severity) (ALERTS{alertname="BugcastStopTesting", alertstate="firing"})
          or 0 * max without (alertname, alertstate, severity) (ALERTS{alertname="BugcastStopWithdrawn", alertstate="firing"})
          or last_over_time(version:bugcast_stop_announced:timestamp_seconds[3d]) > 0 > time() - 365 * 86400
      - alert: BugcastReleaseReady
        expr: |
          min without (instance, pod) (last_over_time(bugcast_release_ready[10m])) == 1
          unless ignoring (release, source) max without (instance, pod) (max_over_time(bugcast_source_up[5m])) == 0
        for: 10m
        labels:
          severity: info
        annotations:
          summary: A release is ready.
          description: >-
            {{ $labels.project }} {{ $labels.release }} meets all of its conditions.
          runbook: docs/runbook.md#bugcastreleaseready
      - alert: BugcastReleaseNoLongerReady
        expr: |
          min without (instance, pod, verdict) (last_over_time(bugcast_release_verdict{verdict="not_ready"}[10m])) == 1
          and max_over_time(release:bugcast_ready_announced:timestamp_seconds[1d]) > 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: A release is no longer ready.
          description: >-
            {{ $labels.project }} {{ $labels.release }} was ready, and now fails a condition.{{ with printf "bugcast_open_blockers{project=%q,release=%q} > 0" $labels.project $labels.release | query }} Open blockers: {{ . | first | value }}.{{ else }}{{ with printf "bugcast_release_open_issues{project=%q,release=%q} > 0" $labels.project $labels.release | query }} Open issues: {{ . | first | value }}.{{ end }}{{ end }}
          runbook: docs/runbook.md#bugcastreleasenolongerready
      # It ends at a higher chance than it starts at, so that a chance near a half does not make it flap.
      - alert: BugcastReleaseLikelyLate
        expr: |
          max without (instance, pod) (last_over_time(bugcast_release_on_time_ratio[10m])) < 0.5
          or max without (instance, pod) (last_over_time(bugcast_release_on_time_ratio[10m])) < 0.6
          and ignoring (alertname, alertstate, severity) ALERTS{alertname="BugcastReleaseLikelyLate", alertstate="firing"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: A release is unlikely to be clear by its date.
          description: >-
            The issues that hold {{ $labels.project }} {{ $labels.release }} are cleared by the planned date with a chance of {{ $value | humanizePercentage }}.
          runbook: docs/runbook.md#bugcastreleaselikelylate
      - alert: BugcastStopTesting
        expr: |
          min without (instance, pod) (last_over_time(bugcast_objective_ratio[10m]))
          and min without (instance, pod, verdict) (last_over_time(bugcast_verdict{verdict="stop"}[10m])) == 1
          unless ignoring (version, source) max without (instance, pod) (max_over_time(bugcast_source_up[5m])) == 0
        for: 10m
        labels:
          severity: info
        annotations:
          summary: Testing of a version can stop.
          description: >-
            {{ $labels.project }} {{ $labels.version }} meets its objective with a chance of {{ $value | humanizePercentage }}.
          runbook: docs/runbook.md#bugcaststoptesting
      - alert: BugcastStopWithdrawn
        expr: |
          min without (instance, pod, verdict) (last_over_time(bugcast_verdict{verdict="go_on"}[10m])) == 1
          and max_over_time(version:bugcast_stop_announced:timestamp_seconds[1d]) > 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: New reports have undone a stop.
          description: >-
            {{ $labels.project }} {{ $labels.version }} needs more testing{{ with printf "bugcast_objective_ratio{project=%q,version=%q}" $labels.project $labels.version | query }}: the chance of its objective is now {{ . | first | value | humanizePercentage }}{{ end }}.
          runbook: docs/runbook.md#bugcaststopwithdrawn
      - alert: BugcastReliabilityRegression
        expr: |
          max without (instance, pod) (last_over_time(bugcast_regression[10m])) == 1
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: A version is getting worse.
          description: >-
            {{ $labels.project }} {{ $labels.version }} shows {{ $labels.signal }}; {{ with printf "bugcast_forecast_defects{project=%q,version=%q,defect_type='all',horizon='30d',bound='estimate'}" $labels.project $labels.version | query }}{{ . | first | value }}{{ else }}more{{ end }} reports are forecast for 30 days.
          runbook: docs/runbook.md#bugcastreliabilityregression
      - alert: BugcastSpecialDefectRisk
        expr: |
          1 - max without (instance, pod) (last_over_time(bugcast_reliability_ratio{model="headline", bound="estimate"}[10m])) > 0.9
          and ignoring (model, horizon)
            max without (instance, pod) (last_over_time(bugcast_forecast_defects{horizon="30d", bound="estimate"}[10m])) >= 1
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: A special type of defect is very likely.
          description: >-
            The next ten reports of {{ $labels.project }} {{ $labels.version }} include {{ $labels.defect_type }} with a chance of {{ $value | humanizePercentage }}.
          runbook: docs/runbook.md#bugcastspecialdefectrisk
      - alert: BugcastForecastMiscalibrated
        expr: |
          max without (instance, pod) (last_over_time(bugcast_forecast_coverage_ratio[10m])) < 0.75
          and max without (instance, pod) (last_over_time(bugcast_scored_forecasts[10m])) >= 100
          unless max without (instance, pod) (last_over_time(bugcast_track_record_replayed[10m])) == 1
        for: 6h
        labels:
          severity: info
        annotations:
          summary: Forecast ranges hold too seldom.
          description: >-
            The 90% ranges of {{ $labels.project }} for {{ $labels.horizon }} held {{ $value | humanizePercentage }} of the time.
          runbook: docs/runbook.md#bugcastforecastmiscalibrated
      - alert: BugcastSourceStale
        expr: |
          time() - max without (instance, pod) (last_over_time(bugcast_last_sync_timestamp_seconds[10m]))
          and min without (instance, pod) (last_over_time(bugcast_source_stale[10m])) == 1
          or max without (instance, pod) (last_over_time(bugcast_source_up[10m])) == 0
          unless max without (instance, pod) (last_over_time(bugcast_last_sync_timestamp_seconds[10m]))
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: A tracker has not been read for too long.
          description: >-
            {{ $labels.source }} was {{ if $value }}last read {{ $value | humanizeDuration }} ago{{ else }}never read{{ end }}, so {{ $labels.project }} gets no verdict.
          runbook: docs/runbook.md#bugcastsourcestale
      - alert: BugcastHistoryUnread
        expr: |
          max without (instance, pod) (last_over_time(bugcast_history_read[10m])) == 0
          and max without (instance, pod) (last_over_time(bugcast_source_up[10m])) == 0
          and min without (instance, pod) (last_over_time(bugcast_source_stale[10m])) == 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: A tracker's history cannot be read.
          description: >-
            {{ $labels.source }} answers polls but fails to list its history, so {{ $labels.project }} gets no yes.
          runbook: docs/runbook.md#bugcasthistoryunread
      - alert: BugcastFitsFailing
        expr: |
          sum without (version, model, status) (max without (instance, pod) (last_over_time(bugcast_fit_status{status="failed"}[10m]))) > 0
          or min without (instance, pod) (last_over_time(bugcast_project_up[10m])) == 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: Models cannot be fitted.
          description: >-
            {{ if $value }}{{ $value }} fits{{ else }}All cycles{{ end }} of {{ $labels.project }} are failing.
          runbook: docs/runbook.md#bugcastfitsfailing
      - alert: BugcastConfigNotReloaded
        expr: |
          bugcast_config_last_reload_successful == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The config was refused.
          description: >-
            bugcast {{ $labels.instance }} runs on its old config, and may not start again with the new one.
          runbook: docs/runbook.md#bugcastconfignotreloaded
      - alert: BugcastDown
        expr: |
          up{job="bugcast"} == 0 or absent(up{job="bugcast"})
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: bugcast is not answering.
          description: >-
            Prometheus has not reached bugcast {{ $labels.instance }} for 5 minutes.
          runbook: docs/runbook.md#bugcastdown
