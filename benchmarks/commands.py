"""Whole commands, each timed in turn with its peer."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import av

from benchmarks.common import Verdicts
from benchmarks.footage import programme, recording
from cameras.data import clips
from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.config.load import load_plan
from monitor.decode.decoder import thread_count
from monitor.measures.table import select
from tests.support.command import VQMON


def ratio(ours: Callable[[], object], theirs: Callable[[], object], rounds: int) -> float:
    """Return the median, over rounds, of our time over theirs."""

    def timed(call: Callable[[], object]) -> float:
        started = time.perf_counter()
        call()
        return time.perf_counter() - started

    return median(timed(ours) / timed(theirs) for _ in range(rounds))


def command(*words: object) -> Callable[[], object]:
    return partial(subprocess.run, list(map(str, words)), check=True, capture_output=True)


def bare_decode(path: Path, cores: int) -> None:
    with av.open(str(path)) as container:
        track = container.streams.video[0]
        track.thread_type, track.thread_count = "AUTO", thread_count(cores)
        for _ in container.decode(track):
            pass


def _score(path: Path, cores: int, measure: str = "markov") -> None:
    assert Job(str(path), Request(select([measure])), cores).run().error is None


def _time_and_memory(path: Path) -> tuple[float, float]:
    with subprocess.Popen(
        [*VQMON, "score", path, "--alerts"], stdout=subprocess.DEVNULL
    ) as process:
        usage = os.wait4(process.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss


def _whole_verdicts(verdicts: Verdicts) -> None:
    """One core, so that time is CPU time. A camera's recording is tried as a programme too."""
    filters = "blackdetect,freezedetect,idet,scdet,blurdetect,blockdetect"
    request = Request(select(["quality"]), replay=load_plan(None))
    for kind, video in (("programme", programme(30)), ("camera", recording(30))):

        def judge(video: Path = video, kind: str = kind) -> None:
            assert Job(str(video), request).run().kind == kind

        judge()
        share = ratio(judge, partial(bare_decode, video, 1), 5)
        verdicts.at_most(f"A whole verdict on a {kind}, over a bare decode", share, 1.35)
        one_core = "-threads", 1, "-i", video, "-filter_threads", 1
        ffmpeg = command("ffmpeg", "-nostdin", *one_core, "-vf", filters, "-f", "null", "-")
        verdicts.at_least(
            f"The verdict on a {kind}, times as fast as FFmpeg's filters",
            1 / ratio(judge, ffmpeg, 1),
            11,
        )


def run(verdicts: Verdicts) -> None:
    video = recording(30)
    _score(recording(2), 1)
    _score(recording(2), 1, "quality")
    for cores in (1, 2):
        share = ratio(partial(_score, video, cores), partial(bare_decode, video, cores), 7)
        verdicts.at_most(f"`score -m markov` over a bare decode, {cores} core(s)", share, 1.1)

    share = ratio(partial(_score, video, 1, "quality"), partial(bare_decode, video, 1), 5)
    verdicts.at_most("`score -m quality` over a bare decode", share, 1.2)
    _whole_verdicts(verdicts)

    ffmpeg = command("ffmpeg", "-nostdin", "-i", video, "-vf", "blurdetect", "-f", "null", "-")
    share = ratio(command(*VQMON, "score", video), ffmpeg, 1)
    verdicts.at_least("`score`, times as fast as `ffmpeg -vf blurdetect`", 1 / share, 6)

    with tempfile.TemporaryDirectory() as folder:
        for clip in clips()[:20]:
            Path(folder, clip.name).symlink_to(clip)
        score = partial(command, *VQMON, "score", folder, "--jobs")
        verdicts.at_least(
            "20 clips, times as fast on two cores", 1 / ratio(score(2), score(1), 3), 1.7
        )

    imports = command(sys.executable, "-c", "import numba, av, cv2")
    for words in (["--help"], ["check", Path(__file__).parents[1] / "config/minimal.yaml"]):
        share = ratio(command(*VQMON, *words), imports, 9)
        verdicts.at_most(f"`vqmon {words[0]}` over importing numba, av and cv2", share, 1)

    short, long = _time_and_memory(recording(20)), _time_and_memory(recording(200))
    verdicts.at_most("A file ten times as long: CPU time", long[0] / short[0], 10.5)
    verdicts.at_most("A file ten times as long: peak memory", long[1] / short[1], 1.05)
