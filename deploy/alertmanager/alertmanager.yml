# As shipped, alerts show in Alertmanager and go nowhere. Fill in the addresses below, and name a receiver in each of the two routes.
templates: ["*.tmpl"]

route:
  receiver: nobody
  group_by: [alertname, project, version, release, instance]
  group_wait: 30s
  group_interval: 5m
  routes:
    - matchers: ['alertname =~ "Bugcast(Down|ConfigNotReloaded|SourceStale|HistoryUnread|FitsFailing|ForecastMiscalibrated)"']
      receiver: nobody  # operators-slack or operators-email
      repeat_interval: 12h
    # News is told once. Alertmanager forgets what it has told after --data.retention, so set that to 8784h too.
    - matchers: ['alertname =~ "Bugcast.+"']
      receiver: nobody  # managers-slack or managers-email
      repeat_interval: 365d
      # These last a day, so none is repeated. But one that ended under a silence must not pass for the next.
      routes:
        - matchers: ['alertname =~ "Bugcast(ReleaseReady|ReleaseNoLongerReady|StopTesting|StopWithdrawn)"']
          repeat_interval: 25h

inhibit_rules:
  - source_matchers: ['alertname = "BugcastSourceStale"']
    target_matchers: ['alertname =~ "Bugcast(ReleaseLikelyLate|ReliabilityRegression|SpecialDefectRisk|ForecastMiscalibrated)"']
    equal: [project]

# Only operators hear that an alert has ended. For a release, that is either no news or an alert of its own.
receivers:
  - name: nobody
  - name: managers-slack
    slack_configs:
      - &slack
        api_url: https://slack.invalid/managers
        send_resolved: false
        title: '{{ template "bugcast.slack.title" . }}'
        fallback: '{{ template "bugcast.slack.title" . }}'
        title_link: '{{ .CommonAnnotations.link }}'
        text: '{{ template "bugcast.slack.text" . }}'
        color: '{{ template "bugcast.color" . }}'
        mrkdwn_in: [pretext]
  - name: operators-slack
    slack_configs:
      - <<: *slack
        api_url: https://slack.invalid/operators
        send_resolved: true
  - name: managers-email
    email_configs:
      - &email
        to: releases@example.org
        send_resolved: false
        from: bugcast@example.org
        smarthost: smtp.invalid:587
        headers: {Subject: '{{ template "bugcast.title" . }}'}
        html: ""
        text: '{{ template "bugcast.text" . }}'
  - name: operators-email
    email_configs:
      - <<: *email
        to: operations@example.org
        send_resolved: true
  # A webhook takes no template: its JSON carries each alert's summary, description, runbook and link.
  - name: webhook
    webhook_configs:
      - url: https://webhook.invalid/
