"""Label pictures by their VMAF against a clean original: python -m training.looks.examples

Each seed gives one original, and what several chains of encodes and sizes make of it.
"""

import gc
import os
import pickle
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np
from numpy.random import Generator
from platformdirs import user_cache_path

from monitor.decode.reader import Reader
from monitor.measures.last_encode import Estimate, LastEncode
from monitor.sources.source import Source
from monitor.synthetic import faults
from training.ladders import Footage, bare, write
from training.looks.chains import any_encoder, resized, with_losses
from training.looks.originals import FRAMES, as_found, original
from training.scenery import log_uniform
from training.vmaf import Frames, vmaf

FOLDER = user_cache_path("vqmon-training") / "looks"
SEEDS, DAMAGED_SEEDS, FOUND_SEEDS = range(7000), range(10_000, 12_500), range(20_000, 21_200)

_VISIBLE_LEVELS, _VISIBLE_SHARE = 10, 0.04
_ENLARGERS = "BICUBIC", "BICUBIC", "BICUBIC", "LANCZOS", "LANCZOS", "BILINEAR"
_STILL_CODECS = {
    ".jpg": (cv2.IMWRITE_JPEG_QUALITY, 3, 95),
    ".webp": (cv2.IMWRITE_WEBP_QUALITY, 1, 90),
    ".jp2": (cv2.IMWRITE_JPEG2000_COMPRESSION_X1000, 4, 300),
}


class Example(NamedTuple):
    source: str
    chain: str
    luma: np.ndarray
    previous: np.ndarray | None
    """Every eighth pixel of the frame before, each way."""
    last_encode: tuple[float, float | None] | None
    """What the bitstream says: that encode's own VMAF, and its quantiser."""
    shown_scale: float
    """The size that it is shown at, over that of its last encode."""
    vmaf: float | None
    coding_vmaf: float | None
    """Against an original that has been as much enlarged or blurred."""
    resolution: float | None
    is_graphic: bool | None
    is_damaged: bool | None = False


def _encoded(
    rng: Generator, frames: Frames, fps: int, harshness: float
) -> tuple[list[av.VideoFrame], Estimate | None]:
    footage, estimator = Footage("", fps, list(frames)), LastEncode()
    with tempfile.NamedTemporaryFile(suffix=".mkv") as file:
        write(Path(file.name), footage, *any_encoder(rng, footage, harshness))
        decoded = list(Reader(Source(file.name), with_coding=True).frames())
    estimate = [estimator.add(frame) for frame in decoded][-1]
    return [
        av.VideoFrame.from_ndarray(f.decoded.to_ndarray(), "yuv420p") for f in decoded
    ], estimate


def _luma(frame: av.VideoFrame) -> np.ndarray:
    return frame.to_ndarray()[: frame.height].copy()


def _grey_frame(luma: np.ndarray) -> av.VideoFrame:
    chroma = np.full((len(luma) // 2, luma.shape[1]), 128, np.uint8)
    return av.VideoFrame.from_ndarray(np.vstack([luma, chroma]), "yuv420p")


def examples_of(seed: int) -> Iterator[Example]:
    rng = np.random.default_rng(seed)
    source, pictures, is_graphic = original(rng)
    clean = [bare(av.VideoFrame.from_ndarray(picture, "rgb24")) for picture in pictures]
    fps, width, height = int(rng.choice([10, 12, 25])), clean[0].width, clean[0].height

    def example(
        chain: str,
        frames: Frames,
        estimate: Estimate | None,
        *,
        truth: Frames = clean,
        softened: Frames | None = None,
        resolution: float | None = 1.0,
        shown_scale: float = 1.0,
    ) -> Example:
        first = rng.integers(min(len(frames), len(truth)) - 1) if frames[1:] else 0
        pair = slice(first, first + 2)
        score = vmaf(frames[pair], truth[pair])[-1]
        coding = vmaf(frames[pair], softened[pair])[-1] if softened else score
        previous = _luma(frames[first])[::8, ::8].copy() if frames[1:] else None
        labels = score, coding, resolution, is_graphic
        shown = _luma(frames[pair][-1]), previous, estimate and tuple(estimate), shown_scale
        return Example(source, chain, *shown, *labels)

    def mild() -> float:
        return rng.uniform(-0.15, 0.2) if rng.random() < 0.75 else rng.uniform(0.2, 0.7)

    yield example("once", *_encoded(rng, clean, fps, rng.uniform(-0.1, 0.45)))
    once, estimate = _encoded(rng, clean, fps, rng.uniform(0.25, 1))
    yield example("once", once, estimate)
    yield example("twice", *_encoded(rng, once, fps, mild()))
    share = float(rng.choice([0.25, 1 / 3, 1 / 3, 0.5, 0.5, 0.5, 2 / 3, rng.uniform(0.2, 0.8)]))
    small = [max(round(side * share / 2) * 2, 48) for side in (width, height)]
    share, method = small[1] / height, str(rng.choice(_ENLARGERS))
    if rng.random() < 0.1:
        shown = resized(once, *small)
        yield example("shrunk", shown, estimate, truth=resized(clean, *small), shown_scale=share)
    shrunk = resized(clean, *small, str(rng.choice(["BICUBIC", "LANCZOS", "AREA"])))
    enlarging = {"softened": resized(shrunk, width, height, method), "resolution": share}
    enlarged = enlarging["softened"]
    if rng.random() < 0.7:
        coded, estimate = _encoded(rng, shrunk, fps, rng.uniform(0, 0.75))
        enlarged = resized(coded, width, height, method)
        yield example("shown larger", enlarged, estimate, shown_scale=1 / share, **enlarging)
    yield example("enlarged", *_encoded(rng, enlarged, fps, mild()), **enlarging)

    still = _luma(clean[rng.integers(FRAMES)])
    truth, suffix = [_grey_frame(still)], str(rng.choice([".jpg", ".jpg", ".jp2", ".jp2", ".webp"]))
    key, least, most = _STILL_CODECS[suffix]
    data = cv2.imencode(suffix, still, [key, round(log_uniform(rng, least, most))])[1]
    yield example(suffix, [_grey_frame(cv2.imdecode(data, 0))], None, truth=truth)
    if rng.random() < 0.4:
        yield example("clean", truth, None, truth=truth)
    if rng.random() < 0.6:
        blur = faults.gaussian_blur if rng.random() < 0.8 else faults.defocus
        sigma = log_uniform(rng, 0.5, 12)
        if rng.random() < 0.7:
            soft = [_grey_frame(blur(still, sigma))]
            yield example("blurred", soft, None, truth=truth, softened=soft, resolution=None)
        else:
            soft = [bare(av.VideoFrame.from_ndarray(blur(p, sigma), "rgb24")) for p in pictures]
            yield example(
                "blurred", *_encoded(rng, soft, fps, mild()), softened=soft, resolution=None
            )


def damaged_examples_of(seed: int) -> Iterator[Example]:
    """Damage that hardly shows is neither an example of it, nor of its absence."""
    rng = np.random.default_rng(seed)
    source, pictures, is_graphic = as_found(rng) if seed in FOUND_SEEDS else original(rng)
    clean = [bare(av.VideoFrame.from_ndarray(picture, "rgb24")) for picture in pictures]
    whole, damaged = with_losses(rng, clean)

    def example(frame: av.VideoFrame, *, is_damaged: bool) -> Example:
        unknown = None, None, 1.0, None, None, None
        return Example(source, "damaged", _luma(frame), *unknown, is_graphic, is_damaged)

    frames, _ = _encoded(rng, list(map(bare, damaged)), 25, rng.uniform(-0.1, 0.4))
    for last in rng.choice(range(1, len(frames)), 3, replace=False):
        error = cv2.absdiff(_luma(whole[last]), _luma(damaged[last]))
        blocks = cv2.resize(error, None, fx=1 / 16, fy=1 / 16, interpolation=cv2.INTER_AREA)
        if (share := np.mean(blocks > _VISIBLE_LEVELS)) > _VISIBLE_SHARE or not share:
            yield example(frames[last], is_damaged=bool(share))
    if seed in FOUND_SEEDS:
        yield example(clean[0], is_damaged=False)
        starved, _ = _encoded(rng, clean, 25, rng.uniform(0.3, 0.95))
        yield example(starved[-1], is_damaged=False)


def load(seeds: range) -> list[Example]:
    paths = (FOLDER / f"{seed}.pickle" for seed in seeds)
    return [Example(*row) for p in paths if p.exists() for row in pickle.loads(p.read_bytes())]


def main() -> None:
    os.environ["SVT_LOG"] = "1"
    cv2.setNumThreads(1)
    FOLDER.mkdir(parents=True, exist_ok=True)
    gc.freeze()
    for seed in (*SEEDS, *DAMAGED_SEEDS, *FOUND_SEEDS):
        if not (path := FOLDER / f"{seed}.pickle").exists():
            examples = damaged_examples_of(seed) if seed not in SEEDS else examples_of(seed)
            path.write_bytes(pickle.dumps([tuple(each) for each in examples]))


if __name__ == "__main__":
    main()
