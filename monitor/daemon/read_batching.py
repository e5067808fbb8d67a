"""When a stream that decodes few frames sleeps, so that packets gather in its socket.

Waking for each packet would cost more than the frames that are decoded.
"""

import math

# A socket's first buffer holds this much, so the camera is not held up.
_BATCH_BYTES, _LONGEST_PAUSE_SECONDS = 120_000, 0.3
# A packet that took this long to come shows that the socket was empty.
_DRAINED_SECONDS = 0.004
# A packet that is this close to its usual delay is the newest, so the socket is empty after it.
_CAUGHT_UP_SECONDS = 0.04
# That delay is trusted for this long. Then the socket is read until it is seen to be empty.
_TRUSTED_SECONDS = 3.0


class ReadBatching:
    def __init__(self, now: float) -> None:
        self._last = now, 0
        self._drained_at, self._delay = -math.inf, math.inf

    def seconds_after(self, now: float, waited: float, stamp: float | None, received: int) -> float:
        """Take a packet, and all the bytes received so far. Return how long to sleep."""
        delay = math.nan if stamp is None else now - stamp
        if waited > _DRAINED_SECONDS:
            self._drained_at, self._delay = now, delay
        elif not (
            abs(delay - self._delay) < _CAUGHT_UP_SECONDS
            and now - self._drained_at < _TRUSTED_SECONDS
        ):
            return 0.0
        (then, received_then), self._last = self._last, (now, received)
        rate = (received - received_then + 1) / (now - then + 1e-3)
        return min(_BATCH_BYTES / rate, _LONGEST_PAUSE_SECONDS)
