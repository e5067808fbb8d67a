import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import needs

ROOT = Path(__file__).parents[2]
PYTHON = ROOT / ".venv/home-assistant/bin/python"


def test_entities_outlast_an_upgrade_restarts_a_renamed_configuration_and_shards(tmp_path):
    if not PYTHON.exists():
        pytest.skip("needs Home Assistant, as .ci/run installs it")
    needs.program("mosquitto")
    story = shlex.join(
        [sys.executable, "-m", "tests.home_assistant.story", str(tmp_path), str(PYTHON)]
    )
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    alone = [needs.program("unshare"), *as_root, "--net", "sh", "-c"]
    script = f"{needs.program('ip')} link set lo up && exec {story}"
    run = subprocess.run([*alone, script], capture_output=True, text=True, cwd=ROOT, timeout=900)
    assert run.returncode == 0, run.stderr[-5000:]
