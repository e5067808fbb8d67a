"""Patrolled cameras that may fail together, so that one cause gives one prompt message."""

import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from threading import Lock
from typing import NamedTuple, Protocol

from monitor.config.settings import StreamSettings

# A sweep begins with the first number of cameras, and each further change adds the second. So it
# spreads through a group that has failed as one, and dies out where under a quarter have.
_FIRST_BATCH, _NEXT_BATCH = 256, 4


class PatrolledStream(Protocol):
    settings: StreamSettings

    @property
    def is_failing(self) -> bool: ...
    def visit_early(self) -> None: ...


class _Sweep(NamedTuple):
    began_at: float
    unvisited: Iterator[PatrolledStream]


class Neighbours:
    """When a camera fails or is back, those on its host are looked at early.

    When that happens on two hosts of a site within a round, those of the site are: they may share
    a switch. Each group is swept once a round at most, for failures and for returns.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._by_host: defaultdict[str | None, set[PatrolledStream]] = defaultdict(set)
        self._sweeps: dict[tuple[str, str | None, bool], _Sweep] = {}
        self._last_change: dict[tuple[str | None, bool], tuple[float, str | None]] = {}
        self._suspects: defaultdict[str | None, set[PatrolledStream]] = defaultdict(set)

    def add(self, camera: PatrolledStream) -> None:
        with self._lock:
            self._by_host[camera.settings.host].add(camera)

    def remove(self, camera: PatrolledStream) -> None:
        with self._lock:
            self._by_host[camera.settings.host].discard(camera)
            for suspects in self._suspects.values():
                suspects.discard(camera)
            self._sweeps.clear()  # They would keep its memory.

    def look_around(self, camera: PatrolledStream, round_seconds: float) -> None:
        host, site, is_failing = camera.settings.host, camera.settings.site, camera.is_failing
        with self._lock:
            now, group = time.monotonic(), list[PatrolledStream]()
            if host:
                on_the_host = iter(self._by_host[host])
                group += self._next_of(("host", host, is_failing), on_the_host, round_seconds)
            then, other_host = self._last_change.get((site, is_failing), (now, host))
            self._last_change[site, is_failing] = now, host
            if other_host != host and now - then < round_seconds:
                everyone = (each for cameras in self._by_host.values() for each in cameras)
                at_the_site = (each for each in everyone if each.settings.site == site)
                group += self._next_of(("site", site, is_failing), at_the_site, round_seconds)
        for other in dict.fromkeys(group):
            other.visit_early()

    def note_picture(self, camera: PatrolledStream, *, is_suspect: bool, has_fired: bool) -> None:
        """When an alert fires, those of the site that have one pending get their visit now."""
        with self._lock:
            suspects = self._suspects[camera.settings.site]
            suspects.add(camera) if is_suspect else suspects.discard(camera)
            group = [suspects.pop() for _ in range(min(len(suspects), _FIRST_BATCH) * has_fired)]
        for other in group:
            other.visit_early()

    def _next_of(
        self,
        key: tuple[str, str | None, bool],
        members: Iterator[PatrolledStream],
        round_seconds: float,
    ) -> list[PatrolledStream]:
        sweep, now, count = self._sweeps.get(key), time.monotonic(), _NEXT_BATCH
        if sweep is None or now - sweep.began_at >= round_seconds:
            unchanged = (each for each in list(members) if each.is_failing != key[-1])
            sweep = self._sweeps[key] = _Sweep(now, unchanged)
            count = _FIRST_BATCH
        return list(islice(sweep.unvisited, count))
