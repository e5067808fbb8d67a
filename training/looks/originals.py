"""Clean shots of many kinds, which stand for originals. LIVE's pictures are not among them."""

from functools import cache
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np
from numpy.random import Generator

from cameras.data import clips
from cameras.footage import files_of, is_held_out
from monitor.synthetic import faults, graphics
from training.photographs import large_photographs
from training.scenery import log_uniform

FRAMES = 13
_WIDTHS = (384, 480, 640, 960, 1280, 1920), (0.55, 0.22, 0.16, 0.04, 0.02, 0.01)
# Shrunk to this share, a picture no longer shows its own encode.
_CLEAN_SCALE = 0.8
_GRAPHIC_CLIPS = ("screen_pdf.264",)
_MIXED_CLIPS = ("screen_mixed.webm",)


class Original(NamedTuple):
    source: str
    pictures: list[np.ndarray]
    is_graphic: bool | None
    """None where it is partly so."""


def original(rng: Generator) -> Original:
    width = int(rng.choice(_WIDTHS[0], p=_WIDTHS[1]))
    size, kind = (width, width * 9 // 16 // 8 * 8), rng.random()
    if kind < 0.1:
        draw = graphics.GRAPHICS[rng.choice([0, 0, 1, 2, 2, 3, 3, 3, 4, 5])]
        return _drawn(rng, draw, size)
    if kind < 0.15 and width <= 480:
        path = _pick(rng, files_of("drawn"))
        return Original(path.name, _pan(rng, _still(path), size, 1.0), True)
    if (kind < 0.3 and width <= 1280) or kind < 0.2:
        path = _pick(rng, [c for c in clips() if _width_of(c) >= width])
        is_graphic = None if path.name in _MIXED_CLIPS else path.name in _GRAPHIC_CLIPS
        pictures = _from_a_clip(rng, path, size, 1.0 if rng.random() < 0.4 else _CLEAN_SCALE)
        return Original(path.name, _conditions(rng, pictures, 0.4), is_graphic)
    if kind < 0.52 and width <= 384:
        path = _pick(rng, [shot for shot in files_of("shots") if not is_held_out(shot)])
        return Original(path.name, _conditions(rng, _from_a_clip(rng, path, size, 0), 0.5), False)
    is_large = width > 960 or rng.random() < (0.1 if width <= 480 else 0.45)
    while True:
        path = _pick(rng, large_photographs() if is_large else files_of("photographs"))
        still, most = _still(path), 0.6 if is_large else 1.0 if path.suffix == ".png" else 0.85
        if still.shape[1] * (1 if is_large else most) >= width and len(still) * most >= size[1]:
            return Original(path.name, _conditions(rng, _pan(rng, still, size, most), 1), False)


def as_found(rng: Generator) -> Original:
    """Return a shot at its own size, with whatever its encodes have done to it."""
    shots = [shot for shot in files_of("shots") if not is_held_out(shot)]
    path = _pick(rng, shots if rng.random() < 0.75 else clips())
    with av.open(str(path)) as container:
        container.streams.video[0].thread_count = 1
        frames = list(islice(container.decode(video=0), rng.integers(FRAMES, 130)))[-FRAMES:]
    top, left = (
        16 * rng.integers(max(side - most, 0) // 16 + 1)
        for side, most in ((frames[0].height, 360), (frames[0].width, 640))
    )
    pictures = [f.to_ndarray(format="rgb24")[top:, left:][:360, :640] for f in frames]
    even = [np.ascontiguousarray(p[: len(p) // 2 * 2, : p.shape[1] // 2 * 2]) for p in pictures]
    is_graphic = None if path.name in _MIXED_CLIPS else path.name in _GRAPHIC_CLIPS
    return Original(path.name, even, is_graphic)


def _pick(rng: Generator, paths: list[Path]) -> Path:
    return paths[rng.integers(len(paths))]


@cache
def _width_of(clip: Path) -> int:
    with av.open(str(clip)) as container:
        return container.streams.video[0].width


def _still(path: Path) -> np.ndarray:
    return cv2.imread(str(path))[..., ::-1]


def _drawn(rng: Generator, draw: object, size: tuple[int, int]) -> Original:
    """It may be a part of a larger picture."""
    times = 1 if size[0] > 640 else int(rng.choice([1, 1, 2, 3]))
    shot, start = draw((size[0] * times, size[1] * times), rng), rng.uniform(0, 9)
    left, top = ((times - 1) * side // 2 for side in size)
    pictures = [shot(start + n / 25)[top:, left:][: size[1], : size[0]] for n in range(FRAMES)]
    return Original("generated", _conditions(rng, pictures, 0.15), True)


def _scale(rng: Generator, shape: tuple[int, ...], size: tuple[int, int], most: float) -> float:
    least = max(size[0] / shape[1], size[1] / shape[0])
    return max(least, rng.choice([0, most, log_uniform(rng, least, max(most, least * 1.01))]))


def _from_a_clip(rng: Generator, clip: Path, size: tuple[int, int], most: float) -> list:
    step, start, place = int(rng.choice([1, 1, 1, 2])), rng.integers(70), rng.random(2)
    with av.open(str(clip)) as container:
        container.streams.video[0].thread_count = 1
        frames = list(islice(container.decode(video=0), 0, start + step * FRAMES, step))[-FRAMES:]
    scale = _scale(rng, (frames[0].height, frames[0].width), size, most)
    width, height = (int(side * scale + 0.999) for side in (frames[0].width, frames[0].height))
    left, top = int(place[0] * (width - size[0])), int(place[1] * (height - size[1]))
    scaling = {"interpolation": str(rng.choice(["BICUBIC", "LANCZOS", "AREA"])), "threads": 1}
    pictures = [
        frame.to_ndarray(format="rgb24", width=width, height=height, **scaling) for frame in frames
    ]
    there_and_back = [p[top : top + size[1], left : left + size[0]] for p in pictures]
    return list(islice(cycle(there_and_back + there_and_back[-2:0:-1]), FRAMES))


def _pan(rng: Generator, still: np.ndarray, size: tuple[int, int], most: float) -> list:
    """It moves by whole pixels of the still, so that no interpolation softens it."""
    scale = _scale(rng, still.shape, size, most)
    crop = [
        min(round(side / scale), room) for side, room in zip(size, still.shape[1::-1], strict=True)
    ]
    speed = log_uniform(rng, 0.2, 6) * (rng.random() < 0.7) / scale
    drift, start = (
        rng.standard_normal(2) * speed,
        rng.random(2) * (still.shape[1::-1] - np.array(crop)),
    )
    margin = int(np.abs(drift).max() * FRAMES) + 1
    left, top = start.astype(int)
    around = still[
        max(top - margin, 0) : top + crop[1] + margin,
        max(left - margin, 0) : left + crop[0] + margin,
    ]
    padded = cv2.copyMakeBorder(np.ascontiguousarray(around), *[margin] * 4, cv2.BORDER_REFLECT)
    origin = np.minimum([left, top], margin) + margin
    pictures = []
    for index in range(FRAMES):
        x, y = (origin + drift * (index - FRAMES // 2)).astype(int)
        view = padded[y : y + crop[1], x : x + crop[0]]
        pictures.append(cv2.resize(view, size, interpolation=cv2.INTER_AREA))
    return pictures


def _conditions(rng: Generator, pictures: list[np.ndarray], often: float) -> list[np.ndarray]:
    """An original may be a little soft, dark, faint, grainy or lettered, and is still clean."""

    def sometimes(share: float) -> bool:
        return rng.random() < share * often

    sigma = rng.uniform(0.4, 0.8) * sometimes(0.35)
    levels = np.arange(256) / 255
    if sometimes(0.22):  # Night leaves only the lights.
        levels = levels ** rng.uniform(1, 4) * log_uniform(rng, 0.2, 1)
    elif sometimes(0.2):
        levels = faults.veil(levels, rng.uniform(0.25, 0.8), rng.uniform(0.1, 0.8))
    curve, (height, width) = np.uint8(levels * 255 + 0.5), pictures[0].shape[:2]
    noise = log_uniform(rng, 0.6, 6) * sometimes(0.35)
    sheet = rng.standard_normal((2 * height, width), np.float32)
    sheet = faults.gaussian_blur(sheet, rng.choice([0, 0.6, 0.9]))
    sheet = np.dstack([np.int16(np.round(sheet * noise / sheet.std()))] * 3)
    has_clock, bar = sometimes(0.15), int(height * rng.uniform(0.05, 0.14)) * sometimes(0.08)
    changed = []
    for index, picture in enumerate(pictures):
        shown = cv2.LUT(faults.gaussian_blur(np.ascontiguousarray(picture), sigma), curve)
        if noise:
            shown = cv2.add(shown, sheet[rng.integers(height) :][:height], dtype=cv2.CV_8U)
        shown[:bar] = shown[height - bar :] = 0
        changed.append(faults.stamp_clock(shown, index / 10) if has_clock else shown)
    return changed
