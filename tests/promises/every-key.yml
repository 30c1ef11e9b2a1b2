# Every key that a release has accepted. Keys are only ever added. Nothing here is contacted.
listen: 127.0.0.1:10763
external_url: https://bugcast.invalid/
database: sqlite:///every-key.db
token_env: SERVER_TOKEN
token_file: token.txt
workers: 1
dask: tcp://scheduler.invalid:8786
fit_timeout: 5m
projects:
  - name: files
    interval: 30s
    full_sync_interval: 12h
    stale_after: 1d
    refit_interval: 6h
    count: confirmed
    settling_time: 7d
    defects: ["kind:bug", "kind:crash"]
    rejected: ["resolution:duplicate"]
    confirmed: ["status:closed"]
    exclude: ["label:spam", "version:0.*"]
    types: {crash: ["kind:crash"], critical: ["severity:blocker"]}
    versions: {group: minor, labels: ["v*"], only: ["1.0"], max: 5, released: {"1.0": 2020-01-01}}
    objective: {at_most: 1, days: 14, probability: 0.8, types: [crash]}
    keep_forecasts: 365d
    forecast_models: [jelinski-moranda, nhpp, empirical-bayes]
    models: [jelinski-moranda, multitype, nhpp, empirical-bayes, hmm, self-exciting, mixed-gamma]
    settings:
      jelinski-moranda: {n_max: 500, linex_c: 2, faults_shape: 1, faults_rate: 1, hazard_shape: 1, hazard_rate: 1}
      multitype: {form: independent, horizon: 5, bootstrap: 10, mix_test: 99}
      nhpp: {curves: [exp, gamma, pareto, tnorm, lnorm, tlogis, llogis, txvmax, lxvmax, txvmin, lxvmin, musa-okumoto]}
      empirical-bayes: {mixing: gig, alpha: 1, beta: 1, mu: 1, horizon: 2}
      hmm: {draws: 600, effort: 2, states: auto, rate_shape: 1, rate_rate: 1, transition_prior: 2, window: 500}
      self-exciting:
        {draws: 600, effort: 2, p: each, window: 50, m_shape: 1, m_rate: 1, beta_shape: 1, beta_rate: 1,
         p_successes: 1, p_failures: 2}
      mixed-gamma:
        {draws: 600, effort: 2, components: 2, horizon: 7, omega_shape: 1, omega_rate: 1, shape_shape: 1,
         shape_rate: 1, rate_shape: 1, rate_rate: 1}
    sources:
      - {kind: file, name: book, path: bugs.xlsx, encoding: cp1252, date_order: dmy, timezone: UTC, sheet: Bugs, unit: hours}
  - name: trackers
    count: all
    objective: {type: crash}
    versions: {group: exact}
    sources:
      - kind: jira
        url: https://jira.invalid
        api_url: https://jira.invalid/rest/api/2
        project: APP
        jql: type = Bug
        user: bugcast
        token_env: TRACKER_TOKEN
        ca_file: ca.pem
        timeout: 10
      - {kind: github, url: "https://github.invalid/acme/app", token_file: token.txt}
      - {kind: gitlab, url: "https://gitlab.invalid/acme/app"}
      - {kind: bugzilla, url: "https://bugzilla.invalid", project: App, password_file: token.txt}
      - {kind: roundup, url: "https://roundup.invalid", user: bugcast, password_env: TRACKER_PASSWORD}
      - {kind: redmine, url: "https://redmine.invalid/projects/app", columns: {versions: Seen in}, fields: [Customer], titles: false}
      - {kind: azure, url: "https://azure.invalid/acme/app", releases: releases.csv, changes: changes.csv}
    effort:
      {prometheus: "https://prometheus.invalid", query: test_runs, measure: runs, version_label: line, step: 1h, history: 90d,
       user: bugcast, token_env: PROMETHEUS_TOKEN, ca_file: ca.pem, timeout: 10s}
  - name: releases
    titles: true
    blockers: ["priority:critical", "flag:blocker+", "field:Customer=Severe"]
    criteria:
      {open_blockers: 0, open_issues: 5, surge: 1, open_critical: 5, open_defects: 9, untriaged: 9, unscheduled_blockers: 1,
       objective: true}
    words:
      {kind: {Idea: task}, status: {Parked: open}, resolution: {Later: kept}, severity: {Grave: critical}, label: {hold: blocker},
       priority: {Now: blocker}, flag: {hold+: blocker}, field: {Hold=Yes: blocker}}
    versions: {by: date}
    effort: {path: hours.xlsx, encoding: cp1252, date_order: dmy, sheet: Hours}
    sources: [{path: bugs.csv}]
