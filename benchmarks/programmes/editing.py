"""An editor: it joins real shots and graphics with cuts, fades and dissolves."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np
from numpy.random import Generator

from cameras.data import clips
from cameras.footage import files_of, is_held_out
from monitor.synthetic import graphics

Pictures = list[np.ndarray]

# These have cuts of their own, or are no photographs.
_NOT_ONE_SHOT = ("street_news", "screen_", "issue-", "audrey", "IronMan")
# These truly flash or stutter, as their contact sheets show. They are model-labelled.
_FAULTY = ("Vg7WOOQrErw", "0WjR6cSMi2A", "36Sg0Le2FYY", "COLGm4vIVuQ", "YcAETihTOr4", "fire2")
# In levels. Black between two parts of one shot would be a fault.
_OTHER_SCENE = 25
_GRAPHIC_SECONDS = {"title": 12, "credits": 20, "slide": 15, "cartoon": 10, "bars": 8}


class Format(NamedTuple):
    width: int
    height: int
    fps: int
    is_held_out: bool


class Clip(NamedTuple):
    path: Path
    width: int
    seconds: float
    motion: float
    """The mean change between frames, in grey levels, in its calmest fifth."""


@cache
def _clip(path: Path) -> Clip:
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        small = [f.to_ndarray(format="gray", width=96, height=54) for f in container.decode(stream)]
        changes = [cv2.absdiff(*pair).mean() for pair in pairwise(small)]
        seconds = len(small) / float(stream.guessed_rate)
        return Clip(path, stream.width, seconds, float(np.percentile(changes, 20)))


@cache
def _paths(is_large: bool, held_out: bool) -> list[Path]:
    if is_large:
        paths = files_of("masters") if held_out else clips()
    else:
        paths = [path for path in files_of("shots") if is_held_out(path) == held_out]
    return [path for path in paths if not path.name.startswith(_NOT_ONE_SHOT + _FAULTY)]


def choose_clip(rng: Generator, form: Format, seconds: float, motion: float = 0) -> Clip:
    paths = _paths(form.width > 640, form.is_held_out)
    fitting = (_clip(paths[index]) for index in rng.permutation(len(paths)))
    return next(
        c for c in fitting if c.seconds >= seconds and c.motion >= motion and c.width >= form.width
    )


def shot_of(rng: Generator, form: Format, clip: Clip, seconds: float) -> Pictures:
    """Frames are dropped or repeated to fit the rate, as a converter does."""
    start, pictures = rng.uniform(0, max(clip.seconds - seconds, 0)), []
    with av.open(str(clip.path)) as container:
        stream = container.streams.video[0]
        stream.thread_count, rate = 1, float(stream.guessed_rate)
        for index, frame in enumerate(container.decode(stream)):
            wanted = min(round(((index + 1) / rate - start) * form.fps), round(seconds * form.fps))
            if wanted > len(pictures):
                height = max(round(frame.height * form.width / frame.width), form.height)
                width = round(frame.width * height / frame.height)
                whole = frame.to_ndarray(format="rgb24", width=width, height=height, threads=1)
                top, left = (height - form.height) // 2, max(width - form.width, 0) // 2
                picture = whole[top : top + form.height, left : left + form.width]
                pictures += [np.ascontiguousarray(picture)] * (wanted - len(pictures))
            if len(pictures) >= round(seconds * form.fps):
                break
    return pictures


def photograph(rng: Generator, form: Format, longest: float) -> Pictures:
    """One in eight is a dark scene, and one in eight is letterboxed."""
    pictures = shot_of(rng, form, choose_clip(rng, form, 1.5), rng.uniform(1.5, longest))
    if (look := rng.random()) < 1 / 8:
        night = np.uint8((np.arange(256) / 255) ** 1.8 * rng.uniform(60, 140))
        return [cv2.LUT(picture, night) for picture in pictures]
    if look < 2 / 8:
        bar = form.height // 8
        return [cv2.copyMakeBorder(p[bar:-bar], bar, bar, 0, 0, 0) for p in pictures]
    return pictures


def graphic(rng: Generator, form: Format, longest: float) -> Pictures:
    draw = graphics.GRAPHICS[rng.integers(len(graphics.GRAPHICS))]
    seconds = rng.uniform(2, min(longest, _GRAPHIC_SECONDS.get(draw.__name__, 10)))
    shot = draw((form.width, form.height), rng)
    return [shot(index / form.fps) for index in range(round(seconds * form.fps))]


def joined(rng: Generator, form: Format, shots: Iterator[Pictures]) -> Iterator[np.ndarray]:
    """Most joins are cuts. The rest are dissolves, fades, and cuts to a moment of black."""
    held = next(shots)
    for shot in shots:
        kind, count = rng.random(), round(rng.uniform(0.3, 1) * form.fps)
        count = min(count, len(held) // 2, len(shot) // 2) * (kind < 0.3)
        yield from held[: len(held) - count]
        ending, opening, shares = (
            held[len(held) - count :],
            shot[:count],
            np.arange(count) / max(count, 1),
        )
        black = np.zeros_like(shot[0])
        if kind < 0.15:
            yield from map(_mixed, ending, opening, shares)
        elif kind < 0.3:
            yield from map(_mixed, ending, [black] * count, shares)
            yield from [black] * round(rng.uniform(0, 2.5) * form.fps)
            yield from map(_mixed, [black] * count, opening, shares)
        elif kind < 0.34 and cv2.norm(held[-1], shot[0], cv2.NORM_L1) > _OTHER_SCENE * shot[0].size:
            yield from [black] * round(rng.uniform(0.2, 1.5) * form.fps)
        held = shot[count:]
    yield from held


def _mixed(first: np.ndarray, second: np.ndarray, share: float) -> np.ndarray:
    return cv2.addWeighted(first, 1 - share, second, share, 0)


def programme(rng: Generator, form: Format, seconds: float, longest: float) -> Pictures:
    """Return about so many seconds. No photograph lasts more than `longest`."""

    def shots() -> Iterator[Pictures]:
        frames = 0
        while frames < seconds * form.fps:
            is_drawn = rng.random() < 0.25
            shot = graphic(rng, form, 2.5 * longest) if is_drawn else photograph(rng, form, longest)
            frames += len(shot)
            yield shot

    return list(joined(rng, form, shots()))
