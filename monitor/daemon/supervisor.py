"""The set of workers, kept in step with the configuration."""

import time
from collections.abc import Iterable, Mapping

from monitor.config.settings import StreamSettings
from monitor.daemon.status import Status
from monitor.daemon.worker import Worker


class Supervisor:
    """`workers` is replaced, never changed, so any thread may read it."""

    def __init__(self) -> None:
        self.workers: Mapping[str, Worker] = {}
        self._leaving: list[Worker] = []

    def apply(self, streams: Iterable[StreamSettings]) -> tuple[int, int]:
        """Watch these streams, and return how many started and stopped. The rest are untouched."""
        old = self.workers
        new = {
            stream.name: old[stream.name]
            if stream.name in old and old[stream.name].settings == stream
            else Worker(stream)
            for stream in streams
        }
        stopping = [worker for name, worker in old.items() if new.get(name) is not worker]
        starting = [worker for name, worker in new.items() if old.get(name) is not worker]
        self.workers = new
        for worker in stopping:
            worker.stop()
        for worker in starting:
            worker.thread.start()
        self._leaving = [w for w in self._leaving + stopping if w.thread.is_alive()]
        return len(starting), len(stopping)

    def statuses(self) -> list[Status]:
        return [worker.status() for worker in self.workers.values()]

    def tick(self) -> None:
        """Notice what changes with time alone, while a worker is blocked or waiting."""
        for worker in self.workers.values():
            worker.journal.note(worker.status)

    def shut_down(self, seconds: float) -> None:
        """Stop every worker, and wait a while for them to say goodbye to their servers."""
        deadline = time.monotonic() + seconds
        self.apply(())
        for worker in self._leaving:
            worker.thread.join(max(deadline - time.monotonic(), 0))
