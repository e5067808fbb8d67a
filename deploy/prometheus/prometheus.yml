global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - vqmon.rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: [127.0.0.1:9093]

scrape_configs:
  # The rules look for this job's name, and link to http://<instance>/.
  - job_name: vqmon
    static_configs:
      - targets: [127.0.0.1:10854]
