"""Keeping a process with many streams within its means, for months."""

import ctypes
import gc
import os
import sys
import time
from collections.abc import Sized
from contextlib import suppress
from threading import Lock

from monitor.decode.cpu_slots import usable_cores

_TIDYING_SECONDS = 15.0
_TIDYING_SHARE = 0.005
_LARGE_FLEET_STREAMS = 1000
# The numbers of glibc's malloc.h.
_M_MXFAST, _M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = 1, -1, -3, -8
_LARGEST_FRAME_BYTES = 32 << 20
_BUSIEST_SHARE, _MOST_CORES, _SAVED_SECONDS = 0.75, 4, 1.0


def allow_many_sockets() -> None:
    if sys.platform != "win32":
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


class Memory:
    """Gives back what lost connections leave behind. Make one before any worker starts."""

    def __init__(self) -> None:
        # Numba's imports leave many objects, which each collection would walk, holding the GIL.
        gc.freeze()
        self._frozen_streams: Sized = ()
        libc = ctypes.CDLL(None) if sys.platform == "linux" else None
        self._trim = getattr(libc, "malloc_trim", None)
        if libc and self._trim:
            # By default glibc makes eight arenas a core, and each holds some memory back.
            libc.mallopt(_M_ARENA_MAX, os.cpu_count() or 1)
            # FFmpeg frees small blocks between large ones, so fast bins would be merged at each.
            libc.mallopt(_M_MXFAST, 0)
            # Or each frame's buffer would go back to the system, and be faulted in again.
            libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_FRAME_BYTES)
            libc.mallopt(_M_TRIM_THRESHOLD, _LARGEST_FRAME_BYTES)
        self._tidy_at = time.monotonic() + _TIDYING_SECONDS

    def tick(self, streams: Sized) -> None:
        if len(streams) > _LARGE_FLEET_STREAMS and streams is not self._frozen_streams:
            # Each collection would walk millions of objects that last as long as their streams.
            self._frozen_streams = streams
            gc.unfreeze()
            gc.collect()
            gc.freeze()
        if time.monotonic() > self._tidy_at:
            began = time.thread_time()
            # Python cannot see how large a frame is, and glibc keeps each arena at its peak.
            gc.collect()
            if self._trim:
                self._trim(0)
            # With thousands of streams it takes long, and holds everything else up meanwhile.
            pause = (time.thread_time() - began) / _TIDYING_SHARE
            self._tidy_at = time.monotonic() + max(pause, _TIDYING_SECONDS)


class SpareCpu:
    """The budget that streams share for closer looks: what the process has left unused lately."""

    def __init__(self) -> None:
        # Python's share of the work runs on one core, however many there are.
        self._allowance = _BUSIEST_SHARE * min(usable_cores(), _MOST_CORES)
        self._lock = Lock()
        self._saved = _SAVED_SECONDS
        self._then = time.monotonic(), time.process_time()

    def share(self) -> float:
        """Return how full the budget is: 1 when idle, and 0 or less when it is spent."""
        with self._lock:
            now = time.monotonic(), time.process_time()
            unused = self._allowance * (now[0] - self._then[0]) - (now[1] - self._then[1])
            self._saved = min(max(self._saved + unused, -_SAVED_SECONDS), _SAVED_SECONDS)
            self._then = now
            return self._saved / _SAVED_SECONDS


spare_cpu = SpareCpu()
