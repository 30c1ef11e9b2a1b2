# The demo, or with BUGCAST_SOURCE=<url> your own tracker. Ports are published on loopback only.
services:
  bugcast:
    build: .
    entrypoint: [sh, -c]
    command:
      - |
        [ -n "$$SOURCE" ] || exec bugcast demo --listen 0.0.0.0:10763
        exec bugcast serve "$$SOURCE" --listen 0.0.0.0:10763 $${TRACKER_TOKEN:+--token-env TRACKER_TOKEN} $${TRACKER_USER:+--user "$$TRACKER_USER"}
    environment:
      SOURCE: ${BUGCAST_SOURCE:-}
      BUGCAST_EXTERNAL_URL: ${BUGCAST_EXTERNAL_URL:-http://127.0.0.1:10763/}
      TRACKER_TOKEN: ${TRACKER_TOKEN:-}
      TRACKER_USER: ${TRACKER_USER:-}
      BUGCAST_TOKEN: ${BUGCAST_TOKEN:-}
    read_only: true
    restart: unless-stopped
    volumes: ["bugcast:/data"]
    ports: ["127.0.0.1:10763:10763"]
  prometheus:
    image: prom/prometheus:v3.5.0
    entrypoint: [sh, /etc/prometheus/start]
    command: [--storage.tsdb.path=/prometheus, --storage.tsdb.retention.time=2y]
    environment:
      BUGCAST_TOKEN: ${BUGCAST_TOKEN:-}
    tmpfs: ["/tmp:mode=1777"]
    restart: unless-stopped
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
  alertmanager:
    image: prom/alertmanager:v0.28.1
    command: [--config.file=/etc/alertmanager/alertmanager.yml, --storage.path=/alertmanager, --data.retention=8784h]
    restart: unless-stopped
    volumes: ["./deploy/alertmanager:/etc/alertmanager:ro", "alertmanager:/alertmanager"]
    ports: ["127.0.0.1:9093:9093"]
  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/projects.json
    restart: unless-stopped
    volumes: ["./deploy/grafana/provisioning:/etc/grafana/provisioning:ro", "./deploy/grafana/dashboards:/etc/grafana/dashboards:ro"]
    ports: ["127.0.0.1:3000:3000"]
volumes:
  alertmanager:
  bugcast:
  prometheus:
