"""A patrol's visit of a 1080p camera, in turn with a bare fetch and decode of the same picture."""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from unittest.mock import patch

import av
import cv2
import requests

from benchmarks.common import Verdicts
from benchmarks.snapshot_server import snapshot_server
from monitor.alerts.learned import Learned
from monitor.config.load import load_settings
from monitor.daemon.patrol_worker import PatrolWorker
from monitor.daemon.resources import Memory
from monitor.daemon.scheduler import Scheduler
from monitor.daemon.state_file import Stored

_EVERY_SECONDS, _LEARNING_VISITS = 300, 20
# Each batch has the full comparison that even a calm view gets now and then.
_BATCHES, _VISITS_A_BATCH = 15, 14


def _bare(url: str) -> None:
    context = av.CodecContext.create("mjpeg", "r")
    context.thread_count = 1
    context.decode(av.Packet(requests.get(url, timeout=10).content))


def _milliseconds(work: Callable[[], None]) -> float:
    began = time.thread_time()
    for _ in range(_VISITS_A_BATCH):
        work()
    return 1000 * (time.thread_time() - began) / _VISITS_A_BATCH


def _compare(url: str) -> tuple[float, float, float]:
    """The clocks are put forward before each visit, so that the visits seem 5 minutes apart."""
    with tempfile.TemporaryDirectory() as folder:
        stream = {"name": "a", "url": url, "every": _EVERY_SECONDS, "view": "fixed"}
        (path := Path(folder, "c.json")).write_text(json.dumps({"streams": [stream]}))
        settings = load_settings(path).streams[0]
    planned, wall, monotonic = [], time.time, time.monotonic

    def visit() -> None:
        planned[-1]()
        worker.tick()

    with (
        patch.object(Scheduler, "plan", lambda _, at, visit, **__: planned.append(visit)),
        patch.object(time, "time", lambda: wall() + _EVERY_SECONDS * len(planned)),
        patch.object(time, "monotonic", lambda: monotonic() + _EVERY_SECONDS * len(planned)),
    ):
        worker = PatrolWorker(settings, Stored(Learned()))
        worker.start()
        for _ in range(_LEARNING_VISITS):
            visit()
        pairs = [(_milliseconds(visit), _milliseconds(lambda: _bare(url))) for _ in range(_BATCHES)]
    assert worker.status().up
    assert worker.analysis.learned.view.gallery.is_ready
    assert not worker.analysis.report.firing
    ours, bare = zip(*pairs, strict=True)
    return median(a / b for a, b in pairs), median(ours), median(bare)


def run(verdicts: Verdicts) -> None:
    cv2.setNumThreads(1)
    Memory()
    with snapshot_server() as server:
        for scene in ("calm", "swaying"):
            ratio, ours, bare = _compare(f"{server}/{scene}/1")
            print(f"A visit of a {scene} scene takes {ours:.1f} ms, and a bare one {bare:.1f} ms")
            verdicts.at_most(
                f"A visit of a {scene} scene, over a bare fetch and decode", ratio, 1.7
            )
