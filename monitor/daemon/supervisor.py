"""The set of workers, kept in step with the configuration, and their stored baselines."""

import time
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from itertools import islice
from typing import NamedTuple
from urllib.parse import urlsplit

from monitor.alerts.learned import Learned
from monitor.config.settings import StreamSettings
from monitor.daemon.adjustments import Adjustments
from monitor.daemon.clocks import Consensus, consensus_of
from monitor.daemon.patrol_worker import PatrolWorker
from monitor.daemon.state_file import Stored
from monitor.daemon.status import Status
from monitor.daemon.store import StreamStore
from monitor.daemon.stream_worker import StreamWorker
from monitor.daemon.worker import Worker
from monitor.incidents.recorder import Change

# Each stream is saved this often, or less often in a fleet so large that the disk would never rest.
_SAVING_SECONDS, _SECONDS_A_SAVE = 300.0, 2.0
# Saving holds up the main thread, so a tick does only a little of it.
_SAVES_A_TICK = 8
# Streams that stop together share one wait for the disk. A kill meanwhile loses only one batch.
_SAVES_AT_ONCE = 500
_CLOCK_CHECK_SECONDS = 2.0


class _Saved(NamedTuple):
    at: float
    essentials: Hashable
    adjustments: Adjustments

    @classmethod
    def of(cls, worker: Worker) -> "_Saved":
        return cls(time.monotonic(), _essentials(worker.stored), worker.analysis.adjustments)


def _essentials(stored: Stored) -> Hashable:
    """Return what changes only when something is learned that a restart should not lose."""
    learned = stored.learned
    lights, view = frozenset(learned.baselines.by_light), learned.view
    if not lights and not view.former:
        return None
    return lights, view.gallery.is_ready, view.former is None, stored.healthy is None


def _kind_of(stream: StreamSettings) -> type[StreamWorker] | type[PatrolWorker]:
    return StreamWorker if stream.plan.every is None else PatrolWorker


class Supervisor:
    """`workers` is replaced, never changed, so any thread may read it."""

    def __init__(self, store: StreamStore, on_change: Callable[[Change], None]) -> None:
        self._on_change = on_change
        self.workers: Mapping[str, Worker] = {}
        self._store = store
        self._leaving: list[Worker] = []
        self._saved: dict[Worker, _Saved] = {}
        self._unsaved: dict[Worker, None] = {}
        """In the order in which they became due."""
        self.consensus: Consensus | None = None
        """Set while the cameras say that our own clock is wrong."""
        self._timed: dict[Worker, str] = {}
        self._clock_check_at = 0.0

    def stop_all_but(self, streams: Iterable[StreamSettings]) -> int:
        """Stop and save each worker whose settings are not among these. Return how many."""
        wanted = {stream.name: stream for stream in streams}
        stopping = [w for name, w in self.workers.items() if wanted.get(name) != w.settings]
        for worker in stopping:
            worker.stop()
        for first in range(0, len(stopping), _SAVES_AT_ONCE):
            self.save(*stopping[first : first + _SAVES_AT_ONCE])
        self._leaving = [w for w in self._leaving + stopping if not w.join(0)]
        return len(stopping)

    def start(
        self, streams: Iterable[StreamSettings], lasting: Mapping[str, Collection[str]]
    ) -> int:
        """Start what is not running, and return how many. The `lasting` alerts carry on."""
        wanted = {stream.name: stream for stream in streams}
        kept = {name: w for name, w in self.workers.items() if wanted.get(name) == w.settings}
        new = {
            name: kept.get(name) or self._restored(stream, lasting.get(name, ()))
            for name, stream in wanted.items()
        }
        patrolled = sum(stream.plan.every is not None for stream in wanted.values())
        for name, worker in new.items():
            worker.settings, worker.pictures.fleet_size = wanted[name], patrolled
        self._saved = {w: self._saved.get(w) or _Saved.of(w) for w in new.values()}
        starting = [worker for name, worker in new.items() if name not in kept]
        for index, worker in enumerate(starting):
            worker.start(index / len(starting))
        self.workers = new
        sources = {worker: worker.settings.source for worker in new.values()}
        self._timed = {
            w: urlsplit(s.bare_url).netloc for w, s in sources.items() if s.scheme == "onvif"
        }
        self.consensus = self.consensus if self._timed else None
        return len(starting)

    def statuses(self) -> list[Status]:
        return [worker.status() for worker in self.workers.values()]

    def tick(self) -> list[Worker]:
        """Notice what changes with time alone, and save a few streams. Return those that looked."""
        now, workers = time.monotonic(), self.workers.values()
        self._compare_clocks()
        ticked = [worker for worker in workers if worker.tick()]
        self._leaving = [worker for worker in self._leaving if not worker.join(0)]
        period = max(_SAVING_SECONDS, len(workers) * _SECONDS_A_SAVE)
        for worker in ticked:
            saved = self._saved[worker]
            if now - saved.at > period or _essentials(worker.stored) != saved.essentials:
                self._unsaved[worker] = None
        self.save(*islice(self._unsaved, _SAVES_A_TICK))
        return ticked

    def save(self, *workers: Worker) -> None:
        baselines = []
        for worker in workers:
            name, before, now = worker.settings.name, self._saved[worker], _Saved.of(worker)
            # A stream that has never learned anything needs no file, unless it has a fault.
            alerts = worker.link.alerts + worker.analysis.report.alerts
            if now.essentials or before.essentials or any(alert.firing for alert in alerts):
                baselines.append((worker.settings, worker.stored))
            if now.adjustments != before.adjustments:
                self._store.save_adjustments(name, now.adjustments)
            if worker.analysis.scored:
                self._store.save_history(name, worker.history)
            self._saved[worker] = now
            self._unsaved.pop(worker, None)
        self._store.save(baselines)

    def reset(self, worker: Worker) -> bool:
        """Change nothing unless it can be kept. Return whether it could."""
        if not self._store.save([(worker.settings, Stored(Learned(), worker.stored.healthy))]):
            return False
        worker.forget_baseline()
        self.save(worker)
        return True

    def adjust(self, worker: Worker, adjustments: Adjustments) -> bool:
        """Change nothing unless it can be kept. Return whether it could."""
        if not self._store.save_adjustments(worker.settings.name, adjustments):
            return False
        worker.analysis.adjust(adjustments)
        self._saved[worker] = self._saved[worker]._replace(adjustments=adjustments)
        return True

    def shut_down(self, seconds: float) -> None:
        """Stop every worker, and wait a while for them to say goodbye to their servers."""
        self.stop_all_but(())
        self.workers = {}
        deadline = time.monotonic() + seconds
        for worker in self._leaving:
            worker.join(max(deadline - time.monotonic(), 0))

    def _compare_clocks(self) -> None:
        """The channels of one recorder have one clock, and so one vote."""
        if not self._timed or time.monotonic() < self._clock_check_at:
            return
        self._clock_check_at = time.monotonic() + _CLOCK_CHECK_SECONDS
        if any(w.link.is_starting and w.link.clock_offset is None for w in self._timed):
            return
        offsets = {device: worker.link.clock_offset for worker, device in self._timed.items()}
        self.consensus = consensus_of(each for each in offsets.values() if each is not None)
        for worker in self._timed:
            worker.link.true_clock_offset = self.consensus.offset if self.consensus else 0.0

    def _restored(self, stream: StreamSettings, firing: Collection[str]) -> Worker:
        adjustments = self._store.load_adjustments(stream.name)
        stored = self._store.load(stream, adjustments.ignore, firing)
        worker = _kind_of(stream)(stream, stored, firing, self._on_change, self._store)
        worker.analysis.adjust(adjustments)
        self._store.load_history(stream.name, worker.history)
        return worker
