import json
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from generators.files import generated
from monitor.config.load import load_settings
from tests.support import needs

DEPLOY = Path(__file__).parents[2] / "deploy"
TOOLS = Path(sys.executable).parent


def passes(*command):
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout + run.stderr


def test_generated_files_are_fresh():
    for path, text in generated().items():
        assert path.read_text() == text, "run `make generated`"


def test_prometheus_and_alertmanager():
    promtool = needs.program("promtool")
    passes(promtool, "check", "config", DEPLOY / "prometheus/prometheus.yml")
    passes(promtool, "check", "config", "--syntax-only", DEPLOY / "compose/prometheus.yml")
    passes(promtool, "test", "rules", Path(__file__).with_name("rules.test.yml"))
    passes(needs.program("amtool"), "check-config", DEPLOY / "alertmanager/alertmanager.yml")


def test_dockerfile():
    passes(TOOLS / "hadolint", DEPLOY / "Dockerfile")


def test_compose_publishes_on_loopback_and_mounts_what_exists():
    file = DEPLOY / "compose/compose.yaml"
    passes(TOOLS / "docker-compose", "-f", file, "config", "-q")
    for service in yaml.safe_load(file.read_text())["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        for source in (volume.split(":")[0] for volume in service["volumes"] if volume[0] == "."):
            assert (file.parent / source).exists()


def test_compose_passes_a_password_on_as_it_is_typed(tmp_path):
    file = Path(shutil.copy(DEPLOY / "compose/compose.yaml", tmp_path))
    (tmp_path / "secrets.env").write_text("PASSWORD=Cam$ecret9\n")
    shown = yaml.safe_load(passes(TOOLS / "docker-compose", "-f", file, "config"))
    # It writes each $ twice, so that its output can be read again.
    assert shown["services"]["vqmon"]["environment"]["PASSWORD"] == "Cam$$ecret9"


def test_kubernetes_shards_and_configuration(tmp_path, monkeypatch):
    file = DEPLOY / "kubernetes/vqmon.yaml"
    config, _, replicas = yaml.safe_load_all(file.read_text())
    arguments = replicas["spec"]["template"]["spec"]["containers"][0]["args"]
    assert f"--shard=$(POD_INDEX)/{replicas['spec']['replicas']}" in arguments
    monkeypatch.setenv("CAMERA_PASSWORD", "set")
    (tmp_path / "c.yaml").write_text(config["data"]["vqmon.yaml"])
    assert load_settings(tmp_path / "c.yaml").streams[0].source.password == "set"


def test_systemd(tmp_path):
    unit, analyze = tmp_path / "vqmon.service", needs.program("systemd-analyze")
    unit.write_text(
        (DEPLOY / "systemd/vqmon.service").read_text().replace("/opt/vqmon/bin", str(TOOLS))
    )
    assert passes(analyze, "verify", unit) == ""
    assert "RestartPrevent" not in unit.read_text(), "a port that is taken gives status 2 as well"
    passes(analyze, "security", "--offline=true", "--threshold=20", unit)


def validate(instance, schema_name, definition):
    schema = json.loads(needs.data("grafana-schema", f"{schema_name}.jsonschema.json").read_text())
    jsonschema.validate(instance, schema | {"$ref": f"#/definitions/{definition}"})


@pytest.mark.parametrize("name", ["fleet", "stream", "daemon"])
def test_dashboards_fit_grafanas_schemas(name):
    dashboard = json.loads((DEPLOY / f"grafana/dashboards/{name}.json").read_text())
    validate(dashboard, "dashboard", "Dashboard")
    assert dashboard["uid"] == f"vqmon-{name}"
    for panel in dashboard["panels"]:
        validate(panel, "dashboard", "RowPanel" if panel["type"] == "row" else "Panel")
        if panel["type"] in ("stat", "timeseries"):
            validate(panel["options"], panel["type"], "Options")
        for target in panel.get("targets", ()):
            validate(target, "prometheus", "Dataquery")
