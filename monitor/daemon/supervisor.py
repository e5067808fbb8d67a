"""The set of workers, kept in step with the configuration, and their stored baselines."""

import time
from collections.abc import Iterable, Mapping

from monitor.config.settings import StreamSettings
from monitor.daemon.status import Status
from monitor.daemon.store import BaselineStore
from monitor.daemon.worker import Worker
from monitor.temporal.baseline import Learned

_SAVING_SECONDS = 300.0


class Supervisor:
    """`workers` is replaced, never changed, so any thread may read it."""

    def __init__(self, store: BaselineStore) -> None:
        self.workers: Mapping[str, Worker] = {}
        self._store = store
        self._leaving: list[Worker] = []
        self._saved: dict[Worker, Learned] = {}
        self._all_saved_at = time.monotonic()

    def apply(self, streams: Iterable[StreamSettings]) -> tuple[int, int]:
        """Watch these streams, and return how many started and stopped. The rest are untouched."""
        old, wanted = self.workers, {stream.name: stream for stream in streams}
        kept = {name: worker for name, worker in old.items() if wanted.get(name) == worker.settings}
        stopping = [worker for name, worker in old.items() if name not in kept]
        for worker in stopping:
            self.save(worker)
        new = {n: kept.get(n) or Worker(s, self._store.load(s)) for n, s in wanted.items()}
        self._saved = {worker: self._saved.get(worker, worker.learned) for worker in new.values()}
        self.workers = new
        for worker in stopping:
            worker.stop()
        for name in new.keys() - kept.keys():
            new[name].start()
        self._leaving = [w for w in self._leaving + stopping if w.thread.is_alive()]
        return len(new) - len(kept), len(stopping)

    def statuses(self) -> list[Status]:
        return [worker.status() for worker in self.workers.values()]

    def tick(self) -> None:
        """Notice what changes with time alone, and save: new baselines at once, all at times."""
        all_due = time.monotonic() - self._all_saved_at > _SAVING_SECONDS
        if all_due:
            self._all_saved_at = time.monotonic()
        for worker in self.workers.values():
            worker.tick()
            if all_due or worker.learned.by_light.keys() != self._saved[worker].by_light.keys():
                self.save(worker)

    def save(self, worker: Worker) -> None:
        learned = worker.learned
        changed = learned.by_light != self._saved[worker].by_light
        if changed and self._store.save(worker.settings, learned):
            self._saved[worker] = learned

    def shut_down(self, seconds: float) -> None:
        """Stop every worker, and wait a while for them to say goodbye to their servers."""
        self.apply(())
        deadline = time.monotonic() + seconds
        for worker in self._leaving:
            worker.thread.join(max(deadline - time.monotonic(), 0))
