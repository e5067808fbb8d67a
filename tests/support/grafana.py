"""The shipped dashboards: their queries as Grafana sends them, and what it makes of the answers."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import needs

_ROOT = Path(__file__).parents[2]


def dashboard(name):
    return json.loads((_ROOT / f"deploy/grafana/dashboards/{name}.json").read_text())


def panels(name):
    return {panel["title"]: panel for panel in dashboard(name)["panels"] if "targets" in panel}


def interpolated(expression, name, **given):
    """Grafana escapes for `:regex`, but not the value that stands for All."""
    variables = dashboard(name)["templating"]["list"]
    chosen = {v["name"]: v.get("allValue") or v.get("current", {}).get("value") for v in variables}
    chosen |= {"__rate_interval": "20s", "__range": "1h"} | given

    def value(match):
        text = chosen[match[1] or match[3]]
        is_escaped = match[2] and text != ".*"
        return re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", text) if is_escaped else text

    return re.sub(r"\$\{(\w+)(:regex)?\}|\$(\w+)", value, expression)


def answers(query, name, title, **given):
    """Return each of a panel's legends, with the result of its query."""
    targets = panels(name)[title]["targets"]
    return {t["legendFormat"]: query(interpolated(t["expr"], name, **given)) for t in targets}


def frames_of(results):
    """Lay results out as the data source does for a table."""
    frames = []
    for letter, series in zip("ABCDEFGHIJ", results, strict=False):
        labels = sorted({name for each in series for name in each["metric"]})
        value = f"Value #{letter}" if len(results) > 1 else "Value"
        fields = [
            {"name": "Time", "type": "time", "values": [0] * len(series)},
            *(
                {"name": n, "type": "string", "values": [s["metric"].get(n) for s in series]}
                for n in labels
            ),
            {"name": value, "type": "number", "values": [float(s["value"][1]) for s in series]},
        ]
        frames += [{"refId": letter, "fields": fields}] * bool(series)
    return frames


def displayed(*pairs):
    """Take pairs of a panel and its frames, and return each one's fields by their names."""
    modules = Path(sys.prefix, "grafana/node_modules")
    if not modules.is_dir():
        pytest.skip("needs Grafana's npm packages, which .ci/run installs")
    run = subprocess.run(
        [needs.program("node"), _ROOT / "tests/deploy/grafana/display.js"],
        input=json.dumps([{"panel": panel, "frames": frames} for panel, frames in pairs]),
        env=os.environ | {"NODE_PATH": str(modules)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return [{field["name"]: field for field in fields} for fields in json.loads(run.stdout)]
