"""Every generated file. A test fails when one is stale."""

import json
from pathlib import Path

from generators.alert_table import with_alert_table
from generators.grafana.daemon import daemon
from generators.grafana.fleet import fleet
from generators.grafana.stream import stream
from generators.prometheus_rules import rules_file
from monitor.config.schema import Root

_ROOT = Path(__file__).parents[1]


def generated() -> dict[Path, str]:
    texts = {
        "config/schema.json": _json(Root.model_json_schema()),
        "deploy/grafana/dashboards/fleet.json": _json(fleet()),
        "deploy/grafana/dashboards/stream.json": _json(stream()),
        "deploy/grafana/dashboards/daemon.json": _json(daemon()),
        "deploy/prometheus/vqmon.rules.yml": rules_file(),
        "docs/alerts.md": with_alert_table((_ROOT / "docs/alerts.md").read_text()),
    }
    return {_ROOT / name: text for name, text in texts.items()}


def _json(data: object) -> str:
    return json.dumps(data, indent=2) + "\n"


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text)
