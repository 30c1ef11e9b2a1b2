# A pod with the daemon's volume and config, for `bugcast restore` while the daemon is stopped. docs/operations.md has the steps.
apiVersion: v1
kind: Pod
metadata: {name: bugcast-restore}
spec:
  securityContext: {runAsNonRoot: true, fsGroup: 10763}
  terminationGracePeriodSeconds: 1
  containers:
    - name: bugcast
      image: bugcast:0.3.0
      command: [sleep, infinity]
      envFrom: [{secretRef: {name: bugcast, optional: true}}]
      securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
      volumeMounts: [{name: data, mountPath: /data}, {name: config, mountPath: /etc/bugcast}]
  volumes:
    - {name: data, persistentVolumeClaim: {claimName: data-bugcast-0}}
    - {name: config, configMap: {name: bugcast}}
