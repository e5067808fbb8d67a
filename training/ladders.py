"""Encodes of many scenes, each labelled with the VMAF of its frames."""

import json
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np
from numpy.random import Generator

from cameras.data import clips, data
from monitor.synthetic import faults, scenes
from training.scenery import log_uniform
from training.vmaf import vmaf

SECONDS = 2.5
_RUNGS = 4
_WIDTHS = ((384, 480, 640, 960, 1280), (0.3, 0.34, 0.27, 0.07, 0.02))
_ENCODERS = (
    ("libx264", "libx265", "libvpx-vp9", "mpeg2video", "mjpeg"),
    (0.6, 0.27, 0.06, 0.05, 0.02),
)


class Footage(NamedTuple):
    source: str
    fps: int
    frames: list[av.VideoFrame]


def make_ladder(folder: Path, seed: int) -> None:
    """Encode one scene in a few ways, from fine to starved."""
    if (folder / f"{seed}.json").exists():
        return
    cv2.setNumThreads(1)
    rng = np.random.default_rng(seed)
    footage, rungs = _footage(rng, seed), []
    for rung in range(_RUNGS):
        encoder = str(rng.choice(_ENCODERS[0], p=_ENCODERS[1]))
        options = settings_for(rng, encoder, footage, (rung + rng.random()) / _RUNGS)
        rungs.append(labelled(folder / f"{seed}-{rung}.mkv", footage, encoder, options))
    (folder / f"{seed}.json").write_text(json.dumps(rungs))


def write(path: Path, footage: Footage, encoder: str, options: dict[str, str]) -> None:
    with av.open(str(path), "w") as container:
        track = container.add_stream(encoder, footage.fps, options | {"threads": "1"})
        track.width, track.height = footage.frames[0].width, footage.frames[0].height
        track.pix_fmt = "yuv422p10le" if encoder == "prores" else "yuv420p"
        for index, frame in enumerate(footage.frames):
            frame.pts, frame.time_base, frame.pict_type = index, Fraction(1, footage.fps), 0
            container.mux(track.encode(frame))
        container.mux(track.encode(None))


def labelled(path: Path, footage: Footage, encoder: str, options: dict[str, str]) -> dict:
    write(path, footage, encoder, options)
    with av.open(str(path)) as container:
        scores = np.clip(vmaf(list(container.decode(video=0)), footage.frames), 0, 100)
    description = {"file": path.name, "source": footage.source, "encoder": encoder}
    return description | {"options": options, "vmaf": scores.round(2).tolist()}


def settings_for(
    rng: Generator, encoder: str, footage: Footage, harshness: float
) -> dict[str, str]:
    def pick(*choices: object) -> str:
        return str(choices[rng.integers(len(choices))])

    fps, first = footage.fps, footage.frames[0]
    options = {"g": pick(fps // 2, fps, 2 * fps, 2 * fps, 250, 250)}
    if encoder in ("mpeg2video", "mjpeg"):
        scale = str(round(2 * 15.5**harshness))
        options |= {"qmin": scale, "qmax": scale, "strict": "-1"}
        return options | ({"bf": pick(0, 2)} if encoder == "mpeg2video" else {})
    if encoder == "libvpx-vp9":
        speed = {"deadline": pick("good", "realtime"), "cpu-used": pick(5, 8)}
        return options | speed | {"crf": str(round(20 + 43 * harshness**0.6)), "b": "0"}
    mode, level = pick("crf", "crf", "crf", "qp", "cbr", "vbr"), round(16 + 35 * harshness)
    bits = str(max(round(first.width * first.height * fps * 0.25 * 0.015**harshness), 8000))
    rate = {"b": bits} | ({"maxrate": bits, "bufsize": bits} if mode == "cbr" else {})
    options |= {mode: str(level)} if mode in ("crf", "qp") else rate
    options |= {"bf": "0"} if rng.random() < 0.35 else {}
    options |= {"tune": "zerolatency"} if rng.random() < 0.1 else {}
    if encoder == "libx265":
        quiet = "log-level=none:pools=none:frame-threads=1"
        preset = pick("ultrafast", "ultrafast", "superfast", "veryfast", "fast", "medium")
        return options | {"preset": preset, "x265-params": quiet}
    presets = "ultrafast", "superfast", "veryfast", "veryfast", "fast", "medium", "medium", "slow"
    return options | {"preset": pick(*presets)}


def _footage(rng: Generator, seed: int) -> Footage:
    """Three in five scenes are real clips, in turn. The rest are pans over stills."""
    width, fps = int(rng.choice(_WIDTHS[0], p=_WIDTHS[1])), int(rng.choice([5, 10, 15, 25, 25, 25]))
    size, count = (width, width * 9 // 16 // 8 * 8), round(SECONDS * fps) + 3 * (fps == 5)
    if seed % 5 < 3:
        clip = clips()[(seed // 5 * 3 + seed % 5) % len(clips())]
        source, pictures = clip.name, _from_a_clip(rng, clip, size, count)
    else:
        source, pictures = _from_a_still(rng, size, count)
    frames = [av.VideoFrame.from_ndarray(p, "rgb24") for p in _conditions(rng, list(pictures))]
    return Footage(source, fps, [bare(frame) for frame in frames])


def read_frames(clip: Path, count: int, width: int) -> list[av.VideoFrame]:
    """Return a clip's first frames, no wider than `width`."""
    with av.open(str(clip)) as container:
        frames = list(islice(container.decode(video=0), count))
    there_and_back = frames + frames[-2:0:-1]
    frames = [there_and_back[index % len(there_and_back)] for index in range(count)]
    width = min(width, frames[0].width)
    height = round(frames[0].height * width / frames[0].width / 8) * 8
    return [
        bare(frame.reformat(width // 8 * 8, height, interpolation="BICUBIC")) for frame in frames
    ]


def bare(frame: av.VideoFrame) -> av.VideoFrame:
    return av.VideoFrame.from_ndarray(frame.to_ndarray(format="yuv420p"), "yuv420p")


def _from_a_clip(rng: Generator, clip: Path, size: tuple[int, int], count: int) -> list[np.ndarray]:
    """A crop at the clip's own scale is like a part of a large encode, and cheap."""
    speed, start, place = int(rng.choice([1, 1, 1, 2, 3])), rng.integers(60), rng.random(2)
    zoom, pictures = rng.choice([0, 1, rng.random()]), []
    with av.open(str(clip)) as container:
        container.streams.video[0].thread_count = 1
        frames = list(islice(container.decode(video=0), 0, start + speed * count, speed))[-count:]
    least = max(size[0] / frames[0].width, size[1] / frames[0].height)
    scale = max(least, least + zoom * (1 - least))
    scaled = (
        round(frames[0].width * scale) + (scale != 1),
        round(frames[0].height * scale) + (scale != 1),
    )
    left, top = (int(place[n] * (scaled[n] - size[n])) for n in range(2))
    for frame in frames:
        rgb = frame.to_ndarray(
            format="rgb24", width=scaled[0], height=scaled[1], interpolation="BICUBIC"
        )
        pictures.append(np.ascontiguousarray(rgb[top : top + size[1], left : left + size[0]]))
    there_and_back = pictures + pictures[-2:0:-1]
    return [there_and_back[index % len(there_and_back)] for index in range(count)]


def _from_a_still(
    rng: Generator, size: tuple[int, int], count: int
) -> tuple[str, list[np.ndarray]]:
    stills = sorted(
        [*data("live", "references").iterdir(), *data("defocus", "photos").glob("*_S.*")]
    )
    if rng.random() < 0.2:
        source, still = "generated", scenes.dead_leaves(900, 600, int(rng.integers(1000)))
    else:
        path = stills[rng.integers(len(stills))]
        source, still = path.name, cv2.imread(str(path))[..., ::-1]
    scale = max(size[0] / still.shape[1], size[1] / still.shape[0]) * rng.uniform(1.1, 2)
    still = cv2.resize(still, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    drift = rng.standard_normal(2) * log_uniform(rng, 0.1, 5) * (rng.random() < 0.7)
    turn, zoom = rng.standard_normal(2) * (0.1, 0.002) * (rng.random() < 0.3)
    pictures = []
    for index in range(count):
        matrix = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), turn * index, 1 + zoom * index)
        matrix[:, 2] += drift * index - 10
        view = cv2.warpAffine(still, matrix, size, None, cv2.INTER_CUBIC, cv2.BORDER_REFLECT)
        pictures.append(np.clip(view, 0, 255).astype(np.uint8))
    return source, pictures


def _conditions(rng: Generator, pictures: list[np.ndarray]) -> Iterator[np.ndarray]:
    """A source may be soft, faint or noisy by itself, which is no fault of the encoder."""
    sigma = log_uniform(rng, 1, 6) * (rng.random() < 0.14)
    contrast = log_uniform(rng, 0.03, 0.6) if rng.random() < 0.14 else 1
    noise, level = log_uniform(rng, 0.7, 7) * (rng.random() < 0.35), rng.choice([10, 25, 190])
    height, width = pictures[0].shape[:2]
    sheet = np.float32(noise) * rng.standard_normal((2 * height, width, 1), np.float32)
    has_clock = rng.random() < 0.15
    for index, picture in enumerate(pictures):
        if sigma or noise or contrast < 1:
            scene = faults.veil(
                faults.gaussian_blur(picture, sigma).astype(np.float32), contrast, level
            )
            picture = cv2.convertScaleAbs(
                np.maximum(scene + sheet[rng.integers(height) :][:height], 0)
            )
        yield faults.stamp_clock(picture, index / 10) if has_clock else picture
