"""The Python functions on many small inputs, beside the cost of reading them."""

import os
from functools import partial
from pathlib import Path

import av
import cv2
from PIL import Image
from threadpoolctl import threadpool_limits

import monitor
from benchmarks.commands import ratio
from benchmarks.common import Verdicts, cached
from cameras.data import data
from monitor.synthetic.encode import encode

_COUNT, _FRAMES, _ROUNDS = 1000, 25, 3


def _pictures() -> list[Path]:
    """They are JPEGs of the real clips' frames, at the clips' own sizes."""
    clips = sorted(data("clips").glob("*.mp4"))

    def make(clip: Path, path: Path) -> None:
        with av.open(str(clip)) as container:
            cv2.imwrite(path, next(container.decode(video=0)).to_ndarray(format="bgr24"))

    paths = [cached(f"notebook/{clip.stem}.jpg", partial(make, clip)) for clip in clips]
    return [paths[number % len(paths)] for number in range(_COUNT)]


def _clips() -> list[Path]:
    """Each is the first second of a real clip, 360 lines high."""

    def make(clip: Path, path: Path) -> None:
        with av.open(str(clip)) as container:
            frames = zip(range(_FRAMES), container.decode(video=0), strict=False)
            encode(
                (f.to_ndarray(width=640, height=360, format="rgb24") for _, f in frames),
                path,
                fps=25,
            )

    clips = sorted(data("clips").glob("*.mp4"))
    paths = [cached(f"notebook/{clip.stem}.mp4", partial(make, clip)) for clip in clips]
    return [paths[number % len(paths)] for number in range(_COUNT)]


# A notebook's BLAS has a thread for each core.
@threadpool_limits.wrap(os.cpu_count(), "blas")
def run(verdicts: Verdicts) -> None:
    pictures, clips = _pictures(), _clips()
    readers = {"OpenCV": cv2.imread, "Pillow": lambda path: Image.open(path).convert("RGB")}
    for name, read in readers.items():
        measure = partial(
            monitor.measure, name="blur", channels="bgr" if read is cv2.imread else "rgb"
        )
        share = ratio(
            lambda read=read, measure=measure: [measure(read(path)) for path in pictures],
            lambda read=read: [read(path) is None for path in pictures],
            _ROUNDS,
        )
        verdicts.at_most(
            f"`measure` of {_COUNT} pictures, over reading them with {name}", share, 1.3
        )
    if len(os.sched_getaffinity(0)) > 1:
        one, two = (lambda n=n: list(monitor.score_all(clips, jobs=n)) for n in (1, 2))
        verdicts.at_least(
            f"`score_all` of {_COUNT} clips: two cores over one", ratio(one, two, 1), 1.8
        )
