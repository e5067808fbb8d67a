"""Patrolled cameras that may fail together, so that one cause is found at once, and told once."""

import math
import time
from collections import defaultdict
from threading import Lock
from typing import Protocol

from monitor.config.settings import StreamSettings


class Visited(Protocol):
    settings: StreamSettings

    @property
    def is_failing(self) -> bool: ...
    def visit_early(self) -> None: ...


class Neighbours:
    """When a camera fails or is back, those on its host are looked at early.

    When that happens on two hosts of a site within a round, all of the site are: they may share a
    switch. Each group is looked at early once a round at most, for failures and for returns.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._by_host: defaultdict[str | None, set[Visited]] = defaultdict(set)
        self._swept_at: dict[tuple[str, str | None, bool], float] = {}
        self._last_change: dict[tuple[str | None, bool], tuple[float, str | None]] = {}

    def add(self, camera: Visited) -> None:
        with self._lock:
            self._by_host[camera.settings.host].add(camera)

    def remove(self, camera: Visited) -> None:
        with self._lock:
            self._by_host[camera.settings.host].discard(camera)

    def look_around(self, camera: Visited, round_seconds: float) -> None:
        host, site, is_failing = camera.settings.host, camera.settings.site, camera.is_failing
        with self._lock:
            now, group = time.monotonic(), set[Visited]()
            if host and self._is_due(("host", host, is_failing), now, round_seconds):
                group |= self._by_host[host]
            then, other_host = self._last_change.get((site, is_failing), (-math.inf, host))
            self._last_change[site, is_failing] = now, host
            is_spreading = other_host != host and now - then < round_seconds
            if is_spreading and self._is_due(("site", site, is_failing), now, round_seconds):
                group |= {
                    c for each in self._by_host.values() for c in each if c.settings.site == site
                }
        for other in group:
            if other.is_failing != is_failing:
                other.visit_early()

    def _is_due(self, sweep: tuple[str, str | None, bool], now: float, seconds: float) -> bool:
        if now - self._swept_at.get(sweep, -math.inf) < seconds:
            return False
        self._swept_at[sweep] = now
        return True
