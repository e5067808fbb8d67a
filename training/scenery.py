"""Sharp scenes to train on: photographs, drawn shapes and pages of text."""

import string

import cv2
import numpy as np
from numpy.random import Generator

from monitor.synthetic.faults import gaussian_blur
from monitor.synthetic.scenes import Image, clouds
from training.photographs import photographs

WIDTH, HEIGHT = 640, 384
_LETTERS = list(string.ascii_letters + string.digits * 3 + ":-/" * 4 + " " * 16)


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_scene(rng: Generator) -> tuple[Image, float, bool]:
    """Return a scene, the σ that it already has, and whether that holds for all of it."""
    kind = rng.random()
    if kind < 0.66:
        scene, sigma, deep = _photograph(rng)
    else:
        scene, sigma, deep = (_shapes(rng) if kind < 0.96 else _page(rng)), 0.45, True
    if deep and rng.random() < 0.12:
        scene = scene + region(rng, rng.uniform(0.2, 1), 0.5) * (_pattern(rng) - scene)
    if deep and rng.random() < 0.3:
        wall = region(rng, rng.uniform(0.3, 0.9), softness=rng.choice([0.5, 30]))
        scene = scene + wall * (_bare_wall(rng) - scene)
    return scene, sigma, deep


def region(rng: Generator, share: float, softness: float) -> Image:
    """Return a mask of blobs, or of one side of a line, that covers `share` of the picture."""
    field = clouds(WIDTH, HEIGHT, rng.uniform(200, 500), rng)
    if rng.random() < 0.4:
        across, down = rng.standard_normal(2)
        field = np.float32(across * np.arange(WIDTH) + down * np.arange(HEIGHT)[:, None])
    mask = (field < np.quantile(field[::8, ::8], share)).astype(np.float32)
    if softness > 2:
        return np.asarray(cv2.blur(cv2.blur(mask, (int(softness),) * 2), (int(softness),) * 2))
    return gaussian_blur(mask, softness)


def write(canvas: np.ndarray, rng: Generator, x: int, y: int, size: float, level: int) -> None:
    text = "".join(rng.choice(_LETTERS, rng.integers(6, 26)))
    weight = max(round(size * rng.uniform(1, 3)), 1)
    cv2.putText(canvas, text, (x, y), int(rng.integers(5)), size, level, weight, cv2.LINE_AA)


def _photograph(rng: Generator) -> tuple[Image, float, bool]:
    photograph = photographs()[rng.integers(len(photographs()))]
    luma = photograph.luma
    if rng.random() < 0.15:
        luma = luma.T
    fit = min(max(WIDTH / luma.shape[1], HEIGHT / luma.shape[0]), 1)
    scale = log_uniform(rng, fit * 0.8, 1 if photograph.deep else min(fit * 1.2, 1))
    small = max(luma.shape) < 900
    luma = cv2.resize(luma, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    missing = (0, max(HEIGHT - luma.shape[0], 0)), (0, max(WIDTH - luma.shape[1], 0))
    luma = np.pad(luma, missing, mode="symmetric")
    top, left = rng.integers(luma.shape[0] - HEIGHT + 1), rng.integers(luma.shape[1] - WIDTH + 1)
    crop = luma[top : top + HEIGHT, left : left + WIDTH]
    crop = crop[:: rng.choice([1, -1]), :: rng.choice([1, -1])].astype(np.float32)
    return (255 - crop if rng.random() < 0.1 else crop), 0.7 if small else 0.5, photograph.deep


def _shapes(rng: Generator) -> Image:
    canvas = np.full((2 * HEIGHT, 2 * WIDTH), rng.integers(40, 215), np.uint8)
    smallest = log_uniform(rng, 4, 70)
    tilt, spread = rng.choice([0, rng.normal(0, 6)]), log_uniform(rng, 12, 70)
    middle = rng.uniform(70, 180)
    for _ in range(min(int(log_uniform(rng, 0.05, 1) * 2e5 / smallest**2) + 6, 1500)):
        size = min(smallest / np.sqrt(1 - rng.random()), 500)
        x, y = int(rng.integers(2 * WIDTH)), int(rng.integers(2 * HEIGHT))
        level = int(np.clip(rng.normal(middle, spread), 0, 255))
        kind = rng.random()
        if kind < 0.35:
            axes = int(size), int(size * rng.uniform(0.3, 1))
            cv2.ellipse(canvas, (x, y), axes, rng.uniform(0, 180), 0, 360, level, -1, cv2.LINE_AA)
            continue
        sides = (size * 6, rng.uniform(1.5, 8)) if kind > 0.85 else size * rng.uniform(0.5, 3, 2)
        angle = tilt + rng.choice([0, 90, rng.uniform(0, 180)])
        corners = cv2.boxPoints(((x, y), tuple(sides), angle)) * 16
        cv2.fillConvexPoly(canvas, corners.astype(np.int32), level, cv2.LINE_AA, 4)
    scene = cv2.resize(canvas, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA).astype(np.float32)
    # Shading and shadows are soft in the sharpest picture.
    shadows = np.tanh(clouds(WIDTH, HEIGHT, rng.uniform(30, 150), rng) * rng.uniform(0.3, 4))
    grain = sum(clouds(WIDTH, HEIGHT, size, rng) * size**0.4 for size in (1.5, 3, 7, 16))
    patches = np.maximum(clouds(WIDTH, HEIGHT, 150, rng), 0) * log_uniform(rng, 0.1, 5)
    return np.float32(scene * (1 + rng.uniform(0, 0.25) * shadows) + grain * patches)


def _pattern(rng: Generator) -> Image:
    """Tiles, fences and blinds, in perspective. Blurred, they leave a ripple of one wavelength."""
    x, y = np.meshgrid(
        np.arange(2 * WIDTH, dtype=np.float32), np.arange(2 * HEIGHT, dtype=np.float32)
    )
    depth = 1 + rng.uniform(0, 0.4) * x / (2 * WIDTH) + rng.uniform(0, 0.8) * y / (2 * HEIGHT)
    period, line = 2 * log_uniform(rng, 7, 110), rng.uniform(2, 9)
    angle = rng.choice([rng.normal(0, 0.08), rng.uniform(0, np.pi)])
    ink = np.zeros(x.shape, np.bool_)
    for turn in rng.permutation([0, np.pi / 2])[: rng.integers(1, 3)]:
        along = (x * float(np.cos(angle + turn)) + y * float(np.sin(angle + turn))) / depth
        ink |= along % period < rng.choice([line, line, period * rng.uniform(0.1, 0.5)])
    lines = cv2.resize(np.float32(ink), (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
    ground = _bare_wall(rng)
    return np.float32(ground + gaussian_blur(lines, 0.35) * (rng.uniform(0, 255) - ground))


def _page(rng: Generator) -> Image:
    paper, ink = (245, 20) if rng.random() < 0.7 else (25, 220)
    canvas = np.full((HEIGHT, WIDTH), paper, np.uint8)
    size = log_uniform(rng, 0.3, 1.2)
    for y in range(rng.integers(20, 100), rng.integers(250, HEIGHT), int(size * 45)):
        for x in range(rng.integers(10, 80), rng.integers(200, WIDTH), int(size * 380)):
            write(canvas, rng, x, y, size, ink)
    return gaussian_blur(canvas.astype(np.float32), 0.3)


def _bare_wall(rng: Generator) -> Image:
    shading = clouds(WIDTH, HEIGHT, rng.uniform(100, 500), rng) * log_uniform(rng, 1, 20)
    return np.float32(rng.uniform(30, 240) + shading)
