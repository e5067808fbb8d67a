"""Long stories, on frames that skip the encoder."""

from dataclasses import replace
from functools import cache
from itertools import cycle

import numpy as np
import pytest

from monitor.alerts.learned import Learned
from monitor.alerts.state import StreamState
from monitor.alerts.table import BUILT_IN
from monitor.measures.shared.picture import Picture
from monitor.observation import observe
from monitor.synthetic import faults
from tests.support import media


@cache
def view(sigma=0.0, light=1.0, fog=0.0, noise=2.0, size=(640, 360), seed=0, upscaled=1):
    scene = faults.gaussian_blur(media.scene(seed, *size), sigma)
    scene = faults.veil(faults.veil(scene, light, 0), 1 - fog, 190)
    rng = np.random.default_rng(0)
    pictures = (faults.stamp_clock(faults.expose(scene, noise, rng), second) for second in range(3))
    return [observe(Picture(picture), keyframe=True) for picture in pictures]


class Camera:
    def __init__(self, learned=None, view="auto", **changes):
        rules = [
            replace(rule, **changes.get(name, {}))
            for name, rule in BUILT_IN.items()
            if changes.get(name) is not False
        ]
        self.state = StreamState([], (), tuple(rules), learned or Learned(), view)
        self.time = 0

    def shows(self, seconds, **look):
        """Return the alerts that fire at any time in these seconds."""
        fired = set()
        for _, seen in zip(range(seconds), cycle(view(**look))):
            self.time += 1
            fired.update(self.state.add(self.time, {}, seen).firing)
        return fired

    @property
    def baseline(self):
        return self.state.report.baselines.get("blur")


@pytest.mark.parametrize(
    ("fault", "alert"),
    [
        ({"sigma": 2.2}, "blurry"),
        ({"sigma": 10}, "blurry"),
        ({"noise": 0}, "frozen"),
        ({"light": 0, "noise": 0}, "black"),
        ({"light": 0.01}, "black"),
        ({"fog": 0.8}, "obscured"),
        ({"fog": 1, "noise": 0}, "obscured"),
    ],
)
def test_one_fault_gives_one_alert_that_lasts_and_clears(fault, alert):
    camera = Camera()
    assert not camera.shows(30)
    learned = camera.baseline
    assert camera.shows(20, **fault) == {alert}
    assert camera.shows(1800, **fault) == set(camera.state.report.firing) == {alert}
    camera.shows(8)
    assert not camera.state.report.firing
    assert camera.baseline == pytest.approx(learned, rel=0.1)


def test_a_camera_that_was_never_in_focus():
    camera = Camera()
    assert camera.shows(20, sigma=3) == {"blurry"}
    assert camera.baseline is None


def test_a_large_picture_may_be_softer():
    assert not Camera().shows(60, sigma=2.7, size=(3840, 2160))


def test_the_baseline_does_not_follow_a_drift_of_hours():
    camera = Camera()
    fired = [camera.shows(900, sigma=sigma) for sigma in np.arange(0, 2.3, 0.2).round(1)]
    assert (fired[0], fired[-1]) == (set(), {"blurry"})
    assert camera.baseline < 1


def test_nor_fog_that_creeps_in():
    camera = Camera()
    fired = [camera.shows(600, fog=fog) for fog in np.arange(0, 0.9, 0.1).round(1)]
    assert (fired[1], fired[-1]) == (set(), {"obscured"})


def test_day_and_night_are_learned_apart():
    camera, night = Camera(), {"light": 0.3, "noise": 5, "sigma": 1.3}
    assert not camera.shows(30)
    by_day = camera.baseline
    assert not camera.shows(30, **night)
    assert camera.baseline > 1.5 * by_day
    assert not camera.shows(5)
    assert camera.baseline == pytest.approx(by_day, rel=0.1)
    assert camera.shows(20, **night | {"sigma": 3}) == {"blurry"}


def test_what_was_learned_counts_from_the_first_frame():
    before = Camera()
    before.shows(30)
    assert Camera(before.state.learned).shows(12, sigma=2) == {"blurry"}
    assert not Camera().shows(60, sigma=2)


def test_a_new_size_or_a_reset_starts_the_baseline_again():
    camera = Camera()
    camera.shows(30)
    camera.shows(1, size=(448, 256))
    assert camera.baseline is None
    camera.shows(30, size=(448, 256))
    assert camera.shows(20, sigma=2, size=(448, 256)) == {"blurry"}
    camera.state.forget_baseline()
    assert not camera.shows(30, sigma=2, size=(448, 256))
    assert camera.baseline == pytest.approx(2, rel=0.2)


def test_a_cut_to_a_softer_scene_is_held_to_the_absolute_limit_alone():
    camera = Camera(view="moving")
    camera.shows(30)
    assert not camera.shows(60, seed=1, sigma=2)
    assert camera.shows(20, seed=2, sigma=4) == {"blurry"}


def test_tuning():
    assert Camera(blurry={"above": 1.2, "hold": 2}).shows(4, sigma=1.6) == {"blurry"}
    assert not Camera(frozen={"hold": 60}).shows(55, noise=0)
    assert not Camera(black=False).shows(60, light=0, noise=0), "nor does another alert step in"
    assert Camera(frozen=False).shows(20, sigma=4, noise=0) == {"blurry"}
