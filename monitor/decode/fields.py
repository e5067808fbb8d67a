"""Which field of an interlaced frame is marked as the first."""

from contextlib import suppress
from fractions import Fraction

import av
from av.filter import Graph


def field_order(frame: av.VideoFrame) -> int:
    """Return 1 for the top field, -1 for the bottom one, and 0 if it is not marked as interlaced.

    PyAV does not tell, but the filter that parts the fields gives the first one first.
    """
    if not frame.interlaced_frame:
        return 0
    with suppress(av.FFmpegError):
        graph, size = Graph(), (frame.width, frame.height)
        graph.threads = 1
        source = graph.add_buffer(None, *size, frame.format, time_base=Fraction(1, 25))
        graph.link_nodes(source, graph.add("separatefields"), graph.add("buffersink")).configure()
        graph.push(frame)
        return 1 if graph.pull().planes[0].buffer_ptr == frame.planes[0].buffer_ptr else -1
    return 0
