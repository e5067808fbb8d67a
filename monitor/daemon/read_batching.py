"""When a stream that decodes few frames sleeps, so that packets gather in its socket.

Waking for each packet would cost more than the frames that are decoded.
"""

import math

# A socket's first buffer holds this much, so the camera is not held up.
_BATCH_BYTES, _LONGEST_PAUSE_SECONDS = 120_000, 0.3
# The socket is empty once so many packets running took this long to come. One alone may have
# waited for the processor or the GIL, and to sleep on that would keep a backlog for ever.
_DRAINED_PACKETS, _DRAINED_SECONDS = 4, 0.01
# A packet that is this close to its usual delay is the newest, so the socket is empty after it.
_CAUGHT_UP_SECONDS = 0.04
# That delay is trusted for this long. Then the socket is read until it is seen to be empty.
_TRUSTED_SECONDS = 3.0


class ReadBatching:
    def __init__(self, now: float) -> None:
        self._last = now, 0
        self._drained_at, self._delay = -math.inf, math.inf
        self._awaited = 0

    def seconds_after(self, now: float, waited: float, stamp: float | None, received: int) -> float:
        """Take a packet, and all the bytes received so far. Return how long to sleep."""
        delay = math.nan if stamp is None else now - stamp
        self._awaited = self._awaited + 1 if waited > _DRAINED_SECONDS else 0
        is_as_usual = abs(delay - self._delay) < _CAUGHT_UP_SECONDS
        if self._awaited >= _DRAINED_PACKETS:
            self._drained_at, self._delay = now, delay
        elif self._awaited and is_as_usual:
            self._drained_at = now
        elif not (is_as_usual and now - self._drained_at < _TRUSTED_SECONDS):
            return 0.0
        (then, received_then), self._last = self._last, (now, received)
        rate = (received - received_then + 1) / (now - then + 1e-3)
        return min(_BATCH_BYTES / rate, _LONGEST_PAUSE_SECONDS)
