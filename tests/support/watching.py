"""Streams held open by the daemon's workers, with no daemon around them."""

import json
from contextlib import contextmanager

from monitor.alerts.learned import Learned
from monitor.config.load import load_settings
from monitor.daemon.state_file import Stored
from monitor.daemon.stream_worker import StreamWorker
from tests.support.waiting import wait_for


class Watched:
    """One worker of the daemon, in this process."""

    def __init__(self, worker):
        self.worker = worker

    def status(self):
        self.worker.tick()
        return self.worker.status()

    @property
    def log(self):
        return [entry.text for entry in self.worker.event_log.entries]

    def wait(self, condition, seconds=30):
        return wait_for(lambda: condition(s := self.status()) and s, seconds, lambda: self.log)

    def wait_for_frames(self, count=5):
        goal = self.status().counters.scored + count
        return self.wait(lambda status: status.up and status.counters.scored >= goal)

    def wait_until_down(self, seconds=30):
        return self.wait(lambda status: status.connection == "down", seconds)

    @property
    def failures(self):
        return {reason: n for reason, n in self.status().counters.failures.items() if n}


@contextmanager
def watching(folder):
    """Yield a function that starts to watch an address."""
    workers = []

    def start_watching(url, **keys):
        config = folder / "stream.yaml"
        config.write_text(json.dumps({"streams": [{"name": "camera", "url": str(url), **keys}]}))
        workers.append(StreamWorker(load_settings(config).streams[0], Stored(Learned())))
        workers[-1].start()
        return Watched(workers[-1])

    try:
        yield start_watching
    finally:
        for worker in workers:
            worker.stop()
    for worker in workers:
        wait_for(lambda worker=worker: worker.tick() and not worker.thread.is_alive(), 25)
