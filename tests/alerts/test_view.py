"""A fixed camera in colour, at any spacing of its pictures."""

from dataclasses import replace
from functools import cache
from itertools import cycle

import numpy as np
import pytest

from monitor.alerts.state import StreamState
from monitor.alerts.table import BUILT_IN
from monitor.decode.luma import rgb_to_chroma, rgb_to_luma
from monitor.measures.observation import observe
from monitor.measures.picture import Picture
from monitor.synthetic import faults, scenes
from monitor.temporal.learned import Learned

SIZE = (640, 360)
HOUR = 3600


@cache
def scene(seed=0):
    return scenes.dead_leaves(*SIZE, seed)


def framed(rgb):
    rgb = rgb.copy()
    rgb[:45] = rgb[-45:] = 0
    return rgb


def half_covered(rgb):
    return faults.cover(rgb, np.full_like(rgb, 90), 0.5, 1)


def under_the_sky(rgb):
    return faults.cover(rgb * 0.6, np.full_like(rgb, 220), 0.45, 0)


def by_lamplight(rgb):
    """Lamps cast shadows of their own, which are stronger than the scene."""
    return 0.14 * rgb + 0.56 * scene(3)


def with_a_mast(rgb, cloudiness):
    """A wide sky, with a little sharp scenery in it."""
    clouds = faults.gaussian_blur(scenes.clouds(*SIZE, 30, np.random.default_rng(0)), 3)
    sky = faults.cover(rgb, np.dstack([170 + cloudiness * clouds] * 3), 0.6, 0)
    return faults.cover(sky, rgb, 0.02, 1)


LOOKS = {
    "grey": lambda rgb: np.dstack([scenes.grey(rgb)] * 3) * np.float32([0.97, 1, 1.03]),
    "twilight": lambda rgb: np.dstack([scenes.grey(rgb)] * 3) * np.float32([0.38, 0.33, 0.54]),
    "clear sky": lambda rgb: with_a_mast(rgb, 0),
    "overcast": lambda rgb: with_a_mast(rgb, 20),
    "outdoors": under_the_sky,
    "outdoors, elsewhere": lambda rgb: under_the_sky(scene(1)),
    "by lamplight": by_lamplight,
    "mostly behind black cloth": lambda rgb: faults.cover(rgb, np.full_like(rgb, 8), 0.84, 1),
    "half behind black cloth": lambda rgb: faults.cover(rgb, np.full_like(rgb, 15), 0.5, 1),
    "lit in part": lambda rgb: faults.cover(rgb * 0.5, np.full_like(rgb, 10), 0.5, 2),
    "healthy": lambda rgb: rgb,
    "turned": lambda rgb: faults.turn(rgb, 0.12),
    "tilted": lambda rgb: faults.turn(rgb, 0, -0.12),
    "zoomed": lambda rgb: faults.turn(rgb, 0, zoom=1.15),
    "elsewhere": lambda rgb: scene(1),
    "half covered": half_covered,
    "pink": faults.pink,
    "no blue": lambda rgb: rgb * np.float32([1, 1, 0]),
    "burnt": lambda rgb: rgb * 4,
    "soft": lambda rgb: faults.defocus(rgb, 4),
    "half soft": lambda rgb: faults.cover(rgb, faults.defocus(rgb, 3), 0.5, 1),
    "black": lambda rgb: rgb * 0,
    "soft in bars": lambda rgb: framed(faults.defocus(rgb, 4)),
    "turned and pink": lambda rgb: faults.pink(faults.turn(rgb, 0.12)),
    "a page": lambda rgb: np.where(scenes.grey(scene(2))[..., None] > 70, 255, rgb * 0),
    "bars": framed,
    "swaying": lambda rgb: faults.turn(rgb, 0.02),
    "warm": lambda rgb: rgb * np.float32([1, 0.75, 0.45]),
    "infrared": lambda rgb: np.dstack([scenes.grey(rgb) * 0.6] * 3),
    "murky infrared": lambda rgb: np.dstack([faults.veil(scenes.grey(rgb), 0.1, 75)] * 3),
}


@cache
def shots(look):
    rng, observations = np.random.default_rng(0), []
    for second in range(3):
        rgb = faults.stamp_clock(faults.expose(LOOKS[look](scene()), 2, rng), second)
        picture = Picture(rgb_to_luma(rgb), chroma=lambda rgb=rgb: rgb_to_chroma(rgb))
        observations.append(observe(picture, keyframe=True))
    return observations


class Camera:
    def __init__(self, step=1, view="fixed", learned=None):
        self.state = StreamState([], (), tuple(BUILT_IN.values()), learned or Learned(), view)
        self.step, self.time, self.firings = step, 0, []
        self._takes = cycle(range(3))

    def shows(self, look, pictures):
        """Return the alerts that fire at any of these pictures."""
        fired = set()
        for _ in range(pictures):
            self.time += self.step
            before = self.state.report.firing
            firing = self.state.add(self.time, {}, shots(look)[next(self._takes)]).firing
            self.firings += [name for name in firing if name not in before]
            fired.update(firing)
        return fired


FAULTS = {
    "turned": "moved",
    "tilted": "moved",
    "zoomed": "moved",
    "elsewhere": "moved",
    "half covered": "obscured",
    "mostly behind black cloth": "obscured",
    "pink": "tinted",
    "no blue": "tinted",
    "burnt": "overexposed",
    "soft": "blurry",
    "soft in bars": "blurry",
}


@pytest.mark.parametrize("step", [0.2, 2, 30, HOUR])
@pytest.mark.parametrize("look", FAULTS)
def test_one_odd_picture_never_fires_and_a_lasting_fault_does_once(look, step):
    camera, enough = Camera(step), max(round(20 / step), 5)
    camera.shows("healthy", 3 * enough)
    camera.shows(look, 1)
    assert not camera.shows("healthy", enough)
    assert camera.shows(look, enough) == {FAULTS[look]}
    camera.shows("healthy", 2 * enough)
    assert (camera.firings, camera.state.report.firing) == ([FAULTS[look]], [])


@pytest.mark.parametrize("look", ["bars", "swaying", "warm", "infrared"])
def test_harmless_changes(look):
    camera = Camera()
    camera.shows("healthy", 45)
    assert not camera.shows(look, 60)


@pytest.mark.parametrize(
    ("look", "faulty", "healthy", "firings"),
    [("soft", 4, 2, ["blurry"]), ("black", 5, 3, ["black"]), ("soft", 1, 19, [])],
)
@pytest.mark.parametrize("view", ["auto", "fixed"])
def test_a_fault_that_holds_most_of_the_time_fires_once(look, faulty, healthy, firings, view):
    camera = Camera(0.2, view)
    camera.shows("healthy", 150)
    for _ in range(12):
        camera.shows(look, 5 * faulty)
        camera.shows("healthy", 5 * healthy)
    assert camera.firings == firings


def test_a_moved_camera_still_shows_a_second_fault():
    camera = Camera()
    camera.shows("healthy", 45)
    assert camera.shows("turned", 60) == {"moved"}
    assert camera.shows("turned and pink", 20) == {"moved", "tinted"}


def test_a_new_view_is_accepted_by_hand_or_after_a_day():
    by_hand, by_time = Camera(), Camera(600)
    for camera in (by_hand, by_time):
        camera.shows("healthy", 45)
        camera.shows("turned", 100)
        assert camera.state.report.firing == ["moved"]
    by_hand.state.forget_baseline()
    by_time.shows("turned", 60)
    assert not by_hand.shows("turned", 60)
    assert not by_time.shows("turned", 60)


def test_auto_takes_a_view_for_fixed_only_on_long_evidence():
    brief, long, moving = Camera(60, "auto"), Camera(60, "auto"), Camera(60, "moving")
    brief.shows("healthy", 60)
    for camera in (long, moving):
        camera.shows("healthy", 7 * 60)
    assert [camera.shows("elsewhere", 10) for camera in (brief, long, moving)] == [
        set(),
        {"moved"},
        set(),
    ]


@pytest.mark.parametrize("night", ["black", "murky infrared"])
def test_what_each_night_shows_is_told_once_but_the_same_at_noon_is_a_fault(night):
    camera = Camera(1200)
    for _ in range(4):
        camera.shows("healthy", 15 * 3)
        camera.shows(night, 9 * 3)
    assert len(camera.firings) <= 1
    camera.shows("healthy", 6 * 3)
    assert camera.shows("black", 5) == {"black"}


def after_days(days, night):
    """Return a camera at the start of a night."""
    camera = Camera(1200)
    for _ in range(days):
        camera.shows("healthy", 15 * 3)
        camera.shows(night, 9 * 3)
    camera.shows("healthy", 15 * 3)
    return camera


@pytest.mark.parametrize("night", ["infrared", "lit in part"])
def test_a_camera_that_sees_at_night_is_told_when_it_goes_black_then(night):
    camera = after_days(3, night)
    assert not camera.shows(night, 9)
    assert camera.shows("black", 5) == {"black"}


def test_a_dark_cover_is_no_night_while_the_rest_has_daylight():
    assert after_days(3, "black").shows("half behind black cloth", 5) == {"obscured"}


@pytest.mark.parametrize("side", range(4))
def test_a_dark_cover_that_leaves_a_sixth_of_the_view_is_no_night(side, monkeypatch):
    look = f"a strip on side {side}"
    monkeypatch.setitem(LOOKS, look, lambda rgb: faults.cover(rgb, rgb * 0 + 8, 5 / 6, side))
    camera = Camera()
    camera.shows("healthy", 45)
    assert camera.shows(look, 20) == {"obscured"}


def test_the_first_dawn_after_a_lamplit_night_is_no_move():
    camera = Camera(600)
    camera.shows("by lamplight", 20)
    assert not camera.shows("healthy", 20)
    assert camera.shows("elsewhere", 5) == {"moved"}


def test_a_camera_turned_along_the_horizon_has_moved():
    camera = Camera()
    camera.shows("outdoors", 45)
    assert camera.shows("outdoors, elsewhere", 20) == {"moved"}


@pytest.mark.parametrize(("day", "later"), [("grey", "twilight"), ("clear sky", "overcast")])
@pytest.mark.parametrize("view", ["auto", "fixed"])
def test_weather_is_no_fault(day, later, view):
    camera = Camera(view=view)
    camera.shows(day, 600)
    assert not camera.shows(later, 30)


def test_gross_blur_is_not_believed_of_scenery_that_is_plainly_there():
    camera = Camera()
    camera.shows("healthy", 45)
    for second, seen in zip(range(46, 76), cycle(shots("healthy"))):
        misread = replace(seen, levels=seen.levels | {"blur": 13.0})
        assert not camera.state.add(second, {}, misread).firing


def test_one_sided_blur_shows_the_limit_that_it_passed():
    camera = Camera(view="auto")
    camera.shows("healthy", 30)
    assert camera.shows("half soft", 15) == {"blurry"}
    (alert,) = (alert for alert in camera.state.report.alerts if alert.firing)
    assert alert.value > alert.threshold


def test_a_channels_cut_to_a_white_page_is_not_overexposed():
    camera = Camera(view="auto")
    camera.shows("healthy", 30)
    assert not camera.shows("a page", 30)
