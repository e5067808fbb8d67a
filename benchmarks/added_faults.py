"""Faults that are added to healthy stretches of real days. The training paints its own."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from benchmarks.replays import Moment, Replay, kept, picture_of, showings
from cameras.archives import folder_of
from monitor.synthetic import faults, scenes
from monitor.synthetic.scenes import Image

PICTURES = 6
"""How many saved pictures a fault lasts. As live, it lasts two."""
_HEALTH_BEFORE = 8


class AddedFault(NamedTuple):
    alert: str
    spoil: Callable[[Image, int], Image]
    """Is given the picture, and a seed that stays the same through one fault."""
    cause: str | None = None
    is_gross: bool = False
    """Whether it leaves nothing that is of use. Such a fault has the higher target by day."""


def _turned(scene: Image, seed: int) -> Image:
    return faults.turn(scene, *[(0.12, 0), (0, 0.12), (-0.12, 0), (0, -0.12)][seed % 4])


def _cloth(scene: Image, seed: int) -> Image:
    folds = 4 * scenes.clouds(*scene.shape[1::-1], 200, np.random.default_rng(seed))
    return np.dstack([(25, 70, 120, 180, 50)[seed % 5] + folds] * 3)


@cache
def _posters() -> list:
    """The training leaves these photographs out."""
    return sorted(folder_of("photographs").glob("*0.jpg"))


def _photograph(scene: Image, seed: int) -> Image:
    bgr = cv2.imread(_posters()[seed % len(_posters())])
    rgb = cv2.resize(bgr[..., ::-1], scene.shape[1::-1]).astype(np.float32)
    return rgb * (scene.mean() / rgb.mean())


def _half_misted(scene: Image, seed: int) -> Image:
    small = cv2.resize(scene, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA)
    soft = cv2.resize(faults.gaussian_blur(small, small.shape[1] / 80), scene.shape[1::-1])
    return faults.cover(scene, faults.veil(soft, 0.4, 1.2 * scene.mean()), 0.5, seed % 4)


def _defocused(scene: Image, seed: int) -> Image:
    return faults.defocus(scene, 3 + seed % 3)


ADDED_FAULTS = {
    "black": AddedFault("black", lambda s, _: 0 * s, is_gross=True),
    "wholly covered": AddedFault("obscured", _cloth, "a cover", is_gross=True),
    "aimed elsewhere": AddedFault("moved", _photograph, is_gross=True),
    "a colour lost": AddedFault(
        "tinted", lambda s, n: s * np.float32(np.arange(3) != n % 3), is_gross=True
    ),
    "turned by 12%": AddedFault("moved", _turned),
    "zoomed by 15%": AddedFault("moved", lambda s, _: faults.turn(s, 0, zoom=1.15)),
    "half covered": AddedFault(
        "obscured", lambda s, n: faults.cover(s, _cloth(s, n), 0.5, n % 4), "a cover"
    ),
    "half behind a sharp poster": AddedFault(
        "obscured", lambda s, n: faults.cover(s, _photograph(s, n), 0.5, n % 4), "a cover"
    ),
    "half misted": AddedFault("obscured", _half_misted, "mist or drops"),
    "streaked": AddedFault("obscured", lambda s, _: faults.streak(s, 0.7), "garbled picture"),
    "pink": AddedFault("tinted", lambda s, n: faults.pink(s, 0.8 + n % 3 * 0.2)),
    "defocused": AddedFault("blurry", _defocused),
}


def stretches(replay: Replay, moments: list[Moment]) -> dict[int, str]:
    """Return the shots at which faults begin, and whether by day or by night.

    They are chosen by the labels, the clock and the light, so that our verdicts have no say.
    """
    camera, shots = replay.camera, replay.shots
    levels = {moment.taken: moment.seen.layout for moment in moments}
    fit = [
        (tiles := levels.get(shot.taken)) is not None
        and 45 < tiles.mean() < 200
        and tiles.std() > 15
        and camera.is_healthy_at(shot.taken)
        for shot in shots
    ]
    found: dict[str, list[int]] = {"day": [], "night": []}
    for index in range(_HEALTH_BEFORE, len(shots) - PICTURES):
        hours = [(shot.taken.hour - camera.noon) % 24 for shot in shots[index : index + PICTURES]]
        if all(fit[index - _HEALTH_BEFORE : index + PICTURES]):
            if all(hour <= 6 or hour >= 18 for hour in hours):
                found["day"].append(index)
            elif all(8 <= hour <= 16 for hour in hours):
                found["night"].append(index)
    rng, count = np.random.default_rng(int(shots[0].seconds)), 3 if replay.start == "whole" else 1
    return {
        int(index): light
        for light, indices in found.items()
        for index in rng.permutation(indices)[:count]
    }


def spoiled_moments(replay: Replay, index: int, name: str) -> list[Moment]:
    shots, form = (
        replay.shots[index : index + (2 if replay.form.is_live else PICTURES)],
        replay.form,
    )
    seed = int(shots[0].seconds) // 60 % 997

    def measure() -> Iterator[Moment]:
        for shot in shots:
            scene = picture_of(shot, form).astype(np.float32)
            spoiled = ADDED_FAULTS[name].spoil(scene, seed)
            rng = np.random.default_rng(int(shot.seconds))
            yield from showings(shot, form, faults.expose(spoiled, 1.0, rng))

    key = f"{replay.camera.name}/{form.name}/{shots[0].path.stem} {name}"
    return kept(key, lambda: list(measure()))
