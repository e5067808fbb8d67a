"""What the daemon costs beside a loop that only decodes the same RTSP streams."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.commands import ratio
from benchmarks.common import Verdicts, print_markdown
from benchmarks.footage import FPS, annex_b, fixed_camera, montage
from monitor.synthetic.encode import encode
from tests.support import media
from tests.support.command import FreshDaemon
from tests.support.rtsp import RtspServer, mount

# The seconds are whole loops of the clip, whose keyframes differ in cost.
_ROUNDS, _WARM_UP_SECONDS, _SECONDS = 3, 5, 28
# By default a camera gets every frame that there is room for, until it has held its view.
_SETTLING_SECONDS = 130
# How to decode, how many streams, and the most CPU that they may take over the bare loop's.
_RUNS = (("all", 4, 1.15), ("keyframes", 50, 1.15), ("auto", 50, 0.45), ("default", 50, 1.15))


def _cores_used(pid: int, scrape: Callable[[], object] = lambda: None) -> float:
    process = psutil.Process(pid)
    time.sleep(_WARM_UP_SECONDS)
    cpu, started = sum(process.cpu_times()[:2]), time.monotonic()
    scrape()
    time.sleep(_SECONDS)
    return (sum(process.cpu_times()[:2]) - cpu) / (time.monotonic() - started)


def _bare_cores(urls: list[str], decode: str) -> float:
    with subprocess.Popen([sys.executable, "-m", "benchmarks.bare_watch", decode, *urls]) as bare:
        floor = _cores_used(bare.pid)
        bare.kill()
    return floor


def scrape_seconds(daemon: FreshDaemon, count: int, pause: float) -> list[float]:
    times = []
    for _ in range(count):
        time.sleep(pause)
        started = time.perf_counter()
        daemon.get("/metrics")
        times.append(time.perf_counter() - started)
    return sorted(times)


def _round(folder: Path, urls: list[str], decode: str, verdicts: Verdicts | None) -> tuple:
    """Return the bare loop's cores, then the daemon's cores, megabytes and last scrape."""
    floor = _bare_cores(urls, "all" if decode == "all" else "keyframes")
    streams = [{"name": str(number), "url": url} for number, url in enumerate(urls)]
    defaults = {} if decode == "default" else {"decode": decode}
    # Each round starts with nothing learned.
    folder = Path(tempfile.mkdtemp(dir=folder))
    with FreshDaemon(folder, {"defaults": defaults, "streams": streams}) as daemon:
        if decode == "default":
            time.sleep(_SETTLING_SECONDS)
        elif decode == "auto":
            daemon.wait(lambda scrape: len(scrape.values("vqmon_blur_baseline")) == len(urls), 90)
            time.sleep(_WARM_UP_SECONDS)
        cores = _cores_used(daemon.process.pid, partial(daemon.get, "/metrics"))
        megabytes = psutil.Process(daemon.process.pid).memory_info().rss / 1e6
        if verdicts and len(urls) > 4:
            slow = scrape_seconds(daemon, 100, 0.1)[98]
            verdicts.at_most(f"`decode: {decode}`: seconds of the 99th scrape in 100", slow, 0.25)
        return floor, cores, megabytes, daemon.scrape()


def _watch(verdicts: Verdicts, folder: Path, urls: list[str], decode: str, target: float) -> list:
    count = 1 if decode == "default" else _ROUNDS
    rounds = (_round(folder, urls, decode, None if n else verdicts) for n in range(count))
    floors, cores, megabytes, scrapes = zip(*rounds, strict=True)
    name = f"`watch`, {len(urls)} streams, `decode: {decode}`"
    print(f"{name}: cores {np.round(cores, 2)}, bare {np.round(floors, 2)}")
    verdicts.at_most(f"{name}: CPU over a bare loop's", np.median(np.divide(cores, floors)), target)
    lapses = sum(
        sum(scrape.values("vqmon_frames_skipped_total"))
        + sum(scrape.values("vqmon_connection_failures_total"))
        + scrape.values("vqmon_stream_up").count(0)
        for scrape in scrapes
    )
    verdicts.at_most(f"{name}: down or skipped", lapses, 0)
    if decode in ("keyframes", "auto"):
        limit = 900 if decode == "auto" else 250 + 16 * len(urls)
        verdicts.at_most(f"{name}: MB of memory", max(megabytes), limit)
    series = sum("stream" in sample.labels for sample in scrapes[-1].samples) // len(urls)
    return [decode, len(urls), round(len(urls) / np.median(cores)), round(max(megabytes)), series]


def _scrape_ratio(folder: Path) -> float:
    """The streams have a frame only each minute, so that the scrape alone is timed."""
    encode(media.pan(600, width=160, height=160), folder / "slow.mp4", fps=1, options={"g": "60"})
    with ExitStack() as stack:
        scrapes = []
        for count in (500, 50):
            streams = [
                {"name": f"camera {n}", "url": "../slow.mp4", "decode": "keyframes"}
                for n in range(count)
            ]
            daemon = stack.enter_context(FreshDaemon(folder / str(count), {"streams": streams}))
            daemon.wait(lambda scrape: all(scrape.values("vqmon_stream_up")), 120)
            scrapes.append(partial(daemon.get, "/metrics"))
        return ratio(*scrapes, 21)


def run(verdicts: Verdicts) -> None:
    rows = []
    clips = (annex_b(), _RUNS[:3]), (montage(), _RUNS[1:2]), (fixed_camera(), _RUNS[3:])
    with tempfile.TemporaryDirectory() as scratch:
        for clip, runs in clips:
            camera = mount(clip.read_bytes(), fps=FPS, shared=True)
            with RtspServer({str(number): camera for number in range(5)}) as server:
                for decode, count, target in runs:
                    urls = [server.url(str(number % 5)) for number in range(count)]
                    rows.append([clip.stem, *_watch(verdicts, Path(scratch), urls, decode, target)])
        verdicts.at_most("A scrape of 500 streams over one of 50", _scrape_ratio(Path(scratch)), 12)
    print_markdown(
        ["Clip", "decode", "Streams", "Streams a core", "MB", "Series a stream"],
        rows,
    )
