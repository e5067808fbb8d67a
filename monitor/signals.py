"""Signals, kept until the daemon's main loop takes them."""

import signal
from queue import SimpleQueue

# Unlike an Event, this is safe to use from a signal handler.
received: SimpleQueue[int] = SimpleQueue()


def catch(*names: str) -> None:
    for name in (name for name in names if hasattr(signal, name)):
        signal.signal(getattr(signal, name), lambda number, _: received.put(number))
