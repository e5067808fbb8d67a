"""Keeping a process with many streams within its means, for months."""

import ctypes
import gc
import os
import sys
import time
from collections.abc import Callable, Sized
from contextlib import suppress
from functools import partial
from threading import Lock

from monitor.decode.cpu_slots import usable_cores

_COLLECTING_SECONDS, _TRIMMING_SECONDS = 15.0, 1.0
_CHORE_SHARE = 0.005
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


class _Chore:
    """With thousands of streams it takes long and holds all else up, so then it is done seldom."""

    def __init__(self, work: Callable[[], object], seconds: float) -> None:
        self._work, self._seconds = work, seconds
        self._due_at = time.monotonic() + seconds

    def do_if_due(self) -> None:
        if time.monotonic() > self._due_at:
            began = time.thread_time()
            self._work()
            pause = (time.thread_time() - began) / _CHORE_SHARE
            self._due_at = time.monotonic() + max(pause, self._seconds)


class Memory:
    """Gives back what lost connections leave behind. Make one before any worker starts."""

    def __init__(self) -> None:
        # Numba's imports leave many objects, which each collection would walk, holding the GIL.
        gc.freeze()
        self._frozen_streams: Sized = ()
        libc = ctypes.CDLL(None) if sys.platform == "linux" else None
        # Python cannot see how large a frame is.
        self._chores = [_Chore(gc.collect, _COLLECTING_SECONDS)]
        if libc and hasattr(libc, "malloc_trim"):
            # New decoders soon touch all of an arena's free pages, and glibc keeps those.
            self._chores.append(_Chore(partial(libc.malloc_trim, 0), _TRIMMING_SECONDS))
            # By default glibc makes eight arenas a core, and each holds some memory back.
            libc.mallopt(_M_ARENA_MAX, os.cpu_count() or 1)
            # FFmpeg frees small blocks between large ones, so fast bins would be merged at each.
            libc.mallopt(_M_MXFAST, 0)
            # Or each frame's buffer would go back to the system, and be faulted in again.
            libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_FRAME_BYTES)
            libc.mallopt(_M_TRIM_THRESHOLD, _LARGEST_FRAME_BYTES)

    def tick(self, streams: Sized) -> None:
        if len(streams) > _LARGE_FLEET_STREAMS and streams is not self._frozen_streams:
            # Each collection would walk millions of objects that last as long as their streams.
            self._frozen_streams = streams
            gc.unfreeze()
            gc.collect()
            gc.freeze()
        for chore in self._chores:
            chore.do_if_due()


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
