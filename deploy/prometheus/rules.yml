# Every alert has a section in docs/runbook.md. `without (instance, pod)` makes one alert of all replicas.
# An alert starts only on what bugcast says now. Once it fires, `alert:bugcast_carried` takes it across a restart, which is
# why the sentences look up their figures and do not use $value.
groups:
  - name: bugcast
    rules:
      # The firing alerts of a project that had results within ten minutes, and has none now.
      - record: alert:bugcast_carried
        expr: |
          max without (alertstate, severity) (ALERTS{alertname=~"Bugcast.+", alertstate="firing"})
          and on (job, project) (
            last_over_time(bugcast_observed_until_timestamp_seconds[10m]) unless on (job, project) bugcast_observed_until_timestamp_seconds
            or last_over_time(bugcast_project_up[10m]) unless on (job, project) bugcast_project_up
          )
      # These two remember when a yes was announced, for up to a year, so that it is announced once. Its withdrawal sets them to 0.
      - record: release:bugcast_ready_announced:timestamp_seconds
        expr: |
          0 * max without (alertname, alertstate, severity) (ALERTS{alertname="BugcastReleaseNoLongerReady", alertstate="firing"})
          or last_over_time(release:bugcast_ready_announced:timestamp_seconds[3d]) > 0 > time() - 365 * 86400
          or time() * max without (alertname, alertstate, severity) (ALERTS{alertname="BugcastReleaseReady", alertstate="firing"})
      - record: version:bugcast_stop_announced:timestamp_seconds
        expr: |
          0 * max without (alertname, alertstate, severity) (ALERTS{alertname="BugcastStopWithdrawn", alertstate="firing"})
          or last_over_time(version:bugcast_stop_announced:timestamp_seconds[3d]) > 0 > time() - 365 * 86400
          or time() * max without (alertname, alertstate, severity) (ALERTS{alertname="BugcastStopTesting", alertstate="firing"})

      # For release managers.
      - alert: BugcastReleaseReady
        expr: |
          min without (instance, pod) (bugcast_release_ready) == 1
          unless on (job, project) max without (instance, pod) (bugcast_source_up) == 0
          unless (
            release:bugcast_ready_announced:timestamp_seconds > 0
            unless (
              release:bugcast_ready_announced:timestamp_seconds > time() - 86400
              and on (job, project, release) ALERTS{alertname="BugcastReleaseReady", alertstate="firing"}
            )
          )
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastReleaseReady"})
        for: 10m
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.project }} {{ $labels.release }} is ready."
          description: >-
            {{ $labels.project }} {{ $labels.release }} meets all of its conditions
            {{- range $place, $one := printf "max by (condition) (last_over_time(bugcast_release_condition_met{project=%q,release=%q}[10m]))" $labels.project $labels.release | query | sortByLabel "condition" }}
            {{- if $place }} and{{ else }}: it is within its limits on{{ end }} {{ $one | label "condition" | reReplaceAll "_" " " }}{{ end }}.
          runbook: Read the caveats on its page before you ship.
          link: &release >-
            {{ with printf "last_over_time(bugcast_release_info{project=%q,release=%q}[10m])" $labels.project $labels.release | query }}{{ . | first | label "url" }}{{ end }}
      # A "cannot tell" withdraws a yes too, unless it is only that the tracker has not been read. One replica is enough.
      - alert: BugcastReleaseNoLongerReady
        expr: |
          max without (instance, pod, verdict) (
            bugcast_release_verdict{verdict="not_ready"} == 1
            or bugcast_release_verdict{verdict="cannot_tell"} == 1
            unless ignoring (verdict, gap) bugcast_release_gap{gap=~"stale|unconfirmed|not_read|past_unread"}
          ) and (
            release:bugcast_ready_announced:timestamp_seconds > 0
            or max_over_time(release:bugcast_ready_announced:timestamp_seconds[1d]) > 0
            and on (job, project, release) ALERTS{alertname="BugcastReleaseNoLongerReady", alertstate="firing"}
          )
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastReleaseNoLongerReady"})
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.project }} {{ $labels.release }} is no longer ready."
          description: >-
            {{ $own := printf "project=%q,release=%q" $labels.project $labels.release }}
            {{- $labels.project }} {{ $labels.release }} was ready
            {{- with printf "min by (condition) (bugcast_release_condition_met{%s}) == 0" $own | query | sortByLabel "condition" }}, and now fails on
            {{- range $place, $one := . }}{{ if $place }} and{{ end }} {{ $one | label "condition" | reReplaceAll "_" " " }}
            {{- if eq ($one | label "condition") "open_blockers" }}{{ with printf "max(bugcast_open_blockers{%s})" $own | query }} ({{ . | first | value }}){{ end }}{{ end }}
            {{- if eq ($one | label "condition") "open_issues" }}{{ with printf "max(bugcast_release_open_issues{%s})" $own | query }} ({{ . | first | value }}){{ end }}{{ end }}
            {{- end }}
            {{- else }}{{ with printf "bugcast_release_reason_info{%s}" $own | query }}, and now bugcast cannot tell: {{ . | first | label "reason" }}
            {{- else }}, and is not any more{{ end }}{{ end }}.
          runbook: Hold the release. Its page names the issues.
          link: *release
      # It ends at a higher chance than it starts at, and lasts through a "cannot tell", so that it does not flap.
      - alert: BugcastReleaseLikelyLate
        expr: |
          max without (instance, pod) (bugcast_release_on_time_ratio) < 0.5
          or (
            max without (instance, pod) (bugcast_release_on_time_ratio) < 0.6
            or min without (instance, pod, verdict) (bugcast_release_verdict{verdict="cannot_tell"}) == 1
          ) and on (job, project, release) ALERTS{alertname="BugcastReleaseLikelyLate", alertstate="firing"}
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastReleaseLikelyLate"})
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.project }} {{ $labels.release }} is unlikely to be clear by its date."
          description: >-
            The chance that the issues that hold {{ $labels.project }} {{ $labels.release }} are cleared by the planned date is
            {{ with printf "round(100 * max(last_over_time(bugcast_release_on_time_ratio{project=%q,release=%q}[10m])))" $labels.project $labels.release | query }}{{ . | first | value }}%{{ else }}low{{ end }}.
          runbook: Fix or put off the oldest issues, or move the date. If the release is out, mark it as shipped.
          link: *release
      # A version that is superseded has been quiet for long, which is no news.
      - alert: BugcastStopTesting
        expr: |
          min without (instance, pod, verdict) (bugcast_verdict{verdict="stop"}) == 1
          unless on (job, project, version) bugcast_version_phase{phase="superseded"} == 1
          unless on (job, project) max without (instance, pod) (bugcast_source_up) == 0
          unless (
            version:bugcast_stop_announced:timestamp_seconds > 0
            unless (
              version:bugcast_stop_announced:timestamp_seconds > time() - 86400
              and on (job, project, version) ALERTS{alertname="BugcastStopTesting", alertstate="firing"}
            )
          )
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastStopTesting"})
        for: 10m
        labels:
          severity: info
        annotations:
          summary: 'Testing of {{ $labels.project }} {{ reReplaceAll "^all$" "as a whole" $labels.version }} can stop.'
          description: >-
            {{ $labels.project }} {{ reReplaceAll "^all$" "as a whole" $labels.version }} meets its objective
            {{- with printf "floor(100 * min(last_over_time(bugcast_objective_ratio{project=%q,version=%q}[10m])))" $labels.project $labels.version | query }} with a chance of {{ . | first | value }}%{{ end }}.
          runbook: Before you stop, check that it was being used or tested lately.
          link: &version >-
            {{ with printf "last_over_time(bugcast_version_info{project=%q,version=%q}[10m])" $labels.project $labels.version | query }}{{ . | first | label "url" }}{{ end }}
      - alert: BugcastStopWithdrawn
        expr: |
          max without (instance, pod, verdict) (bugcast_verdict{verdict="go_on"}) == 1
          and (
            version:bugcast_stop_announced:timestamp_seconds > 0
            or max_over_time(version:bugcast_stop_announced:timestamp_seconds[1d]) > 0
            and on (job, project, version) ALERTS{alertname="BugcastStopWithdrawn", alertstate="firing"}
          )
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastStopWithdrawn"})
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.project }} {{ reReplaceAll "^all$" "as a whole" $labels.version }} needs testing again.'
          description: >-
            {{ $labels.project }} {{ reReplaceAll "^all$" "as a whole" $labels.version }} needs more testing, as new or changed reports have undone its stop
            {{- with printf "floor(100 * min(bugcast_objective_ratio{project=%q,version=%q}))" $labels.project $labels.version | query }}. The chance of its objective is now {{ . | first | value }}%{{ end }}.
          runbook: Resume testing, and look at its latest issues.
          link: *version
      - alert: BugcastReliabilityRegression
        expr: |
          max without (instance, pod) (bugcast_regression) == 1
          unless on (job, project, version) bugcast_version_phase{phase="superseded"} == 1
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastReliabilityRegression"})
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.project }} {{ reReplaceAll "^all$" "as a whole" $labels.version }} is getting worse.'
          description: >-
            {{ $labels.project }} {{ reReplaceAll "^all$" "as a whole" $labels.version }} has
            {{ if eq $labels.signal "surge" }}had far more reports than were forecast{{ else }}a clearly higher share of severe reports than the version before it{{ end }}.
          runbook: Check whether a release, a test campaign or new habits of triage explain it.
          link: *version
      - alert: BugcastSpecialDefectRisk
        expr: |
          max without (instance, pod) (bugcast_reliability_ratio{model="headline", bound="estimate"}) < 0.1
          and ignoring (model, horizon) max without (instance, pod) (bugcast_forecast_defects{horizon="30d", bound="estimate"}) >= 1
          unless on (job, project, version) bugcast_version_phase{phase="superseded"} == 1
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastSpecialDefectRisk"})
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: 'A severe defect is very likely in {{ $labels.project }} {{ reReplaceAll "^all$" "as a whole" $labels.version }}.'
          description: >-
            With a chance of over 90%, one of the next ten reports of {{ $labels.project }} {{ reReplaceAll "^all$" "as a whole" $labels.version }} is of the type "{{ $labels.defect_type }}".
          runbook: Aim testing at that type.
          link: *version

      # For whoever runs bugcast.
      - alert: BugcastForecastMiscalibrated
        expr: |
          max without (instance, pod) (bugcast_forecast_coverage_ratio) < 0.75
          and max without (instance, pod) (bugcast_scored_forecasts) >= 100
          unless max without (instance, pod) (bugcast_track_record_replayed) == 1
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastForecastMiscalibrated"})
        for: 6h
        labels:
          severity: info
        annotations:
          summary: "The forecast ranges of {{ $labels.project }} hold too seldom."
          description: >-
            The 90% ranges of {{ $labels.project }} for {{ $labels.horizon | reReplaceAll "d$" " days" }} held less than three times in four.
          runbook: Trust its verdicts less, and run bugcast backtest.
          link: &project >-
            {{ with printf "last_over_time(bugcast_project_info{project=%q}[10m])" $labels.project | query }}{{ . | first | label "url" }}{{ end }}
      - alert: BugcastSourceStale
        expr: |
          min without (instance, pod) (bugcast_source_stale) == 1 and max without (instance, pod) (bugcast_last_sync_timestamp_seconds)
          or max without (instance, pod) (bugcast_source_up) == 0 unless max without (instance, pod) (bugcast_last_sync_timestamp_seconds)
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastSourceStale"})
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "The tracker of {{ $labels.project }} has not been read for too long."
          description: >-
            {{ $labels.source }} was
            {{ with printf "floor(time() - max(last_over_time(bugcast_last_sync_timestamp_seconds{project=%q,source=%q}[10m])))" $labels.project $labels.source | query }}last read {{ . | first | value | humanizeDuration }} ago{{ else }}never read{{ end }},
            so {{ $labels.project }} gets no verdict.
          runbook: The status page names the cause and the remedy.
          link: *project
      - alert: BugcastHistoryUnread
        expr: |
          max without (instance, pod) (bugcast_history_read) == 0
          and max without (instance, pod) (bugcast_source_up) == 0
          and min without (instance, pod) (bugcast_source_stale) == 0
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastHistoryUnread"})
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "The history of {{ $labels.project }} cannot be read."
          description: >-
            {{ $labels.source }} answers polls but fails to list its history, so {{ $labels.project }} gets no yes.
          runbook: The status page names the cause. Check the account's access.
          link: *project
      - alert: BugcastFitsFailing
        expr: |
          sum without (version, model, status) (max without (instance, pod) (bugcast_fit_status{status="failed"})) > 0
          or min without (instance, pod) (bugcast_project_up) == 0
          or max without (alertname) (alert:bugcast_carried{alertname="BugcastFitsFailing"})
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "The models of {{ $labels.project }} cannot be fitted."
          description: >-
            {{ if printf "bugcast_project_up{project=%q} == 0" $labels.project | query }}All cycles{{ else }}Some fits{{ end }} of {{ $labels.project }} are failing.
          runbook: The status page and the log give the reason.
          link: *project
      # It lasts while the daemon is down, as the same config may keep it from starting.
      - alert: BugcastConfigNotReloaded
        expr: |
          bugcast_config_last_reload_successful == 0
          or max without (alertname, alertstate, severity) (ALERTS{alertname="BugcastConfigNotReloaded", alertstate="firing"})
          and on (job, instance) up == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "The config of bugcast {{ $labels.instance }} was refused."
          description: >-
            bugcast {{ $labels.instance }} runs on its old config, and may not start again with the new one.
          runbook: The log names the key at fault. Mend it, and reload again.
      - alert: BugcastDown
        expr: |
          up{job="bugcast"} == 0 or absent(up{job="bugcast"})
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "bugcast{{ with $labels.instance }} {{ . }}{{ end }} is not answering."
          description: >-
            Prometheus has not reached bugcast{{ with $labels.instance }} {{ . }}{{ end }} for 5 minutes.
          runbook: Check the process, and that Prometheus has its address and token.
