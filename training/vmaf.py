"""True VMAF, by libvmaf."""

import gc
import json
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av

Frames = Sequence[av.VideoFrame]


def vmaf(frames: Frames, originals: Frames) -> list[float]:
    """Return each frame's score. It is not clipped, so that ruined pictures are still ranked."""
    with tempfile.NamedTemporaryFile() as log:
        graph, first = av.filter.Graph(), originals[0]
        graph.threads = 1
        like = {"width": first.width, "height": first.height, "format": "yuv420p"}
        inputs = [graph.add_buffer(**like, time_base=Fraction(1, 25)) for _ in range(2)]
        model = "version=vmaf_v0.6.1:disable_clip=true"
        meter = graph.add("libvmaf", model=model, log_fmt="json", log_path=log.name)
        sink = graph.add("buffersink")
        for pad, source in enumerate(inputs):
            source.link_to(meter, 0, pad)
        meter.link_to(sink)
        graph.configure()
        for index, pair in enumerate(zip(frames, originals, strict=False)):
            for source, frame in zip(inputs, pair, strict=True):
                # Without its tags, nothing is converted on the way.
                bare = av.VideoFrame.from_ndarray(frame.to_ndarray(), "yuv420p")
                bare.pts, bare.time_base = index, Fraction(1, 25)
                source.push(bare)
            _drain(sink)
        for source in inputs:
            source.push(None)
        _drain(sink)
        # The log is written when the graph is freed.
        del graph, inputs, meter, sink, source
        gc.collect()
        return [
            each["metrics"]["vmaf"] for each in json.loads(Path(log.name).read_text())["frames"]
        ]


def _drain(sink: av.filter.context.FilterContext) -> None:
    with suppress(BlockingIOError, EOFError):
        while True:
            sink.pull()
