"""How one picture looks, by the network of `training/looks/`, which knows VMAF from pixels."""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.bars import content_box
from monitor.measures.shared.picture import Picture, Plane
from monitor.measures.shared.windows import REACH, figures_of

WEIGHTS = Path(__file__).with_name("coefficients") / "looks.npz"
WINDOWS, WINDOWS_OF_A_STILL = 96, 192
SMALLEST_SIDE = 32
POOLS = 3
"""The ways in which the network weighs the windows."""

_MOTION_STEP, _BLOCK = 8, 16
# No picture is better than its last encode has left it, but that is an estimate too.
_DOUBT = 5.0
# In points of VMAF. The scale bends this gently at its ends, so that pictures there still rank.
_BOTTOM_BEND, _TOP_BEND = 4.0, 1.5


class Hints(NamedTuple):
    """What is known beside the pixels."""

    motion: float | None = None
    """The mean change from the frame before, in grey levels. VMAF forgives more in motion."""
    last_encode: float | None = None
    """The VMAF that the bitstream's own encode would have from a clean original."""
    quantiser: float | None = None
    scale: float = 1.0
    """The size that the picture is shown at, over the size that it was coded at."""

    def inputs(self) -> Floats:
        motion, encode, quantiser, scale = self
        known = [
            (0, 0) if motion is None else (1, math.log1p(motion) - 1),
            (0, 0) if encode is None else (1, (encode - 75) / 20),
            (0, 0) if quantiser is None else (1, (quantiser - 30) / 10),
            (max(math.log(scale), 0), min(math.log(scale), 0)),
        ]
        return np.array(known, np.float32).ravel()


class Look(NamedTuple):
    quality: float
    coding: float
    """The quality that it would have, if being enlarged or out of focus were no loss."""
    resolution: float
    graphic: float
    """How surely it is lettering, a drawing or a screen, from 0 to 1."""
    damaged: float
    """The log odds that lost data has corrupted it."""


def quality(picture: Picture) -> float | None:
    """Return an estimate of VMAF against a clean original of the same size."""
    return _figure(picture, "quality")


def resolution(picture: Picture) -> float | None:
    """Return the lines of real detail, as a share of the picture's height."""
    return _figure(picture, "resolution")


def _figure(picture: Picture, name: str) -> float | None:
    """A stream gives it with each frame, as the mean of its last few looks."""
    if name in picture.given:
        return picture.given[name]
    look = picture.shared(_look_at_a_still)
    return None if look is None else float(getattr(look, name))


def _look_at_a_still(picture: Picture) -> Look | None:
    return look_at(picture.whole, Hints(motion=0), WINDOWS_OF_A_STILL)


def motion_between(luma: Plane, previous: Plane) -> float:
    now, before = (plane[::_MOTION_STEP, ::_MOTION_STEP] for plane in (luma, previous))
    return float(np.abs(now.astype(np.int16) - before).mean())


def look_at(luma: Plane, hints: Hints, windows: int = WINDOWS, phase: float = 0.5) -> Look | None:
    """A tiny picture has no look. `phase`, from 0 to 1, varies the places that are looked at."""
    if min(luma.shape) < SMALLEST_SIDE:
        return None
    luma = _within_bars(luma)
    if min(luma.shape) < REACH:
        luma = np.pad(luma, [(0, max(REACH - side, 0)) for side in luma.shape], "symmetric")
    weights = _weights(WEIGHTS)
    views = figures_of(luma, windows, phase) @ weights["views.weights"] + weights["views.biases"]
    joined = np.maximum(views, 0).transpose(1, 0, 2).reshape(windows, -1)
    described = _layer("described", _rectified("window", joined))
    attention = np.exp(described[:, :POOLS] - described[:, :POOLS].max(axis=0))
    pooled = ((attention / attention.sum(axis=0)).T @ np.maximum(described[:, POOLS:], 0)).ravel()
    whole = _rectified("whole", pooled)
    scores = _layer("scores", _rectified("hinted", np.concatenate([whole, hints.inputs()])))
    shrunk, enlarged, graphic, damaged = _layer("traits", whole).tolist()
    share = min(math.exp(shrunk), 1.0) if enlarged > 0 else 1.0
    best = hints.last_encode + _DOUBT if hints.last_encode and hints.scale >= 1 else math.inf
    overall, coding = (min(_on_the_scale(score), best) for score in scores.tolist())
    return Look(overall, max(coding, overall), share, _chance(graphic), damaged)


def _within_bars(luma: Plane) -> Plane:
    """A bar's edge looks like that of a lost block. The grid of blocks stays where it is."""
    box = content_box(Picture(luma))
    # Broadcast video has thin ones at its sides too, and those come in no pairs.
    top, left = (-(-start // _BLOCK) * _BLOCK for start in (box.top, max(box.left, 1)))
    within = luma[top : box.bottom, left : luma.shape[1] - left]
    return within if min(within.shape) >= REACH else luma


def _on_the_scale(score: float) -> float:
    above = _BOTTOM_BEND * np.logaddexp(0, score / _BOTTOM_BEND)
    return float(100 - _TOP_BEND * np.logaddexp(0, (100 - above) / _TOP_BEND))


def _chance(odds: float) -> float:
    return (1 + math.tanh(odds / 2)) / 2


@cache
def _weights(path: Path) -> dict[str, Floats]:
    with np.load(path) as arrays:
        return {name: np.ascontiguousarray(array, np.float32) for name, array in arrays.items()}


def _layer(name: str, inputs: Floats) -> Floats:
    weights = _weights(WEIGHTS)
    return inputs @ weights[f"{name}.weights"] + weights[f"{name}.biases"]


def _rectified(name: str, inputs: Floats) -> Floats:
    return np.maximum(_layer(name, inputs), 0)
