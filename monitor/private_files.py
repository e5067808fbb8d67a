"""Creating files that only their owner can read, as they hold cameras' pictures."""

import os


def for_the_owner(path: str, flags: int) -> int:
    """Pass this to `open` as its `opener`."""
    return os.open(path, flags, 0o600)
