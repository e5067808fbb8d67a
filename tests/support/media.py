"""Small generated pictures and clips."""

import io
from functools import cache

import av
import cv2
import numpy as np

from monitor.synthetic import faults, scenes
from monitor.synthetic.encode import encode

WIDTH, HEIGHT = 448, 256


@cache
def scene(seed=0, width=WIDTH, height=HEIGHT):
    return scenes.grey(scenes.dead_leaves(width, height, seed))


def picture(sigma=0, seed=0, noise=0, width=WIDTH, height=HEIGHT):
    blurred = faults.gaussian_blur(scene(seed, width, height), sigma)
    return faults.expose(blurred, noise, np.random.default_rng(seed))


def pan(count, sigma=0, first=0, seed=0, width=WIDTH, height=HEIGHT):
    """Yield the frames of a camera that sways over a scene."""
    wide = faults.gaussian_blur(scene(seed, width + 40, height), sigma)
    rng = np.random.default_rng(first)
    for index in range(first, first + count):
        left = abs(2 * index % 80 - 40)
        yield faults.expose(wide[:, left : left + width], 1.5, rng)


def clip(path, seconds=2, sigma=0, fps=10, **encoding):
    encode(pan(round(seconds * fps), sigma), path, fps=fps, **encoding)
    return path


def encoded(pictures, layout, **encoding):
    stream = io.BytesIO()
    encode(pictures, stream, layout=layout, **encoding)
    return stream.getvalue()


def sound(layout, seconds=1):
    stream = io.BytesIO()
    with av.open(stream, "w", layout) as container:
        track = container.add_stream("aac", 8000, layout="mono")
        add_silence(container, track, seconds)
    return stream.getvalue()


def add_silence(container, track, seconds):
    samples = np.zeros((1, round(8000 * seconds)), np.float32)
    frame = av.AudioFrame.from_ndarray(samples, "fltp", "mono")
    frame.sample_rate, frame.pts = 8000, 0
    container.mux(track.encode(frame) + track.encode(None))


def lumas(path):
    """Yield a file's Y planes without the product's decoder."""
    with av.open(str(path)) as container:
        for frame in container.decode(video=0):
            plane = frame.planes[0]
            yield np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]


def with_sound(target, layout=None, seconds=4, codec="libx264", loudness=0.2, delay=0, **muxing):
    """Write a clip with a tone. `loudness` may depend on the time; the picture is `delay` late."""
    with av.open(target, "w", layout, muxing) as out:
        options = {
            "bf": "0",
            "g": "10",
            "preset": "veryfast",
            "x265-params": "log-level=none:bframes=0:open-gop=0",
        }
        video = out.add_stream(codec, 10, options, width=WIDTH, height=HEIGHT)
        sound = out.add_stream("aac", 16000, layout="mono")
        pictures = pan(10 * seconds)
        for index in range(10 * seconds):
            level = loudness(index / 10) if callable(loudness) else loudness
            tone = level * np.sin(np.arange(1600, dtype=np.float32) * np.float32(np.pi / 20))
            samples = av.AudioFrame.from_ndarray(tone[None], "fltp", "mono")
            samples.sample_rate, samples.pts = 16000, 1600 * index
            out.mux(sound.encode(samples))
            if index >= 10 * delay:
                frame = av.VideoFrame.from_ndarray(next(pictures), "gray")
                frame.pts = index
                out.mux(video.encode(frame))
        out.mux(video.encode(None) + sound.encode(None))
    return target


def jpeg(picture):
    return cv2.imencode(".jpg", picture)[1].tobytes()
