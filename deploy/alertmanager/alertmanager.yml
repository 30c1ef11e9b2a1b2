# As shipped, alerts show in Alertmanager and go nowhere. Fill in an address below and name its receiver in a route.
templates: ["*.tmpl"]

route:
  receiver: nobody
  group_by: [alertname, project, version, release]
  group_wait: 30s
  group_interval: 5m
  routes:
    # For whoever runs bugcast.
    - matchers: ['alertname =~ "Bugcast(Down|ConfigNotReloaded|SourceStale|FitsFailing|ForecastMiscalibrated)"']
      receiver: nobody
      repeat_interval: 12h
    # For release managers.
    - matchers: ['alertname =~ "Bugcast.+"']
      receiver: nobody
      repeat_interval: 4d

inhibit_rules:
  - source_matchers: ['alertname = "BugcastSourceStale"']
    target_matchers: ['alertname =~ "Bugcast(Release.+|Stop.+|ReliabilityRegression|SpecialDefectRisk|ForecastMiscalibrated)"']
    equal: [project]

receivers:
  - name: nobody
  - name: slack
    slack_configs:
      - api_url: https://slack.invalid/your-webhook
        send_resolved: true
        title: '{{ template "bugcast.title" . }}'
        text: '{{ template "bugcast.text" . }}'
  - name: email
    email_configs:
      - to: releases@example.org
        from: bugcast@example.org
        smarthost: smtp.invalid:587
        headers: {Subject: '{{ template "bugcast.title" . }}'}
        html: ""
        text: '{{ template "bugcast.text" . }}'
  # A webhook takes no template: its JSON carries each alert's summary and description.
  - name: webhook
    webhook_configs:
      - url: https://webhook.invalid/
