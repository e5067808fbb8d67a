"""Drawing a box to ignore changes what is measured, which is no fault of the camera's."""

import time
from dataclasses import replace

import av
import numpy as np

from monitor.alerts.learned import Learned
from monitor.config.load import load_plan
from monitor.daemon.adjustments import Adjustments
from monitor.daemon.analysis import Analysis
from monitor.daemon.transitions import Transitions
from monitor.decode.frame import Frame
from monitor.pipeline import MeteredFrame
from monitor.synthetic import faults
from tests.support import media

RIGHT_HALF = Adjustments(((0.5, 0, 0.5, 1),))


def beside_a_screen(room):
    """The right half is crisp, however the room on the left looks."""
    scene = media.scene()
    return np.hstack([room(scene)[:, : media.WIDTH // 2], scene[:, media.WIDTH // 2 :]])


def plain(scene):
    return faults.veil(scene, 0.2, 120)


class Camera:
    def __init__(self, learned):
        self.analysis = Analysis(
            replace(load_plan(None), view="moving"), learned, (), Transitions(time.time)
        )
        self._time, self._rng = 0, np.random.default_rng(0)

    def shows(self, room):
        """Return the alerts that fire after 20 seconds."""
        for _ in range(10):
            self._time += 2
            pixels = faults.expose(beside_a_screen(room), 1, self._rng)
            picture = av.VideoFrame.from_ndarray(pixels, "gray")
            frame = Frame(picture, 0, self._time, "mjpeg", stands_alone=True)
            report = self.analysis.score(MeteredFrame(frame, {}))
        return report.firing


def test_what_is_left_may_be_plainer_than_the_whole_and_can_still_fog_up():
    camera = Camera(Learned())
    assert camera.shows(plain) == []
    camera.analysis.adjust(RIGHT_HALF)
    assert camera.shows(plain) == []
    restarted = Camera(camera.analysis.learned)
    restarted.analysis.adjust(RIGHT_HALF)
    assert restarted.shows(plain) == []
    assert restarted.shows(lambda scene: faults.veil(plain(scene), 0.25, 120)) == ["obscured"]


def test_a_box_does_not_make_a_lasting_fault_normal():
    camera = Camera(Learned())
    assert camera.shows(lambda scene: scene) == []
    assert camera.shows(lambda scene: faults.gaussian_blur(scene, 4)) == ["blurry"]
    camera.analysis.adjust(RIGHT_HALF)
    assert camera.shows(lambda scene: faults.gaussian_blur(scene, 4)) == ["blurry"]
