"""deploy/grafana/dashboards/*.json"""
