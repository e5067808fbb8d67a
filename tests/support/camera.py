"""A fixed camera in colour that can be shown many things, at any spacing of its pictures."""

from functools import cache
from itertools import cycle

import cv2
import numpy as np

from monitor.alerts.learned import Learned
from monitor.alerts.state import StreamState
from monitor.alerts.table import BUILT_IN
from monitor.decode.luma import rgb_to_chroma, rgb_to_luma
from monitor.measures.shared.picture import WHOLE, Picture
from monitor.observation import observe
from monitor.synthetic import faults, scenes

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


def behind_a_poster(rgb):
    poster = scenes.dead_leaves(*SIZE, 7, scenes.MOSS)
    return faults.cover(rgb, poster * (rgb.mean() / poster.mean()), 0.5, 1)


def behind_bubble_wrap(rgb):
    y, x = np.indices(rgb.shape[:2], np.float32)
    across, down = np.sin(x / 7), np.sin(y / 7)
    bent = cv2.remap(
        faults.gaussian_blur(rgb, 6),
        x + 9 * across,
        y + 9 * down,
        cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REFLECT,
    )
    return faults.veil(bent, 0.6, 160) + 25 * np.maximum(across * down, 0)[..., None]


def dazzled(rgb):
    y, x = np.indices(rgb.shape[:2], np.float32)
    glow = np.exp(-((x - 400) ** 2 + (y - 150) ** 2) / 260**2)[..., None]
    return rgb * 0.6 * np.maximum(1 - 2 * glow, 0) + np.minimum(420 * glow, 200 + 40 * glow)


def ceiling(rgb):
    """As an infrared camera sees it: a pool of light, and one soft edge."""
    y, x = np.indices(rgb.shape[:2], np.float32)
    light = 60 + 130 * np.exp(-((x - 320) ** 2 + (y - 200) ** 2) / 250**2) - 25 * (y < 50 + x / 9)
    return np.dstack([faults.gaussian_blur(light, 4)] * 3)


def card(level):
    picture = np.full((*SIZE[::-1], 3), level, np.uint8)
    return cv2.putText(picture, "No frames have been received", (90, 180), 0, 0.9, (255,) * 3, 2)


STILL = {"black card": card(0), "grey card": card(30)}
"""These have no noise, and no clock."""
LOOKS = {
    "behind a poster": behind_a_poster,
    "behind bubble wrap": behind_bubble_wrap,
    "half misted": lambda rgb: faults.cover(
        rgb, faults.veil(faults.gaussian_blur(rgb, 7), 0.4, 150), 0.5, 2
    ),
    "streaked": lambda rgb: faults.streak(rgb, 0.7),
    "dazzled": dazzled,
    "ceiling": ceiling,
    "wholly covered": lambda rgb: rgb * 0 + 110,
    "dusk": lambda rgb: rgb * 0.45,
    "dusk, half covered": lambda rgb: half_covered(rgb) * 0.45,
    "dusk, turned": lambda rgb: scene(1) * 0.45,
    "pink night": lambda rgb: scenes.grey(rgb)[..., None] * np.float32([1, 0.55, 0.75]),
    "blue night": lambda rgb: scenes.grey(rgb)[..., None] * np.float32([0.1, 0.4, 1]),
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
    "green": lambda rgb: rgb * np.float32([0.2, 0.9, 0.2]),
    "no blue": lambda rgb: rgb * np.float32([1, 1, 0]),
    "burnt": lambda rgb: rgb * 4,
    "soft": lambda rgb: faults.defocus(rgb, 4),
    "half soft": lambda rgb: faults.cover(rgb, faults.defocus(rgb, 3), 0.5, 1),
    "very soft": lambda rgb: faults.defocus(rgb, 7),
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
def shots(look, area=WHOLE):
    rng, observations = np.random.default_rng(0), []
    for second in range(3):
        rgb = faults.stamp_clock(faults.expose(LOOKS.get(look, np.copy)(scene()), 2, rng), second)
        rgb = STILL.get(look, rgb)
        if look in ("denoised", "stuck"):
            rgb = faults.stamp_clock(faults.expose(scene(), 0, rng), second * (look == "denoised"))
        picture = Picture(rgb_to_luma(rgb), area=area, chroma=lambda rgb=rgb: rgb_to_chroma(rgb))
        observations.append(observe(picture, keyframe=True))
    return observations


class Camera:
    def __init__(self, step=1, view="fixed", learned=None, time=0):
        self.state = StreamState([], (), tuple(BUILT_IN.values()), learned or Learned(), view)
        self.step, self.time, self.firings = step, time, []
        self._takes = cycle(range(3))

    def shows(self, look, pictures, area=WHOLE):
        """Return the alerts that fire at any of these pictures."""
        fired = set()
        for _ in range(pictures):
            self.time += self.step
            before = self.state.report.firing
            firing = self.state.add(
                self.time, {}, shots(look, area)[next(self._takes)], self.time
            ).firing
            self.firings += [name for name in firing if name not in before]
            fired.update(firing)
        return fired


def after_days(days, night):
    """Return a camera at the start of a night. Its days last 15 hours, and its nights 9."""
    camera = Camera(1200)
    for _ in range(days):
        camera.shows("healthy", 15 * 3)
        camera.shows(night, 9 * 3)
    camera.shows("healthy", 15 * 3)
    return camera
