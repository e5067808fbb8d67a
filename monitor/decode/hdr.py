"""HDR as a person would see it beside SDR, whose white is the reference white of ITU-R BT.2408."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

PQ, HLG = 16, 18
"""The transfer characteristics' numbers in ITU-T H.273."""

Floats = NDArray[np.floating]

_WHITE_NITS, _HLG_PEAK_NITS, _GAMMA = 203, 1000, 2.4
# Light above this share of white is rolled off, so that highlights are not taken for burnt.
_KNEE = 0.7
_BT2020_TO_RGB = np.array([[1, 0, 1.4746], [1, -0.16455, -0.57135], [1, 1.8814, 0]])
_WIDE_TO_NARROW = np.array(
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
)


@cache
def luma_table(transfer: int, bits: int, *, full_range: bool) -> NDArray[np.uint8]:
    """Return the SDR level of each sample, in the same range."""
    black, span = (0, 255) if full_range else (16, 219)
    signal = (np.arange(1 << bits) / (1 << bits - 8) - black) / span
    return np.asarray(black + span * _shown(_light(signal, transfer)) + 0.5, np.uint8)


def to_rgb(planes: Floats, transfer: int) -> NDArray[np.uint8]:
    """Take pixels of Y from 0 to 1 and two differences around 0, and return them as SDR."""
    light = _light(planes @ _BT2020_TO_RGB.T, transfer) @ _WIDE_TO_NARROW.T
    return np.asarray(255 * _shown(light) + 0.5, np.uint8)


def _light(signal: Floats, transfer: int) -> Floats:
    """Return it as a share of white, by ITU-R BT.2100."""
    signal = np.clip(signal, 0, 1)
    if transfer == PQ:
        root = signal ** (1 / 78.84375)
        ratio = np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)
        return np.asarray(10_000 / _WHITE_NITS * ratio ** (1 / 0.1593017578125))
    bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return _HLG_PEAK_NITS / _WHITE_NITS * np.where(signal <= 0.5, signal**2 / 3, bright) ** 1.2


def _shown(light: Floats) -> Floats:
    over = np.maximum(light - _KNEE, 0)
    rolled = np.clip(light, 0, _KNEE) + (1 - _KNEE) * over / (over + 1 - _KNEE)
    return np.asarray(rolled ** (1 / _GAMMA))
