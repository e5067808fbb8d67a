"""What users would reach for without vqmon."""

import math
from fractions import Fraction

import av
import cv2
import numpy as np


class Filter:
    """One of FFmpeg's filters, on one thread. It returns what it found in each frame."""

    def __init__(self, name: str, like: av.VideoFrame, arguments: str | None = None) -> None:
        self._graph = graph = av.filter.Graph()
        graph.threads = 1
        time_base = like.time_base or Fraction(1, 25)
        source = graph.add_buffer(
            width=like.width, height=like.height, format=like.format, time_base=time_base
        )
        graph.link_nodes(source, graph.add(name, arguments), graph.add("buffersink")).configure()

    def __call__(self, frame: av.VideoFrame) -> dict[str, str]:
        self._graph.push(frame)
        return self._graph.pull().metadata


def blurdetect(luma: np.ndarray) -> float | None:
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(luma), "gray")
    value = float(Filter("blurdetect", frame)(frame)["lavfi.blur"])
    return value if math.isfinite(value) else None


def laplacian_variance(luma: np.ndarray) -> float:
    return float(cv2.Laplacian(luma, cv2.CV_32F).var())
