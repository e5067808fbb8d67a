# It needs Kubernetes 1.28 or newer, for the label with each pod's index.
# kubectl create secret generic vqmon --from-literal=CAMERA_PASSWORD=...
apiVersion: v1
kind: ConfigMap
metadata:
  name: vqmon
data:
  vqmon.yaml: |
    defaults:
      decode: auto
      username: viewer
      password: ${CAMERA_PASSWORD}
    streams:
      - name: lobby
        url: rtsp://camera.example/stream1
---
apiVersion: v1
kind: Service
metadata:
  name: vqmon
spec:
  # Headless, as each replica has streams of its own and must be scraped by itself.
  clusterIP: None
  selector:
    app.kubernetes.io/name: vqmon
  ports:
    - name: http
      port: 10854
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: vqmon
spec:
  serviceName: vqmon
  # Change this and the N of --shard together.
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: vqmon
  template:
    metadata:
      labels:
        app.kubernetes.io/name: vqmon
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # A large fleet takes a while to save what it has learned.
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        runAsUser: 10854
        runAsGroup: 10854
        fsGroup: 10854
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: vqmon
          # Build deploy/Dockerfile, and push it to a registry of your own.
          image: registry.example/vqmon:0.1.0
          args:
            - watch
            - --config=/etc/vqmon/vqmon.yaml
            - --listen=0.0.0.0:10854
            - --state-dir=/var/lib/vqmon
            - --shard=$(POD_INDEX)/3
          env:
            # Maintenance windows, summaries and the reports' months are in this time zone.
            - name: TZ
              value: UTC
            - name: POD_INDEX
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['apps.kubernetes.io/pod-index']
          envFrom:
            - secretRef:
                name: vqmon
          ports:
            - name: http
              containerPort: 10854
          startupProbe:
            httpGet: {path: /-/ready, port: http}
            periodSeconds: 5
            failureThreshold: 36
          readinessProbe:
            httpGet: {path: /-/ready, port: http}
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /-/healthy, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          # For about 50 streams of 1080p a replica, or 1,000 on patrol.
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: config, mountPath: /etc/vqmon, readOnly: true}
            # It keeps the compiled kernels too, so only the first start on a kind of node is slow.
            - {name: state, mountPath: /var/lib/vqmon}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap:
            name: vqmon
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 2Gi
