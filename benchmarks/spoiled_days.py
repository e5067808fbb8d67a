"""Faults added to the healthy stretches of a real camera's days."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import NamedTuple

import cv2
import numpy as np

from benchmarks.cameras import Camera
from monitor.decode.frame import Frame
from monitor.decode.still import decode_still
from monitor.pipeline import Gauged
from monitor.synthetic import faults, scenes
from monitor.synthetic.scenes import Image
from monitor.temporal.learned import Learned
from monitor.watcher import Watcher

_PICTURES = 6
_HEALTH_BEFORE = 8
_MOST_STRETCHES = 12


class Spoiler(NamedTuple):
    alert: str
    spoil: Callable[[Image, int], Image]
    """Is given the picture, and a seed that stays the same through one fault."""


def _turned(scene: Image, seed: int) -> Image:
    return faults.turn(scene, *[(0.12, 0), (0, 0.12), (-0.12, 0), (0, -0.12)][seed % 4])


def _half_covered(scene: Image, seed: int) -> Image:
    folds = 4 * scenes.clouds(*scene.shape[1::-1], 200, np.random.default_rng(seed))
    level = (25, 70, 120, 180, 50)[seed % 5]
    return faults.cover(scene, np.dstack([level + folds] * 3), 0.5, seed % 4)


def _behind_a_poster(scene: Image, seed: int) -> Image:
    poster = cv2.resize(scenes.dead_leaves(640, 480, seed % 3), scene.shape[1::-1])
    return faults.cover(scene, poster, 0.5, seed % 4)


def _without_a_colour(scene: Image, seed: int) -> Image:
    return scene * np.float32(np.arange(3) != seed % 3)


SPOILERS = {
    "turned by 12%": Spoiler("moved", _turned),
    "half covered": Spoiler("obscured", _half_covered),
    "pink": Spoiler("tinted", lambda scene, seed: faults.pink(scene, 0.8 + seed % 3 * 0.2)),
    "defocused": Spoiler("blurry", lambda scene, seed: faults.defocus(scene, 3 + seed % 3)),
    "zoomed by 15%": Spoiler("moved", lambda scene, _: faults.turn(scene, 0, zoom=1.15)),
    "half behind a sharp poster": Spoiler("obscured", _behind_a_poster),
    "a colour lost": Spoiler("tinted", _without_a_colour),
}
REQUIRED = list(SPOILERS)[:4]


def outcomes(camera: Camera) -> Iterator[tuple[str, set[str], str]]:
    """Yield each added fault's name, the alerts that it raised, and when it began."""
    starts = _healthy_stretches(camera)
    watcher, takes = Watcher(camera.plan, Learned()), []
    for index, frame in enumerate(camera.frames()):
        if index in starts:
            takes = [(name, deepcopy(watcher), set(), index) for name in SPOILERS]
        for name, twin, fired, start in takes:
            fired.update(_show(twin, _spoiled(frame, camera, name, starts.index(start))))
            if index == start + _PICTURES - 1:
                yield name, fired, f"{frame.taken} take {starts.index(start)}"
                takes = []
        _show(watcher, frame)


def _show(watcher: Watcher, frame: Frame) -> list[str]:
    return watcher.add(Gauged(frame, {}), frame.taken.timestamp()).firing


def _healthy_stretches(camera: Camera) -> list[int]:
    """Find them by the labels and by the light, so that our own verdicts have no say."""
    healthy = []
    for frame in camera.frames():
        small = cv2.resize(frame.luma(), (64, 48), interpolation=cv2.INTER_AREA)
        is_lit = small.mean() > 60 and small.std() > 20
        time = frame.taken.replace(tzinfo=None)
        healthy.append(is_lit and not any(fault.holds_at(time) for fault in camera.faults))
    starts: list[int] = []
    for index in range(2 * _HEALTH_BEFORE, len(healthy) - _PICTURES):
        is_apart = not starts or index - starts[-1] >= _HEALTH_BEFORE + _PICTURES
        if is_apart and all(healthy[index - _HEALTH_BEFORE : index + _PICTURES]):
            starts.append(index)
    return starts[:: -(-len(starts) // _MOST_STRETCHES) or 1]


def _spoiled(frame: Frame, camera: Camera, name: str, seed: int) -> Frame:
    rgb = frame.decoded.to_ndarray(format="rgb24").astype(np.float32)
    region = camera.area.boxes(frame.width, frame.height)[0].slices
    rgb[region] = SPOILERS[name].spoil(rgb[region], seed)
    pixels = faults.expose(rgb, 1.0, np.random.default_rng(frame.number))
    still = decode_still(cv2.imencode(".jpg", pixels[..., ::-1])[1].tobytes())
    return frame._replace(decoded=still.picture)
