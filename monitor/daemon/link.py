"""Whether a stream is up, and if not, why and since when."""

import time
from collections.abc import Mapping

from monitor.daemon.status import Connection, Failure
from monitor.decode import failures
from monitor.decode.reader import Reader
from monitor.errors import InputError, Reason

_GRACE_SECONDS = 1.0


class Link:
    """Judges by the clock too, as the stream's thread may be stuck in a name lookup."""

    def __init__(self, reader: Reader) -> None:
        self.failure_counts: Mapping[Reason, int] = dict.fromkeys(Reason, 0)
        self._reader = reader
        self._attempt_at = self._lost_at = self._resting_until = time.monotonic()
        self._up_at: float | None = None
        self._failure: Failure | None = None

    @property
    def is_established(self) -> bool:
        return self._up_at is not None

    def attempt(self) -> None:
        self._attempt_at = time.monotonic()

    def establish(self) -> None:
        self._up_at = self._up_at or time.monotonic()

    def rest(self, seconds: float) -> None:
        """Expect no packet for a while, as a recording waits for its next frame's time."""
        self._resting_until = time.monotonic() + seconds

    def fail(self, error: InputError) -> float:
        """Count a failure, and return how long the stream had been up."""
        now, up_at = time.monotonic(), self._up_at
        self._lost_at = now - self.state()[2]
        self.failure_counts = {
            **self.failure_counts,
            error.reason: self.failure_counts[error.reason] + 1,
        }
        self._failure = _noted(error)
        self._up_at = None
        return 0.0 if up_at is None else now - up_at

    def state(self) -> tuple[Connection, Failure | None, float]:
        """Return the state, the last failure, and for how many seconds the stream has been down."""
        now, packet_at, patience = (
            time.monotonic(),
            self._reader.last_packet_at,
            self._reader.opener.patience,
        )
        if self._up_at is None and self._failure:
            return Connection.DOWN, self._failure, now - self._lost_at
        silence = now - max(packet_at, self._attempt_at, self._resting_until)
        if silence > patience + _GRACE_SECONDS:
            return (
                Connection.DOWN,
                _noted(failures.silent(patience)),
                silence - patience - _GRACE_SECONDS,
            )
        if self._up_at is not None:
            return Connection.UP, self._failure, 0.0
        return (
            Connection.WAITING if packet_at > self._attempt_at else Connection.CONNECTING,
            None,
            0.0,
        )


def _noted(error: InputError) -> Failure:
    return Failure(error.reason, str(error), time.time())
