"""Pictures to compressed video."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import BinaryIO, cast

import av
import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]


def encode(
    pictures: Iterable[Pixels],
    target: Path | BinaryIO,
    *,
    fps: int = 10,
    layout: str | None = None,
    codec: str = "libx264",
    options: Mapping[str, str] | None = None,
    muxing: dict[str, str] | None = None,
    first_frame: int = 0,
) -> None:
    """Write RGB pictures or bare Y planes, by default as a camera would: a keyframe every 2 s."""
    remaining = iter(pictures)
    first = next(remaining)
    defaults = {"crf": "24", "preset": "veryfast", "g": str(2 * fps), "bf": "0"}
    with av.open(
        str(target) if isinstance(target, Path) else target, "w", layout, muxing
    ) as container:
        settings = defaults | {"sc_threshold": "0", "threads": "1"} | dict(options or {})
        track = cast(av.VideoStream, container.add_stream(codec, fps, settings))
        track.height, track.width = first.shape[:2]
        track.pix_fmt = "yuv420p"
        for index, picture in enumerate(chain([first], remaining), first_frame):
            frame = _frame(picture)
            frame.pts, frame.time_base = index, Fraction(1, fps)
            container.mux(track.encode(frame))
        container.mux(track.encode(None))


def _frame(picture: Pixels) -> av.VideoFrame:
    if picture.ndim == 3:
        return av.VideoFrame.from_ndarray(picture, format="rgb24")
    chroma = np.full((picture.shape[0] // 2, picture.shape[1]), 128, np.uint8)
    return av.VideoFrame.from_ndarray(np.vstack([picture, chroma]), format="yuv420p")
