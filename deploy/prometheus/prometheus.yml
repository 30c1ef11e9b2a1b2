# The host names are those of compose.yml. On one machine, use 127.0.0.1.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: bugcast
    # The shipped file is empty, which suits a bugcast without a token. `start` supplies BUGCAST_TOKEN in its place.
    authorization: {credentials_file: token}
    static_configs:
      - targets: ["bugcast:10763"]
