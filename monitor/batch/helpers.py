"""Other processes for a long run of files. Small pictures are mostly Python's work, and threads
can do that on only one core.
"""

import os
import signal
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from threading import Lock, Semaphore, Thread
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")

# A process takes about this long to start, so a shorter run is better off without.
_WORTH_IT_SECONDS = 1.0
_PARENT_CHECK_SECONDS = 0.5
# Without the last two, glibc gives each frame's memory back, and faults it in again.
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}


class Helpers:
    """Of `threads` that ask, all but one get a process. That one keeps this process busy."""

    def __init__(self, threads: int) -> None:
        self._count, self._free = threads - 1, Semaphore(threads - 1)
        self._from = time.monotonic() + _WORTH_IT_SECONDS
        self._lock = Lock()
        self._pool: Any = None
        self._is_closed = False

    def run(self, location: str, work: Callable[[], Outcome]) -> Outcome | None:
        """Return None if the caller must do the work itself."""
        is_due = time.monotonic() > self._from and _is_a_plain_file(location)
        if not (is_due and self._free.acquire(blocking=False)):
            return None
        # Where processes cannot start, or one has died, its turn is not given back.
        with suppress(Exception):
            outcome: Outcome = self._submit(work).result()
            self._free.release()
            return outcome
        return None

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def _submit(self, work: Callable[[], object]) -> Any:
        # Unlike the standard pool, it does not run the user's script again in each process.
        from loky import ProcessPoolExecutor

        with self._lock:
            if self._is_closed:
                raise CancelledError
            if not self._pool:
                self._pool = ProcessPoolExecutor(
                    self._count, initializer=_serve, initargs=(os.getpid(),), env=_ENVIRONMENT
                )
            return self._pool.submit(work)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def end_with_the_parent() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_CHECK_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_the_parent, daemon=True).start()


def _is_a_plain_file(location: str) -> bool:
    """A descriptor's name would mean something else in another process."""
    return os.path.isfile(location) and not location.startswith(("/dev/", "/proc/"))
