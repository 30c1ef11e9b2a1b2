# Expects a ConfigMap `bugcast` with bugcast.yml, and optionally a Secret `bugcast` with the tokens' variables.
# The config names the database: `database: sqlite:////data/bugcast.db`, or a PostgreSQL.
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: bugcast}
spec:
  serviceName: bugcast
  selector: {matchLabels: {app: bugcast}}
  template:
    metadata: {labels: {app: bugcast}}
    spec:
      securityContext: {runAsNonRoot: true, fsGroup: 10763}
      containers:
        - name: bugcast
          image: bugcast:0.3.0
          args: [serve, --config, /etc/bugcast/bugcast.yml, --listen, "0.0.0.0:10763"]
          envFrom: [{secretRef: {name: bugcast, optional: true}}]
          ports: [{name: http, containerPort: 10763}]
          startupProbe: {httpGet: {path: /-/healthy, port: http}, failureThreshold: 12}
          livenessProbe: {httpGet: {path: /-/healthy, port: http}, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /-/ready, port: http}, timeoutSeconds: 5}
          resources: {requests: {cpu: 500m, memory: 1Gi}}
          securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: data, mountPath: /data}, {name: config, mountPath: /etc/bugcast}]
      volumes: [{name: config, configMap: {name: bugcast}}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 2Gi}}}
---
apiVersion: v1
kind: Service
metadata: {name: bugcast, labels: {app: bugcast}}
spec:
  selector: {app: bugcast}
  ports: [{name: http, port: 10763}]
