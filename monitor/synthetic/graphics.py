"""What a programme shows beside photographs: titles, credits, slides, cartoons and bars."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from monitor.synthetic.encode import Pixels

Shot = Callable[[float], Pixels]
"""Gives the RGB picture at a time, in seconds."""
Size = tuple[int, int]

_WORDS = (
    "a day out the second unit camera sound written directed by episode one river north "
    "market morning results summary next week thanks to music edited produced harbour 2027"
).split()
_FONTS = cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_DUPLEX, cv2.FONT_HERSHEY_TRIPLEX
_BARS = [(191 * r, 191 * g, 191 * b) for g in (1, 0) for r in (1, 0) for b in (1, 0)][:7]


def title(size: Size, rng: Generator) -> Shot:
    """A line or two on black, on a colour, or on a gradient."""
    ground = _colour(rng, 0, 110) if rng.random() < 0.6 else (0, 0, 0)
    card = _ground(size, ground, _colour(rng, 0, 140) if rng.random() < 0.3 else ground)
    height, font = size[1] * rng.uniform(0.035, 0.13), _FONTS[rng.integers(len(_FONTS))]
    for line in range(rng.integers(1, 4)):
        y = size[1] * 0.42 + 1.6 * line * height
        _write(card, _phrase(rng, 3), (None, y), height / (1 + line / 2), font, (240, 240, 230))
    return lambda _: card


def credits(size: Size, rng: Generator) -> Shot:
    """Names on black, which roll."""
    height, font = size[1] * rng.uniform(0.025, 0.055), _FONTS[rng.integers(len(_FONTS))]
    roll = np.zeros((4 * size[1], size[0], 3), np.uint8)
    for y in np.arange(2 * height, len(roll), height * rng.uniform(1.6, 3)):
        if rng.random() < 0.75:
            _write(roll, _phrase(rng, 4), (None, y), height, font, (235, 235, 235))
    speed = size[1] * rng.uniform(0.06, 0.2)
    return lambda time: roll.take(
        range(int(speed * time), int(speed * time) + size[1]), 0, None, "wrap"
    )


def slide(size: Size, rng: Generator) -> Shot:
    """A light page with a heading and a chart. A new point is shown every few seconds."""
    width, height = size
    paper, ink = _colour(rng, 235, 256), _colour(rng, 0, 70)
    page, font = _ground(size, paper, paper), _FONTS[rng.integers(len(_FONTS))]
    _write(page, _phrase(rng, 4), (width * 0.06, height * 0.15), height * 0.07, font, ink)
    for bar in range(rng.integers(6)):
        left, top = int(width * (0.62 + 0.06 * bar)), int(height * rng.uniform(0.3, 0.8))
        cv2.rectangle(page, (left, top), (left + width // 25, int(height * 0.9)), _colour(rng), -1)
    pages, letters, pause = [], height * rng.uniform(0.022, 0.05), rng.uniform(2, 8)
    for y in np.arange(height * 0.3, height * 0.9, 2 * letters):
        _write(page, _phrase(rng, 6), (width * 0.08, y), letters, font, ink)
        pages.append(page.copy())
    return lambda time: pages[min(len(pages) // 2 + int(time / pause), len(pages) - 1)]


def cartoon(size: Size, rng: Generator) -> Shot:
    """Outlined shapes in flat colours, drawn 12 or 8 times a second, which stop and go."""
    width, height = size
    scenery, line = _ground(size, _colour(rng, 120), _colour(rng, 120)), max(height // 200, 1)

    def draw(canvas: Pixels, outline: Sequence[Sequence[float]], colour: tuple[int, ...]) -> None:
        points = [np.array(np.array(outline) * 16, np.int32)]
        cv2.fillPoly(canvas, points, colour, cv2.LINE_AA, 4)
        cv2.polylines(canvas, points, True, (20, 20, 20), line, cv2.LINE_AA, 4)

    def blob(reach: float) -> NDArray[np.float64]:
        turns = np.linspace(0, 2 * np.pi, rng.choice([4, 6, 40]))
        radii = reach * height * (1 + 0.25 * np.sin(rng.integers(2, 6) * turns + rng.random()))
        return np.stack([radii * np.cos(turns), radii * np.sin(turns)], 1) + rng.random(2) * size

    for _ in range(rng.integers(6, 40)):
        draw(scenery, blob(rng.uniform(0.03, 0.3)).tolist(), _colour(rng, 40))
    actors = [(blob(rng.uniform(0.08, 0.25)), _colour(rng), rng.normal(size=2)) for _ in range(4)]
    rate, going, standing = rng.choice([8, 12, 12]), rng.uniform(1, 3), rng.uniform(0.3, 1.5)

    def picture(time: float) -> Pixels:
        turns, within = divmod(int(time * rate) / rate, going + standing)
        moved, canvas = np.sin(turns * going + min(within, going)), scenery.copy()
        for outline, colour, way in actors:
            draw(canvas, (outline + way * moved * width / 5).tolist(), colour)
        return canvas

    return picture


def bars(size: Size, rng: Generator) -> Shot:
    card = np.array(_BARS, np.uint8)[np.arange(size[0]) * len(_BARS) // size[0]]
    card = np.repeat(card[None], size[1], axis=0)
    card[size[1] * 3 // 4 :] = np.linspace(0, 255, size[0]).astype(np.uint8)[:, None]
    _write(card, _phrase(rng, 2), (None, size[1] * 0.4), size[1] * 0.08, _FONTS[0], (255,) * 3)
    return lambda _: card


def captioned_sky(size: Size, rng: Generator) -> Shot:
    """A dusk with nothing in it but a few words."""
    sky = _ground(size, _colour(rng, 20, 90), _colour(rng, 70, 190))
    corner = size[0] * rng.uniform(0.05, 0.4), size[1] * 0.85
    _write(sky, _phrase(rng, 2), corner, size[1] * 0.06, _FONTS[2], (250, 250, 250))
    return lambda _: sky


GRAPHICS = title, credits, slide, cartoon, bars, captioned_sky


def _colour(rng: Generator, least: int = 0, most: int = 256) -> tuple[int, ...]:
    return tuple(rng.integers(least, most, 3).tolist())


def _phrase(rng: Generator, most_words: int) -> str:
    text = " ".join(rng.choice(_WORDS, rng.integers(2, most_words + 1)))
    return text.upper() if rng.random() < 0.3 else text.capitalize()


def _ground(size: Size, top: Sequence[int], bottom: Sequence[int]) -> Pixels:
    column = np.linspace(top, bottom, size[1]).round().astype(np.uint8)
    return np.repeat(column[:, None], size[0], axis=1)


def _write(
    canvas: Pixels,
    text: str,
    corner: tuple[float | None, float],
    height: float,
    font: int,
    colour: Sequence[int],
) -> None:
    """With no x, the text is centred."""
    scale, weight = height / 22, max(round(height / 14), 1)
    width = cv2.getTextSize(text, font, scale, weight)[0][0]
    x = (canvas.shape[1] - width) / 2 if corner[0] is None else corner[0]
    cv2.putText(canvas, text, (int(x), int(corner[1])), font, scale, colour, weight, cv2.LINE_AA)
