"""The network side of a live stream: its connection's state, its failures, and their alerts."""

import time
from collections.abc import Collection, Iterable
from threading import Lock

from monitor.alerts.judge import Judge
from monitor.alerts.rule import Rule
from monitor.daemon.connection_state import ConnectionMachine, ConnectionState, Phase
from monitor.daemon.status import Failure
from monitor.daemon.transitions import Transitions
from monitor.decode.reader import Reader
from monitor.errors import InputError, Reason
from monitor.presence import presence
from monitor.sources import failures
from monitor.temporal.delivery import Deliveries, Delivery, Playback, Totals
from monitor.temporal.rendition_health import RenditionReport

# While we are overloaded, a stream that sends nothing at all has failed on this try.
_TRIES_IN_OVERLOAD = 2
# What was lost while we were away shows for this long afterwards.
_AFTERMATH_SECONDS = 5.0


class Link:
    """The stream's own thread reports failures. That and the main thread both call `judge`."""

    def __init__(
        self,
        reader: Reader,
        rules: Iterable[Rule],
        firing: Collection[str],
        transitions: Transitions,
        *,
        has_account: bool,
    ) -> None:
        self.machine, self.playback = (
            ConnectionMachine(presence.running(), has_account=has_account),
            Playback(),
        )
        self.delivery = Delivery()
        self.true_clock_offset: float | None = None
        """How far the true time is ahead of our clock, once the other cameras have had a say."""
        self._reader, self._receiver = reader, reader.receiver
        self._deliveries = Deliveries()
        self._failure: Failure | None = None
        self._silent_tries = self._bytes_at_last_try = 0
        self._away_while_down = self._away_at_failure = 0.0
        self._judge = Judge[Delivery]("stream", rules)
        self._transitions = transitions
        transitions.add(self._judge.resume(firing), 0)
        self.alerts = self._judge.reports
        self._lock = Lock()

    @property
    def state(self) -> ConnectionState:
        return self.machine.state(presence.running(), self._receiver.traits.wait_seconds)

    @property
    def is_down(self) -> bool:
        return self.state.down_since is not None

    @property
    def is_starting(self) -> bool:
        return not self.machine.has_worked and not self.is_down

    @property
    def clock_offset(self) -> float | None:
        return self._receiver.connector.clock_offset

    def last_failure(self, state: ConnectionState) -> Failure | None:
        if state.phase == Phase.STALLED:
            return _dated(failures.silent(self._receiver.traits.wait_seconds))
        return self._failure

    def judge(self, renditions: Collection[RenditionReport]) -> None:
        with self._lock:
            now, reader, receiver = presence.running(), self._reader, self._receiver
            frames = receiver.received_frames, reader.decoded_frames, reader.decode_errors
            breaks = self.playback.stalls + self.machine.losses
            totals = Totals(now, *frames, receiver.connector.continuity_errors, breaks)
            # Our clock stands still while we are away, but not the alerts' between two failures.
            down_since, credit = self.state.down_since, self._away_while_down
            lately = time.monotonic() - _AFTERMATH_SECONDS
            is_ours = presence.was_disturbed(lately) or receiver.connector.own_loss_at >= lately
            self.delivery = self._deliveries.add(
                totals, down_since, receiver.traits.burst, is_excused=is_ours
            )
            offset, true_offset = self.clock_offset, self.true_clock_offset
            faults = tuple((each.name, each.fault) for each in renditions if each.fault)
            evidence = self.delivery._replace(
                is_starting=self.is_starting,
                down_since=None if down_since is None else down_since + credit,
                clock_error=None if offset is None or true_offset is None else offset - true_offset,
                rendition_faults=faults if renditions else None,
            )
            changed = self._judge.weigh(now + credit, evidence)
            self.alerts = self._judge.reports
            self._transitions.add(changed, now + credit)

    def succeed(self) -> None:
        self._silent_tries, self._bytes_at_last_try = 0, self._receiver.received_bytes

    def fail(self, error: InputError) -> float | None:
        """Return how long to wait before the next try, or None if the fault was our own."""
        received = self._receiver.received_bytes
        self._silent_tries = self._silent_tries + 1 if received == self._bytes_at_last_try else 0
        self._bytes_at_last_try = received
        self.playback.interrupt()
        if self._is_our_fault(error):
            return None
        if self.machine.has_worked and str(error) == str(failures.no_such_stream()):
            error = failures.lost_source()
        self._failure, away = _dated(error), presence.away()
        if self.is_down and not self.machine.has_picture:
            self._away_while_down += away - self._away_at_failure
        self._away_at_failure = away
        return self.machine.fail(
            presence.running(), self._receiver.traits.wait_seconds, error.reason
        )

    def _is_our_fault(self, error: InputError) -> bool:
        """A server hangs up on a client that has stopped reading, and our own timers run out."""
        since = time.monotonic() - self._receiver.traits.wait_seconds - _AFTERMATH_SECONDS
        could_be = error.reason in (Reason.TIMEOUT, Reason.ENDED, Reason.OTHER)
        return (
            could_be and self._silent_tries < _TRIES_IN_OVERLOAD and presence.was_disturbed(since)
        )


def _dated(error: InputError) -> Failure:
    return Failure(error.reason, str(error), time.time())
