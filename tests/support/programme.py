"""A small generated programme: a title, three shots and credits. Faults go into the last shot."""

from fractions import Fraction
from functools import cache

import av
import numpy as np

from monitor.synthetic import faults, graphics, scenes

FPS, SIZE = 25, (448, 256)
CUTS = [2, 4, 6, 14]
SECONDS = 16
RATE = 16000


def graphic(draw, seconds, seed=0):
    shot = draw(SIZE, np.random.default_rng(seed))
    return [shot(index / FPS) for index in range(seconds * FPS)]


@cache
def shot(seed, seconds):
    """A camera that sways by two pixels a frame."""
    palette = (scenes.AUTUMN, scenes.MOSS)[seed % 2]
    scene, rng = (
        scenes.dead_leaves(SIZE[0] + 60, SIZE[1], seed, palette),
        np.random.default_rng(seed),
    )
    lefts = (abs(2 * index % 120 - 60) for index in range(seconds * FPS))
    return [faults.expose(scene[:, left : left + SIZE[0]], 2, rng) for left in lefts]


def pictures():
    opening, ending = graphic(graphics.title, 2), graphic(graphics.credits, 2)
    return [*opening, *shot(1, 2), *shot(2, 2), *shot(3, 8), *ending]


def spoilt(spoil, start=8, end=10):
    """`spoil` gets all the pictures and an index. If it returns None, that frame is missing."""
    clean, span = pictures(), range(round(start * FPS), round(end * FPS))
    return [spoil(clean, index) if index in span else each for index, each in enumerate(clean)]


def tone(seconds=SECONDS, channels=2):
    wave = 0.1 * np.sin(np.arange(seconds * RATE, dtype=np.float32) * np.float32(0.2))
    return np.tile(wave, (channels, 1))


def write(path, frames, sound=None, layout="stereo", first_frame=0, tags=None, **options):
    settings = {"crf": "20", "preset": "superfast", "g": "50", "threads": "1"} | options
    with av.open(
        path if hasattr(path, "write") else str(path),
        "w",
        "mpegts" if hasattr(path, "write") else None,
    ) as out:
        out.metadata.update(tags or {})
        video = out.add_stream("libx264", FPS, settings, width=SIZE[0], height=SIZE[1])
        audio = out.add_stream("aac", RATE, layout=layout) if sound is not None else None
        for index in range(max(len(frames), 0 if audio is None else sound.shape[1] * FPS // RATE)):
            if index < len(frames) and frames[index] is not None:
                frame = av.VideoFrame.from_ndarray(frames[index], "rgb24")
                frame.pts, frame.time_base = first_frame + index, Fraction(1, FPS)
                out.mux(video.encode(frame))
            if audio and (samples := sound[:, index * RATE // FPS :][:, : RATE // FPS]).size:
                block = av.AudioFrame.from_ndarray(samples.copy(), "fltp", layout)
                block.sample_rate, block.pts = RATE, (first_frame + index) * RATE // FPS
                out.mux(audio.encode(block))
        for track in filter(None, (video, audio)):
            out.mux(track.encode(None))
    return path


def black(pictures, index):
    return pictures[index] * 0


def frozen(pictures, index):
    return pictures[8 * FPS]


def missing(pictures, index):
    return None


def soft(pictures, index):
    return faults.gaussian_blur(pictures[index], 4)


def combed(pictures, index):
    woven = pictures[index].copy()
    woven[1::2] = pictures[index + 1][1::2]
    return woven


def stuttering(pictures, index):
    return pictures[index - index % 3]


def flashing(pictures, index, period=4):
    return np.full_like(pictures[index], 255) if index % period < period / 2 else pictures[index]
