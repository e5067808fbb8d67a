"""Snapshot cameras of 1080p, each visited every 30 seconds, with one soft one among them."""

import tempfile
import time
from collections import Counter
from itertools import islice
from pathlib import Path
from threading import Event

import av
import cv2
import numpy as np
import psutil

from benchmarks.common import Verdicts, data, print_markdown
from benchmarks.density import scrape_seconds
from monitor.synthetic import faults
from tests.support.command import Daemon
from tests.support.origin import Origin


class _Cameras:
    def __init__(self) -> None:
        with av.open(str(data("clips", "red_tree.264"))) as clip:
            scene = (
                next(islice(clip.decode(video=0), 1)).to_ndarray(format="bgr24").astype(np.float32)
            )
        rng, quality = np.random.default_rng(0), [cv2.IMWRITE_JPEG_QUALITY, 80]
        self.shots = [
            [
                cv2.imencode(".jpg", faults.expose(view, 2, rng), quality)[1].tobytes()
                for _ in range(5)
            ]
            for view in (scene, faults.defocus(scene, 5))
        ]
        self.visits: Counter[str] = Counter()
        self.answering = Event()
        self.answering.set()

    def __call__(self, request) -> bytes:
        self.answering.wait()
        self.visits[request.name] += 1
        return self.shots[request.name == "/77"][self.visits[request.name] % 5]


def measure(verdicts: Verdicts, count: int, every: int, rounds: int) -> list:
    cameras = _Cameras()
    with tempfile.TemporaryDirectory() as folder, Origin({"/": cameras}) as origin:
        streams = [
            {"name": str(number), "url": origin.url(f"/{number}")} for number in range(count)
        ]
        began = time.monotonic()
        with Daemon(Path(folder), {"defaults": {"every": every}, "streams": streams}) as daemon:
            process = psutil.Process(daemon.process.pid)
            time.sleep((rounds - 1) * every)
            cpu, visits = sum(process.cpu_times()[:2]), cameras.visits.total()
            for _ in range(every // 15):
                time.sleep(15 - scrape_seconds(daemon, 1, 0)[0])
            cores = (sum(process.cpu_times()[:2]) - cpu) / every
            megabytes, visits = process.memory_info().rss / 1e6, cameras.visits.total() - visits
            row = [
                count,
                f"{every} s",
                visits,
                f"{cores:.2f}",
                round(megabytes),
                process.num_threads(),
            ]
            if count == 1000:
                told = [(i["stream"], i["alert"]) for i in daemon.get("/api/v1/incidents").json()]
                is_right = told == [("77", "blurry")] and time.monotonic() - began < 180
                verdicts.at_least(
                    "1,000 cameras: the soft one alone is told in 3 minutes", is_right, 1
                )
                verdicts.at_most("1,000 cameras: cores", cores, 1)
                verdicts.at_most("1,000 cameras: MB of memory", megabytes, 1000)
                _scrapes(verdicts, daemon, cameras)
    return row


def _scrapes(verdicts: Verdicts, daemon: Daemon, cameras: _Cameras) -> None:
    slow = scrape_seconds(daemon, 100, 0.1)[98]
    cameras.answering.clear()
    idle = scrape_seconds(daemon, 9, 0.1)[4]
    cameras.answering.set()
    print(f"A scrape of 1,000: {idle:.2f} s when idle, and the 99th in 100 {slow:.2f} s under load")
    verdicts.at_most("1,000 cameras: the 99th scrape in 100, over an idle one", slow / idle, 3)


def run(verdicts: Verdicts) -> None:
    rows = [measure(verdicts, *sizes) for sizes in ((100, 30, 2), (1000, 30, 5), (4000, 120, 2))]
    print_markdown(["Cameras", "`every`", "Visits a round", "Cores", "MB", "Threads"], rows)
