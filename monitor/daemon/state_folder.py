"""The default state folder, which daemons with different configurations must not share at once."""

import os
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout
from platformdirs import user_state_path

from monitor.daemon.setting import digest


def claim_the_default(origin: str) -> tuple[Path, BaseFileLock | None]:
    """Return it, and the lock to hold. One that finds it in use gets its own for good."""
    folder, ours = user_state_path("vqmon"), digest(origin)
    running, own = folder / "running", folder / "others" / ours
    if own.is_dir():
        return own, None
    with suppress(OSError), FileLock(running / "claiming"):
        others = (each for each in running.glob("*.lock") if not each.name.startswith(ours))
        if any(map(_is_held, others)):
            return own, None
        lock = FileLock(running / f"{ours}-{os.getpid()}.lock", thread_local=False)
        lock.acquire()
        return folder, lock
    return folder, None


def _is_held(path: Path) -> bool:
    try:
        with FileLock(path, blocking=False):
            path.unlink(missing_ok=True)
    except Timeout:
        return True
    return False
