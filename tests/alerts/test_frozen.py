"""A freeze and a still scene, through the encoder that makes them look alike."""

import numpy as np
import pytest

from benchmarks.detection import replay
from monitor.synthetic import faults
from monitor.synthetic.encode import encode
from tests.support import media


def alerts(path, scene, noise, freezes_at, options):
    rng = np.random.default_rng(0)
    live = [faults.expose(scene, noise, rng) for _ in range(5 * freezes_at)]
    pictures = (faults.stamp_clock(live[min(n, len(live) - 1)], n / 5) for n in range(5 * 30))
    encode(pictures, path, fps=5, options=options)
    return [(event.alert, event.end) for event in replay(path, "all")]


@pytest.mark.parametrize("options", [{}, {"g": "100", "bf": "3"}, {"preset": "ultrafast"}], ids=str)
def test_a_freeze_under_a_ticking_clock(tmp_path, options):
    assert alerts(tmp_path / "a.mp4", media.scene(), 2.5, 12, options) == [("frozen", None)]


@pytest.mark.parametrize("options", [{"crf": "28"}, {"crf": "28", "g": "100"}], ids=str)
def test_a_plain_live_scene_whose_noise_the_encoder_drops(tmp_path, options):
    wall = np.tile(np.linspace(150, 180, 448, dtype=np.float32), (256, 1))
    wall[90:200, 300:360] = 110
    assert alerts(tmp_path / "a.mp4", wall, 1, 30, options) == []
