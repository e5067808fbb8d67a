"""The VMAF that a stream's own encode would have, from a clean original: a hint for `quality`.

The bits and quantisers say how much the encoder threw away, and the pixels how much there was.
The networks are those of `training/last_encode.py`.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import chain, cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.measures.coefficients import load
from monitor.measures.shared import patches
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.coded_frame import Frame, Packet
from monitor.measures.shared.implied_quantiser import departure
from monitor.measures.shared.patches import SIDE, measure_patches

WINDOW_SECONDS = 2.0

# No usual frame rate or pattern of B-frames falls in step with this.
_LOOK_SECONDS = 0.27
_LEAST_SECONDS = 0.95
_LONGEST_WAIT_SECONDS = 0.4
_MOST_FPS = 240
_PATCHES, _MACROBLOCK = 96, 16
_COARSEST_QUANTISER = 51
_PARTS = "least most mean spread first first_biases second second_biases last last_biases".split()
_FAMILIES = (("h264",), ("hevc",), ("vp9", "av1", "vvc", "vp8"), ("mjpeg",))
# The patches take this many places in turn. It is prime, so no usual keyframe interval locks on.
_TURNS = 7
# Steps of the golden ratio spread points evenly, however many there are.
_GOLDEN_STEP = 0.618034
# Where looks are rare, the window still holds the last four.
_WINDOW_LOOKS = 3.5
# Floors that the model was trained with. They keep an empty frame's or a flat patch's log finite.
_LEAST_BITS_A_PIXEL, _LEAST_FIGURE = 0.002, np.float32(0.05)


class Estimate(NamedTuple):
    value: float
    quantiser: float | None


class Evidence(NamedTuple):
    model: str
    features: Floats
    quantiser: float | None


class _Look(NamedTuple):
    time: float
    packets: list[Packet]
    pixels: Floats
    motion: Floats | None
    quantisers: Floats | None


class _Coding(NamedTuple):
    """What the last keyframe implies for the frames after it."""

    margins: tuple[int, int] | None = None
    departure: float = 0.0


class LastEncode:
    """Takes each decoded frame in turn, and looks closely at a few a second."""

    def __init__(self) -> None:
        self.evidence: Evidence | None = None
        self.look_seconds = _LOOK_SECONDS
        self._looks: deque[_Look] = deque()
        self._packets: list[Packet] = []
        self._previous: Frame | None = None
        self._began_at = self._next_look = 0.0
        self._keyframe_bytes = 0
        self._keyframe: Packet | None = None
        """One whose picture has yet to come out of the decoder."""
        self._coding = _Coding()
        self._format: tuple[str, int, int] | None = None
        self._estimate: Estimate | None = None

    def add(self, frame: Frame) -> Estimate | None:
        """Return the newest estimate. There is none for a still, nor for a first frame."""
        previous, count = self._previous, len(self._looks)
        evidence = self.evidence if self.take(frame) else None
        if not self.evidence and (self._estimate is None or len(self._looks) > count):
            evidence = self._early_evidence(frame, previous)
        if evidence:
            value = predict(_model(evidence.model), evidence.features)
            self._estimate = Estimate(value, evidence.quantiser)
        return self._estimate

    def take(self, frame: Frame) -> bool:
        """Return whether there is new evidence, of a second or more."""
        previous, self._previous = self._previous, frame
        if (frame.codec, frame.width, frame.height) != self._format:
            self._format, self._began_at = (frame.codec, frame.width, frame.height), frame.time
            self._looks.clear()
            self.evidence = self._estimate = None
            self._packets, self._next_look = [], frame.time
        self._packets += frame.packets
        self._learn_coding(frame)
        # A look waits a little for a frame that has its quantisers.
        due = self._next_look + (0 if frame.is_settled else _LONGEST_WAIT_SECONDS)
        if frame.time < due or not self._packets:
            return False
        packets, self._packets = self._packets, []
        if min(frame.width, frame.height) < SIDE:
            return False
        self._looks.append(_look(frame, previous, packets, self._coding))
        while frame.time - self._looks[0].time > max(
            WINDOW_SECONDS, _WINDOW_LOOKS * self.look_seconds
        ):
            self._looks.popleft()
        if frame.time - self._began_at >= _LEAST_SECONDS:
            self.evidence = self._gather(frame, self._looks)
        self._next_look = frame.time + (self.look_seconds if self.evidence else _LOOK_SECONDS)
        return self.evidence is not None

    def _learn_coding(self, frame: Frame) -> None:
        self._keyframe = next((p for p in frame.packets[::-1] if p.is_keyframe), self._keyframe)
        if self._keyframe:
            self._keyframe_bytes = self._keyframe.size
        if not (frame.is_keyframe and self._keyframe):
            return
        packet, self._keyframe, gap = self._keyframe, None, 0.0
        is_measurable = min(frame.width, frame.height) >= SIDE
        if packet.unbound_size and packet.quantiser is not None and is_measurable:
            gap = departure(frame.luma(), packet.unbound_size, packet.quantiser)
        self._coding = _Coding(packet.margins, gap)

    def _early_evidence(self, frame: Frame, previous: Frame | None) -> Evidence | None:
        """Take the frames so far to go on for a second, or their keyframe would weigh too much."""
        if frame.time <= self._began_at or min(frame.width, frame.height) < SIDE:
            return None
        looks = list(self._looks)
        if self._packets:
            looks.append(_look(frame, previous, self._packets, self._coding))
        if not looks:
            return None
        later = [packet for look in looks for packet in look.packets][1:]
        missing = round(len(later) * (_LEAST_SECONDS / (frame.time - self._began_at) - 1))
        return self._gather(frame, looks, islice(cycle(later), min(max(missing, 0), _MOST_FPS)))

    def _gather(
        self, frame: Frame, looks: Sequence[_Look], more: Iterable[Packet] = ()
    ) -> Evidence:
        area = frame.width * frame.height
        packets = list(chain(*(look.packets for look in looks), more))
        others = sorted(packet.size for packet in packets if not packet.is_keyframe)
        sizes = others or [self._keyframe_bytes]
        per_frame = (
            sum(packet.size for packet in packets) / len(packets),
            sum(sizes) / len(sizes),
            sizes[len(sizes) // 4],
            sizes[len(sizes) * 9 // 10],
            self._keyframe_bytes,
        )
        features = [
            np.array(
                [math.log(8 * size / area + _LEAST_BITS_A_PIXEL) for size in per_frame], np.float32
            ),
            np.array([frame.codec in family for family in _FAMILIES], np.float32),
            _mean([look.pixels for look in looks]),
        ]
        motions = [look.motion for look in looks if look.motion is not None]
        steps = [look.quantisers for look in looks if look.quantisers is not None]
        features += [_mean(values) for values in (motions, steps) if values]
        model = (
            f"{'frames' if motions else 'keyframes'}_{'with' if steps else 'without'}_quantisers"
        )
        return Evidence(model, np.concatenate(features), float(features[-1][0]) if steps else None)


@cache
def _model(name: str) -> dict[str, Floats]:
    return {part: load("last_encode")[f"{name}.{part}"] for part in _PARTS}


def predict(known: Mapping[str, Floats], features: Floats) -> float:
    """Average a few small networks. What lies outside their training is held to its edge."""
    inputs = (np.clip(features, known["least"], known["most"]) - known["mean"]) / known["spread"]
    first = np.maximum(inputs @ known["first"] + known["first_biases"], 0)
    second = np.maximum((first[:, None] @ known["second"])[:, 0] + known["second_biases"], 0)
    outputs = (second * known["last"]).sum(axis=1) + known["last_biases"]
    return min(max(100 * float(outputs.mean()), 0.0), 100.0)


def _mean(rows: list[Floats]) -> Floats:
    return np.asarray(sum(rows[1:], rows[0]) / len(rows), np.float32)


def _look(frame: Frame, previous: Frame | None, packets: list[Packet], coding: _Coding) -> _Look:
    luma = frame.luma()
    before = previous.luma() if previous and previous.number + 1 == frame.number else luma
    before = before if before.shape == luma.shape else luma
    corners = _corners(*luma.shape, frame.number % _TURNS)
    figures = measure_patches(luma, before, corners)
    powers = figures[:, : patches.FINEST + 1]
    logs = np.log1p(powers)
    # VMAF is a ratio of sums over the picture, so busy patches count for more.
    weights = logs[:, 1] + _LEAST_FIGURE
    weights /= weights.sum()
    means, weighted = figures.mean(axis=0), weights @ figures
    grid = slice(patches.ON_GRID, patches.OFF_GRID + 1)
    pixels = [
        logs.mean(axis=0),
        weights @ logs,
        np.log1p(means[: patches.FINEST + 1]),
        np.log(np.array([means[grid], weighted[grid]]).ravel() + _LEAST_FIGURE),
        [means[patches.FLAT], weighted[patches.FLAT], means[patches.LIGHT] / 255],
    ]
    changes = slice(patches.CHANGE, patches.COARSE_CHANGE + 1)
    motion: list[ArrayLike] = [
        np.log1p([*means[changes], *weighted[changes]]),
        [means[patches.UNCHANGED], weighted[patches.UNCHANGED], frame.is_b_frame],
    ]
    return _Look(
        frame.time,
        packets,
        np.concatenate(pixels, dtype=np.float32),
        None if before is luma else np.concatenate(motion, dtype=np.float32),
        _quantiser_figures(frame, packets, coding, corners, powers, weights),
    )


def _quantiser_figures(
    frame: Frame,
    packets: list[Packet],
    coding: _Coding,
    corners: NDArray[np.int64],
    powers: Floats,
    weights: Floats,
) -> Floats | None:
    if from_headers := [
        (each.quantiser, each.size) for each in packets if each.quantiser is not None
    ]:
        # Headers describe whole pictures, and the larger of those carry the others.
        steps, sizes = np.array(from_headers, np.float32).T
        steps = np.minimum(steps + coding.departure, _COARSEST_QUANTISER)
        local = np.full(len(corners), steps @ sizes / sizes.sum())
        levels = [local[0], steps.mean(), 0, steps.min()]
    elif (blocks := frame.quantisers()) is not None:
        local = _under(corners, blocks, (frame.height, frame.width), coding.margins)
        levels = [local.mean(), weights @ local, local.std(), local.min()]
    else:
        return None
    # The share of each scale's power that would outlast the patch's own quantiser.
    noise = (np.exp2((local - 4) / 3) / 12)[:, None] / np.array([1, 4, 16, 64], np.float32)
    kept = powers[:, patches.SCALES] / (powers[:, patches.SCALES] + noise)
    return np.concatenate([levels, kept.mean(axis=0), weights @ kept], dtype=np.float32)


def _under(
    corners: NDArray[np.int64],
    blocks: Floats,
    shape: tuple[int, int],
    margins: tuple[int, int] | None,
) -> Floats:
    """Return the quantiser at each corner, allowing for what is cropped above and on the left."""
    counts = np.array(blocks.shape)
    origin = np.maximum(counts * _MACROBLOCK - margins - shape, 0) if margins else 0
    rows, columns = np.minimum((corners + origin) // _MACROBLOCK, counts - 1).T
    return np.asarray(blocks[rows, columns], np.float32)


@lru_cache(maxsize=64)
def _corners(height: int, width: int, turn: int) -> NDArray[np.int64]:
    """Spread patches evenly on the macroblocks' grid, and otherwise at each turn."""
    count = min(_PATCHES, max(height * width // (4 * SIDE**2), 16))
    steps = np.arange(count) + turn / _TURNS
    shares = np.stack([steps / count, (np.arange(count) + turn * count) * _GOLDEN_STEP % 1], axis=1)
    room = (np.array([height, width]) - SIDE) // _MACROBLOCK + 1
    return np.asarray(shares * room, np.int64) * _MACROBLOCK
