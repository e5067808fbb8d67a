apiVersion: 1
providers:
  - name: vqmon
    folder: vqmon
    type: file
    options:
      path: /etc/grafana/dashboards/vqmon
