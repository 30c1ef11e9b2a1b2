# Every alert has a section in docs/runbook.md.
groups:
  - name: bugcast
    rules:
      - alert: BugcastStopTesting
        expr: |
          bugcast_objective_ratio
          and on (job, instance, project, version) bugcast_verdict{verdict="stop"} == 1
          unless on (job, instance, project) bugcast_source_up == 0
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
          bugcast_objective_ratio
          and on (job, instance, project, version) bugcast_verdict{verdict="go_on"} == 1
          and on (project, version) count_over_time(ALERTS{alertname="BugcastStopTesting", alertstate="firing"}[1d])
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: New reports have undone a stop.
          description: >-
            {{ $labels.project }} {{ $labels.version }} needs more testing: the chance of its objective is now {{ $value | humanizePercentage }}.
          runbook: docs/runbook.md#bugcaststopwithdrawn
      - alert: BugcastReliabilityRegression
        expr: |
          bugcast_regression == 1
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
          1 - bugcast_reliability_ratio{model="headline", bound="estimate"} > 0.9
          and on (job, instance, project, version, defect_type)
            bugcast_forecast_defects{horizon="30d", bound="estimate"} >= 1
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
          bugcast_forecast_coverage_ratio < 0.75 and bugcast_scored_forecasts >= 100
          unless bugcast_track_record_replayed == 1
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
          time() - bugcast_last_sync_timestamp_seconds and bugcast_source_stale == 1
          or bugcast_source_up == 0 unless bugcast_last_sync_timestamp_seconds
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: A tracker has not been read for too long.
          description: >-
            {{ $labels.source }} was {{ if $value }}last read {{ $value | humanizeDuration }} ago{{ else }}never read{{ end }}, so {{ $labels.project }} gets no verdict.
          runbook: docs/runbook.md#bugcastsourcestale
      - alert: BugcastFitsFailing
        expr: |
          sum by (job, instance, project) (bugcast_fit_status{status="failed"}) > 0
          or bugcast_project_up == 0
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
