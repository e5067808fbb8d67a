"""Each measure on one 1080p frame and one thread, beside FFmpeg's `blurdetect`."""

import time
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from statistics import median

import av
import cv2
import numpy as np

from benchmarks.common import Verdicts, print_markdown
from benchmarks.footage import recording
from benchmarks.peers import Filter
from monitor.decode.luma import chroma_of, luma_of
from monitor.measures.look import look_of
from monitor.measures.observation import observe
from monitor.measures.picture import Picture
from monitor.measures.table import select
from monitor.measures.tint import colour_of
from monitor.temporal.gallery import MOST_LOOKS
from monitor.temporal.learned import Learned
from monitor.temporal.sight import Sight

TIMES_AS_FAST = {"markov": 80, "blur": 20, "reblur": 20, "bm": 8, "rfsv_fast": 2} | dict.fromkeys(
    ("mmd", "mmd_iterative", "mmd_svm"), 4
)


def run(verdicts: Verdicts) -> None:
    cv2.setNumThreads(1)
    with av.open(str(recording(30))) as container:
        frames = list(islice(container.decode(video=0), 0, 105, 7))
    blurdetect, sift = Filter("blurdetect", frames[0]), cv2.SIFT.create()
    functions = {measure.name: measure.load() for measure in select(["all"]) if measure.function}
    times = defaultdict(list)
    for before, frame in pairwise(frames):
        luma = luma_of(frame)
        work = {"blurdetect": partial(blurdetect, frame), "SIFT": partial(sift.detect, luma.copy())}
        for name, function in functions.items():
            work[name] = partial(function, Picture(luma, previous=luma_of(before)))
        for name, call in work.items():
            started = time.perf_counter()
            call()
            times[name].append(time.perf_counter() - started)
    cost = {name: median(seconds) for name, seconds in times.items()}
    rows = ([name, f"{1000 * s:.2f}", f"{cost['blurdetect'] / s:.1f}"] for name, s in cost.items())
    print_markdown(["One frame", "ms", "Times as fast as blurdetect"], rows)
    for name, target in TIMES_AS_FAST.items():
        verdicts.at_least(
            f"`{name}`, times as fast as `blurdetect`", cost["blurdetect"] / cost[name], target
        )
    _view(frames, verdicts)
    verdicts.at_most("`rfsv` over SIFT alone", cost["rfsv"] / cost["SIFT"], 1.1)


def _view(frames: list[av.VideoFrame], verdicts: Verdicts) -> None:
    """Time what the view adds to a frame of a fixed camera, and weigh the fullest memory of one."""
    sight, seconds = Sight(Learned(), "fixed", 0.07), []
    for second in range(60):
        picture = Picture(luma_of(frames[0]), chroma=partial(chroma_of, frames[0]))
        seen = observe(picture, keyframe=True, closely=False)
        started = time.perf_counter()
        sight.add(second, second, replace(seen, colour=colour_of(picture), look=look_of(picture)))
        sight.learn()
        seconds.append(time.perf_counter() - started)
    verdicts.at_most("The view, in ms a frame that it looks at", 1000 * median(seconds), 1)
    look = sight.learned.view.gallery.looks[0]
    size = sum(value.nbytes for value in vars(look).values() if isinstance(value, np.ndarray))
    # A gallery and a former one, each with its average and its latest picture.
    verdicts.at_most("The view, in MB a stream at most", 2 * (MOST_LOOKS + 2) * size / 1e6, 1)
