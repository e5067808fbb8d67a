apiVersion: 1
datasources:
  - name: Prometheus
    uid: vqmon-prometheus
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL
    isDefault: true
    jsonData:
      timeInterval: 5s
