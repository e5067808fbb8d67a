"""Write the files that follow from the code: `make generated`. A test keeps them fresh."""

import json
from pathlib import Path
from typing import Any

from deploy.grafana.build import fleet, one_stream
from monitor.config.schema import Root


def generated() -> dict[Path, str]:
    contents: dict[str, Any] = {
        "config/schema.json": Root.model_json_schema(),
        "deploy/grafana/dashboards/fleet.json": fleet(),
        "deploy/grafana/dashboards/stream.json": one_stream(),
    }
    return {
        Path(__file__).parent / name: json.dumps(data, indent=2) + "\n"
        for name, data in contents.items()
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text)
