# It needs Compose 2.30 or newer.
name: vqmon

services:
  vqmon:
    build:
      context: ../..
      dockerfile: deploy/Dockerfile
    entrypoint: [sh, -c]
    command:
      - |
        if [ -e /etc/vqmon/vqmon.yaml ]; then
          exec vqmon watch --config /etc/vqmon/vqmon.yaml --listen 0.0.0.0:10854 --state-dir /var/lib/vqmon
        fi
        exec vqmon demo --seconds 365d --listen 0.0.0.0:10854
    # Passwords, for the variables in the configuration. Only `raw` leaves a $ in one alone.
    env_file: [{path: ./secrets.env, required: false, format: raw}]
    # Maintenance windows, summaries and the reports' months are in this time zone.
    environment:
      TZ: ${TZ:-UTC}
    ports: ["127.0.0.1:10854:10854"]
    volumes:
      - ./config:/etc/vqmon:ro
      - vqmon:/var/lib/vqmon
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    # A large fleet takes a while to save what it has learned.
    stop_grace_period: 90s

  prometheus:
    image: prom/prometheus:v3.5.0
    # Good time is recorded over 30 days, and Prometheus would keep 15.
    command: [--config.file=/etc/prometheus/prometheus.yml, --storage.tsdb.path=/prometheus, --storage.tsdb.retention.time=35d]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/vqmon.rules.yml:/etc/prometheus/vqmon.rules.yml:ro
      - prometheus:/prometheus
    restart: unless-stopped

  alertmanager:
    image: prom/alertmanager:v0.28.1
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ../alertmanager/alertmanager.yml:/etc/alertmanager/alertmanager.yml:ro
      - alertmanager:/alertmanager
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.6.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      PROMETHEUS_URL: http://prometheus:9090
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/vqmon/fleet.json
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/dashboards/vqmon:ro
      - grafana:/var/lib/grafana
    restart: unless-stopped

volumes:
  vqmon:
  prometheus:
  alertmanager:
  grafana:
