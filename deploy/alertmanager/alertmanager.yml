route:
  receiver: operators
  group_by: [alertname]
  group_wait: 10s
  # Or a second camera that fails would wait five minutes behind the first.
  group_interval: 15s

receivers:
  # Alerts show in Alertmanager's own pages until this receiver is given a way to reach you:
  #   webhook_configs:
  #     - url: https://chat.example/hook
  - name: operators
