"""A picture as a caller has it in hand, as 8-bit grey or RGB. None is misread in silence."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.errors import UsageError

# Resizing overshoots a little.
_OVERSHOOT = 0.25
_MOST_OF_12_BITS = 4095


def pixels_of(picture: Any, channels: str) -> NDArray[np.uint8]:
    if channels not in ("rgb", "bgr"):
        raise UsageError(f"channels: write 'rgb' or 'bgr', not {channels!r}")
    if picture is None:
        raise UsageError("the picture is None, as cv2.imread gives for a file that it cannot read")
    if isinstance(picture, str | bytes | os.PathLike):
        raise UsageError("measure takes pixels; give a file to score")
    if hasattr(picture, "getbands"):
        picture, channels = _from_pil(picture), "rgb"
    pixels = np.asarray(picture)
    if pixels.ndim == 3 and pixels.shape[2] in (1, 3, 4):
        colours = pixels[..., 2::-1] if channels == "bgr" else pixels[..., :3]
        pixels = pixels[..., 0] if pixels.shape[2] == 1 else colours
    elif pixels.ndim != 2:
        raise UsageError(f"the picture must be height x width, or that x 3, not {pixels.shape}")
    return _in_eight_bits(pixels)


def _from_pil(image: Any) -> Any:
    if image.mode == "I" and image.getextrema()[0] >= 0 and image.getextrema()[1] < 1 << 16:
        return np.asarray(image).astype(np.uint16)
    is_plain = image.mode in ("L", "RGB", "I", "F") or image.mode.startswith("I;16")
    return image if is_plain else image.convert("RGB")


def _in_eight_bits(pixels: NDArray[Any]) -> NDArray[np.uint8]:
    kind = pixels.dtype.kind, pixels.dtype.itemsize
    if kind == ("u", 1):
        return pixels
    if kind == ("u", 2):
        if 0 < (most := pixels.max(initial=0)) <= _MOST_OF_12_BITS:
            raise UsageError(
                f"the uint16 picture reaches only {most}, so it may have 8 to 12 bits; "
                "divide it by its white, to give floats from 0 to 1"
            )
        return np.asarray(pixels >> 8, np.uint8)
    if kind[0] != "f":
        raise UsageError(f"the picture must be uint8, uint16 or floats, not {pixels.dtype}")
    least, most = pixels.min(initial=0), pixels.max(initial=0)
    if not (least >= -_OVERSHOOT and most <= 1 + _OVERSHOOT):
        raise UsageError(f"floats must lie from 0 to 1, but these run from {least:g} to {most:g}")
    return np.asarray(np.rint(255 * pixels.clip(0, 1)), np.uint8)
