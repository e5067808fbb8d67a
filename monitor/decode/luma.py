"""The planes of a decoded frame, as 8-bit samples."""

import re
from threading import Lock
from typing import cast

import av
import numpy as np
from av.video.reformatter import ColorRange, VideoReformatter
from numpy.typing import NDArray

from monitor.decode import hdr

Plane = NDArray[np.uint8]

_USUAL = ("yuv420p", "yuvj420p")
_PLANAR = re.compile(r"(yuv[aj]?\d{3}p|gray)(\d*[lb]e)?|nv(12|21|16|24|42)")
_HIGH_BITS = re.compile(r"p[024]1[026][lb]e")
_EIGHT_BIT_YUV = re.compile(r"yuv[aj]?\d{3}p")
_SMALL_CHROMA = (128, 72)
_PACKED_OFFSET = {"yuyv422": 0, "yvyu422": 0, "uyvy422": 1}

converting = Lock()
"""PyAV changes a frame's colour tags while it converts it, so one thread does so at a time."""


def is_hdr(frame: av.VideoFrame) -> bool:
    return frame.color_trc in (hdr.PQ, hdr.HLG) and bool(_PLANAR.fullmatch(frame.format.name))


def luma_of(frame: av.VideoFrame, *, as_coded: bool = False) -> Plane:
    """Return the frame's luma without row padding: a view of the decoder's buffer if 8-bit SDR."""
    layout = frame.format
    if is_hdr(frame) and not as_coded:
        bits = layout.components[0].bits
        samples = _rows(frame, "u1" if bits == 8 else ">u2" if layout.is_big_endian else "<u2")
        table = hdr.luma_table(frame.color_trc, bits, full_range=is_full_range(frame))
        return table.take(samples[:, : frame.width], mode="clip")
    if layout.name in _USUAL:
        return _rows(frame, "u1")[:, : frame.width]
    if layout.name in _PACKED_OFFSET:
        samples = _rows(frame, "u1")[:, _PACKED_OFFSET[layout.name] :: 2]
        return np.ascontiguousarray(samples[:, : frame.width])
    if layout.is_rgb or layout.has_palette:
        return rgb_to_luma(frame.to_ndarray(format="rgb24").astype(np.uint8, copy=False))
    high_bits = _HIGH_BITS.fullmatch(layout.name)
    if not high_bits and not _PLANAR.fullmatch(layout.name):
        return luma_of(frame.reformat(format="gray" if _is_grey(frame) else "yuv444p"))
    bits = 16 if high_bits else layout.components[0].bits
    if bits == 8:
        return _rows(frame, "u1")[:, : frame.width]
    deep = _rows(frame, ">u2" if layout.is_big_endian else "<u2")[:, : frame.width]
    return (deep >> (bits - 8)).astype(np.uint8)


def chroma_of(frame: av.VideoFrame) -> tuple[Plane, Plane] | None:
    """Return the blue and red differences, in the range of `luma_of`. A grey frame has none."""
    if _is_grey(frame):
        return None
    if is_hdr(frame):
        return _chroma_as_seen(frame)
    if not _EIGHT_BIT_YUV.fullmatch(frame.format.name):
        scale = ColorRange.JPEG if is_full_range(frame) else ColorRange.MPEG
        with converting:
            frame = VideoReformatter().reformat(
                frame,
                *_SMALL_CHROMA,
                "yuv444p",
                interpolation="POINT",
                dst_color_range=scale,
                threads=1,
            )
    width = frame.planes[1].width
    return _rows(frame, "u1", 1)[:, :width], _rows(frame, "u1", 2)[:, :width]


def _chroma_as_seen(frame: av.VideoFrame) -> tuple[Plane, Plane]:
    with converting:
        small = VideoReformatter().reformat(
            frame,
            *_SMALL_CHROMA,
            "yuv444p16le",
            interpolation="POINT",
            dst_color_range=ColorRange.MPEG,
            threads=1,
        )
    samples = np.dstack([_rows(small, "<u2", index)[:, : small.width] for index in range(3)])
    rgb = hdr.to_rgb((samples / 256 - (16, 128, 128)) / (219, 224, 224), frame.color_trc)
    gain = 1 if is_full_range(frame) else 224 / 255
    blue, red = (np.uint8((plane - 128.0) * gain + 128.5) for plane in rgb_to_chroma(rgb))
    return np.asarray(blue), np.asarray(red)


def rgb_to_chroma(rgb: Plane) -> tuple[Plane, Plane]:
    """Return full-range BT.601 differences."""
    luma = rgb_to_luma(rgb).astype(np.float32)
    blue, red = (rgb[..., 2] - luma) / 1.772, (rgb[..., 0] - luma) / 1.402
    blue, red = (np.clip(plane + 128.5, 0, 255).astype(np.uint8) for plane in (blue, red))
    return blue, red


def is_full_range(frame: av.VideoFrame) -> bool:
    """Return whether `luma_of` has black at 0 rather than at 16."""
    layout = frame.format
    if layout.name == "yuv420p":
        return frame.color_range == ColorRange.JPEG
    if layout.is_rgb or layout.has_palette or layout.name.startswith("yuvj"):
        return True
    if frame.color_range == ColorRange.UNSPECIFIED:
        return _is_grey(frame)
    return frame.color_range == ColorRange.JPEG


def rgb_to_luma(rgb: Plane) -> Plane:
    """Return full-range BT.601 luma, rounded to the nearest level."""
    from monitor.decode.rgb import weighted

    # A view of BGR is read as it lies in memory, which spares a copy.
    is_bgr = rgb.strides[2] < 0
    rows = (rgb[..., ::-1] if is_bgr else rgb).reshape(rgb.shape[0], 3 * rgb.shape[1])
    return weighted(rows, *((114, 299) if is_bgr else (299, 114)))


def _is_grey(frame: av.VideoFrame) -> bool:
    return frame.format.name.startswith(("gray", "ya", "mono"))


def _rows(frame: av.VideoFrame, dtype: str, index: int = 0) -> Plane:
    plane = frame.planes[index]
    rows: Plane = np.frombuffer(cast(bytes, plane), dtype).reshape(plane.height, -1)
    # With a negative stride, PyAV's buffer starts at the bottom row.
    return rows[::-1] if plane.line_size < 0 else rows
