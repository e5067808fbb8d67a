"""Many inputs on this machine."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from threading import Event
from typing import Generic, TypeVar

from monitor.batch.helpers import Helpers
from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.sources.address import public_addresses

Outcome = TypeVar("Outcome")


class LocalRun(Generic[Outcome]):
    """Spreads `cores` over the inputs: one each when there are many, all for a single one."""

    def __init__(
        self,
        locations: Sequence[str],
        request: Request,
        work: Callable[[Job], Outcome],
        *,
        cores: int,
        one_at_a_time: bool = False,
    ) -> None:
        self._locations = locations
        self._names = public_addresses(locations)
        self._request = request
        self._work = work
        self._at_once = 1 if one_at_a_time else max(min(cores, len(locations)), 1)
        self._cores_each = cores // self._at_once
        self._stop, self._helpers = Event(), Helpers(self._at_once)
        self._running: dict[int, Job] = {}

    @property
    def progress(self) -> float:
        """How much of the inputs under way is done, in inputs."""
        return sum(job.progress for job in self._running.copy().values())

    def outcomes(self) -> Generator[tuple[int, Outcome]]:
        """Yield each input's index and outcome as it finishes. Closing it stops the rest."""
        pool = ThreadPoolExecutor(self._at_once)
        try:
            futures = [pool.submit(self._run, index) for index in self._order()]
            for future in as_completed(futures):
                yield future.result()
        finally:
            self._stop.set()
            pool.shutdown(wait=False, cancel_futures=True)
            self._helpers.close()

    def _order(self) -> list[int]:
        """The largest start first, so that none is left running alone at the end."""
        sizes = [os.path.getsize(path) if os.path.isfile(path) else 0 for path in self._locations]
        return sorted(range(len(sizes)), key=lambda index: -sizes[index] * (self._at_once > 1))

    def _run(self, index: int) -> tuple[int, Outcome]:
        location, name = self._locations[index], self._names[index]
        work, new_job = self._work, partial(Job, location, self._request, self._cores_each)
        if outcome := self._helpers.run(location, lambda: work(new_job(name=name))):
            return index, outcome
        job = new_job(self._stop, name)
        self._running[index] = job
        try:
            return index, self._work(job)
        finally:
            del self._running[index]
