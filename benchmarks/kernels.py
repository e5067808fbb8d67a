"""Each measure on one 1080p frame and one thread, beside FFmpeg's `blurdetect`."""

import time
from collections import defaultdict
from functools import partial
from itertools import islice, pairwise
from statistics import median

import av
import cv2
import numpy as np

from benchmarks.common import Verdicts, print_markdown
from benchmarks.footage import recording
from benchmarks.peers import Filter
from monitor.decode.luma import luma_of
from monitor.measures.shared.picture import Picture
from monitor.measures.shared.thumbnail import thumbnail_of
from monitor.measures.table import select
from monitor.view.comparison import line_up
from monitor.view.gallery import MOST_LOOKS
from monitor.view.look import Look
from monitor.view.reading import reading_of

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
    """Time one comparison with a full gallery, and weigh the most that a view can hold."""
    thumbnails = [thumbnail_of(Picture(luma_of(frames[0])[:, offset:])) for offset in range(12)]
    looks, seconds = [Look.of(each, 0) for each in thumbnails[:MOST_LOOKS]], []
    for thumbnail in thumbnails * 10:
        started = time.perf_counter()
        comparison = line_up(Look.of(thumbnail, 0), looks, thumbnail.aspect, 0.07)
        reading_of(comparison, 0.07, None, is_cut=False)
        seconds.append(time.perf_counter() - started)
    verdicts.at_most("A comparison with the view, in ms", 1000 * median(seconds), 4)
    size = sum(value.nbytes for value in vars(looks[0]).values() if isinstance(value, np.ndarray))
    # The gallery, and the last picture with its look.
    most = (MOST_LOOKS + 1) * size + thumbnails[0].luma.nbytes
    verdicts.at_most("A view, in KB at most", most / 1000, 150)
