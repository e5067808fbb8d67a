"""The video that speed is measured on: a real 1080p clip, as a camera sends it at 4 Mbit/s."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, cycle, islice
from pathlib import Path

import av
import numpy as np

from benchmarks.common import cached
from cameras.data import data
from monitor.synthetic import faults
from monitor.synthetic.encode import encode

FPS = 25
_RATE = {"crf": "-1", "b": "4M", "maxrate": "4M", "bufsize": "8M"}
# The clip plays in a loop. `decode: auto` looks every 10 s, and would suspect a freeze if it met
# the very same picture each time, which no real camera sends.
_SECONDS = 14


def annex_b() -> Path:
    """Return `_SECONDS` of video, with a keyframe every two."""

    def make(path: Path) -> None:
        with av.open(str(data("clips", "red_tree.264"))) as source:
            frames = [frame.to_ndarray(format="rgb24") for frame in source.decode(video=0)]
        encode(
            islice(cycle(frames + frames[-2:0:-1]), _SECONDS * FPS), path, fps=FPS, options=_RATE
        )

    return cached(f"speed/camera-{_SECONDS}s.h264", make)


def fixed_camera() -> Path:
    """Return as much of a room in which somebody comes and goes, enlarged and with noise."""

    def make(path: Path) -> None:
        with av.open(str(data("clips", "room.mp4"))) as source:
            frames = list(islice(source.decode(video=0), _SECONDS * FPS // 4))
        rng, played = np.random.default_rng(0), frames + frames[::-1]
        scenes = (
            played[number // 2 % len(played)].to_ndarray(width=1920, height=1080, format="rgb24")
            for number in range(_SECONDS * FPS)
        )
        pictures = (faults.expose(np.float32(scene), 2, rng) for scene in scenes)
        encode(pictures, path, fps=FPS, options=_RATE)

    return cached(f"speed/fixed-{_SECONDS}s.h264", make)


def montage() -> Path:
    """Return as much of three moving cameras, enlarged and cut together."""

    def shot(name: str) -> Iterator[np.ndarray]:
        with av.open(str(data("clips", name))) as source:
            for frame in islice(source.decode(video=0), 5 * FPS):
                yield frame.to_ndarray(width=1920, height=1080, format="rgb24")

    def make(path: Path) -> None:
        shots = map(shot, ("dashcam_toronto.mp4", "coffee.mp4", "cactus_flower.264"))
        encode(islice(chain(*shots), _SECONDS * FPS), path, fps=FPS, options=_RATE)

    return cached(f"speed/montage-{_SECONDS}s.h264", make)


def programme(seconds: int) -> Path:
    """Return the same clip at the same rate, cut every three seconds to another flip of it."""

    def make(path: Path) -> None:
        with av.open(str(data("clips", "red_tree.264"))) as source:
            frames = [frame.to_ndarray(format="rgb24") for frame in source.decode(video=0)]
        looped = islice(cycle(frames + frames[-2:0:-1]), seconds * FPS)
        flips = [(), (0,), (0, 1), (1,)]
        shots = (
            np.flip(picture, flips[n // (3 * FPS) % 4]).copy() for n, picture in enumerate(looped)
        )
        encode(shots, path, fps=FPS, options=_RATE)

    return cached(f"speed/programme-{seconds}s.mp4", make)


def recording(seconds: int) -> Path:
    def make(path: Path) -> None:
        with av.open(str(annex_b())) as source, av.open(str(path), "w") as out:
            track = out.add_stream_from_template(source.streams.video[0])
            packets = [(bytes(p), p.is_keyframe) for p in source.demux() if p.size]
            for index, (content, keyframe) in enumerate(islice(cycle(packets), seconds * FPS)):
                packet = av.Packet(content)
                packet.stream, packet.is_keyframe = track, keyframe
                packet.pts = packet.dts = index
                packet.duration, packet.time_base = 1, Fraction(1, FPS)
                out.mux(packet)

    return cached(f"speed/{seconds}s.mp4", make)
