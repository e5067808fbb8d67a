"""Sound as loud as it seems: the filter and the channels' weights of ITU-R BS.1770."""

import math
import re
from contextlib import suppress
from functools import cache

import av
import numpy as np
from av.filter import Graph
from numpy.typing import NDArray

# The analogue filters that give the standard's coefficients at 48 kHz, so that any rate will do.
_SHELF_HERTZ, _SHELF_Q, _SHELF_DECIBELS = 1681.9745, 0.7071752, 3.9998439
_HIGH_PASS_HERTZ, _HIGH_PASS_Q = 38.135471, 0.5003270

# Only loudspeakers beside the listener count for more. In 5.1, those are called the back pair.
_SIDES, _BACKS = {"SL", "SR", "SDL", "SDR"}, {"BL", "BR"}
_SIDE_WEIGHT, _UNHEARD = 1.41, ("LFE", "LFE2")


class KWeighting:
    """Filters one format of sound, and carries its state from block to block."""

    def __init__(self, block: av.AudioFrame) -> None:
        """Raise ValueError if the rate is too low to hold the filter."""
        if block.sample_rate <= 2 * _SHELF_HERTZ:
            raise ValueError("the sample rate is too low")
        self._format = _format_of(block)
        self._weights = _weights(channel_names(block.layout.name))
        self._graph = graph = Graph()
        graph.threads = 1
        name, layout, rate = self._format
        graph.link_nodes(
            graph.add("abuffer", sample_fmt=name, channel_layout=layout, sample_rate=str(rate)),
            graph.add("aformat", "sample_fmts=dblp"),
            graph.add("channelmap", _named(block.layout.nb_channels)),
            graph.add("biquad", _shelf(rate)),
            graph.add("biquad", _high_pass(rate)),
            graph.add("aformat", "sample_fmts=dbl"),
            graph.add("abuffersink"),
        ).configure()

    def fits(self, block: av.AudioFrame) -> bool:
        return _format_of(block) == self._format

    def powers(self, block: av.AudioFrame) -> NDArray[np.float64]:
        """Return each sample's square, as a weighted sum over the channels."""
        self._graph.push(block)
        samples = self._graph.pull().to_ndarray().astype(np.float64, copy=False)
        with np.errstate(all="ignore"):
            return np.asarray(np.square(samples).reshape(-1, len(self._weights)) @ self._weights)


def _format_of(block: av.AudioFrame) -> tuple[str, str, int]:
    return block.format.name, block.layout.name, block.sample_rate


@cache
def channel_names(layout: str) -> tuple[str, ...]:
    """Channels that are only counted, as PCM's often are, are taken in the usual order."""
    if counted := re.fullmatch(r"(\d+) channels", layout):
        with suppress(ValueError):
            return channel_names(av.AudioLayout(f"{counted[1]}c").name)
        return tuple(map(str, range(int(counted[1]))))
    return tuple(channel.name for channel in av.AudioLayout(layout).channels)


def _weights(names: tuple[str, ...]) -> NDArray[np.float64]:
    beside = _SIDES if _SIDES.intersection(names) else _BACKS
    return np.array([_SIDE_WEIGHT if n in beside else float(n not in _UNHEARD) for n in names])


def _named(count: int) -> str:
    """Give the channels any names, as `biquad` passes over those that have none."""
    return f"map={'|'.join(map(str, range(count)))}:channel_layout={(1 << count) - 1:#x}"


def _shelf(rate: int) -> str:
    k, gain = math.tan(math.pi * _SHELF_HERTZ / rate), 10 ** (_SHELF_DECIBELS / 20)
    return _biquad(_quadratic(k, _SHELF_Q, gain), _quadratic(k, _SHELF_Q))


def _high_pass(rate: int) -> str:
    poles = _quadratic(math.tan(math.pi * _HIGH_PASS_HERTZ / rate), _HIGH_PASS_Q)
    return _biquad((poles[0], -2 * poles[0], poles[0]), poles)


def _quadratic(k: float, q: float, gain: float = 1.0) -> tuple[float, float, float]:
    """Return the bilinear transform of gain s² + √gain s / q + 1."""
    damping = math.sqrt(gain) * k / q
    return gain + damping + k * k, 2 * (k * k - gain), gain - damping + k * k


def _biquad(zeros: tuple[float, ...], poles: tuple[float, ...]) -> str:
    names = ("b0", "b1", "b2", "a0", "a1", "a2")
    terms = zip(names, (*zeros, *poles), strict=True)
    return ":".join(f"{name}={value / poles[0]!r}" for name, value in terms)
