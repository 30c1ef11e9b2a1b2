apiVersion: 1
providers:
  - name: bugcast
    folder: bugcast
    options: {path: /etc/grafana/dashboards}
