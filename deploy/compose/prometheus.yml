global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - vqmon.rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: [alertmanager:9093]

scrape_configs:
  - job_name: vqmon
    static_configs:
      - targets: [vqmon:10854]
        labels:
          # Alerts and dashboards link to the instance, so it is named as a browser reaches it.
          instance: localhost:10854
