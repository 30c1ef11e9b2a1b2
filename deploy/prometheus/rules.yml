groups:
  - name: bugcast
    rules:
      - alert: BugcastStopTesting
        expr: |
          bugcast_verdict{verdict="stop"} == 1
          unless on (job, instance, project) bugcast_source_up == 0
        for: 1m
        labels:
          severity: info
        annotations:
          summary: Testing of a version can stop.
          description: The objective is met for {{ $labels.project }} {{ $labels.version }}.
      - alert: BugcastSourceStale
        expr: bugcast_source_stale == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: A tracker has not been read for too long.
          description: "{{ $labels.source }} is stale, so no version of {{ $labels.project }} is told to stop."
