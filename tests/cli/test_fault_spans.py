"""A file's faults are given where they are."""

import json
import re

import pytest

from monitor.synthetic import faults
from monitor.synthetic.encode import encode
from tests.support import media
from tests.support.command import vqmon

FPS = 10
FAULTS = {
    "black": lambda picture: picture * 0,
    "blurry": lambda picture: faults.gaussian_blur(picture, 4),
    "obscured": lambda picture: picture * 0 + 120,
}


@pytest.mark.parametrize(
    ("alert", "seconds"), [("black", 20), ("black", 15), ("blurry", 20), ("obscured", 20)]
)
def test_a_faults_own_span_is_in_every_output(tmp_path, alert, seconds):
    pictures = (
        FAULTS[alert](picture) if 100 <= index < 135 else picture
        for index, picture in enumerate(media.pan(seconds * FPS))
    )
    encode(pictures, tmp_path / "clip.mp4", fps=FPS)
    (tmp_path / "c.yaml").write_text(json.dumps({"defaults": {"alerts": {alert: {"for": 3}}}}))
    flags = ["--config", tmp_path / "c.yaml", "--fail-on-alert", "--report", tmp_path / "r.html"]
    run = vqmon("score", tmp_path / "clip.mp4", "--alerts", "--format", "json", *flags)
    (event,) = json.loads(run.stdout)[0]["events"]
    assert (event["alert"], event["fault_start"], event["fault_end"]) == (alert, 10, 13.6)
    assert "from 0:00:10.0 to 0:00:13.6" in run.stderr
    assert "from 0:00:10.0 to 0:00:13.6" in (tmp_path / "r.html").read_text()


def test_the_report_ranks_by_all_that_it_measured(tmp_path):
    (tmp_path / "in").mkdir()
    for name, sigma, crf in (("softer", 1.2, "20"), ("plain", 0.6, "20"), ("starved", 0, "48")):
        encode(media.pan(30, sigma), tmp_path / f"in/{name}.mp4", fps=FPS, options={"crf": crf})
    vqmon("score", tmp_path / "in", "--report", tmp_path / "r.html")
    ranked = re.findall(r'<a href="#input-\d">.*/(\w+).mp4', (tmp_path / "r.html").read_text())
    assert (len(ranked), ranked[0]) == (3, "starved")
