"""What one receiver is yet to be sent: from the file, and from memory while that fails."""

import time
from collections.abc import Collection
from contextlib import suppress
from functools import partial

from monitor.incidents import actions, archive, lookup, outbox
from monitor.incidents.database import StoreError
from monitor.incidents.incident import Incident
from monitor.incidents.outbox import DueMessage
from monitor.incidents.recorder import BUSY_SECONDS, Recorder

_RECORDING_SECONDS = 2.0
# The caller waits no longer than this for the disk.
_FLUSH_SECONDS = 0.1


class Mailbox:
    """It belongs to one thread."""

    def __init__(self, recorder: Recorder, receiver: str, daemon: str = "") -> None:
        """`daemon` names this process among those that share the file."""
        self._recorder, self._database, self._receiver = recorder, recorder.database, receiver
        self._unrecorded: set[tuple[int, bool]] = set()
        """What has been delivered, while the file may still list it."""
        self._busy_since: float | None = None
        self._daemon = daemon
        self._summarised_at: float | None = None

    def waiting(self, streams: Collection[str]) -> int:
        if (
            self._unrecorded
            and self._recorder.flush(_FLUSH_SECONDS)
            and not self._recorder.backlog.items
        ):
            self._unrecorded = set()
        keys = {item.key for item in self._recorder.backlog.due_for(self._receiver)}
        with suppress(StoreError):
            keys |= outbox.waiting(self._database, self._receiver, streams)
        return len(keys - self._unrecorded)

    def due(self, streams: Collection[str], now: float) -> list[DueMessage]:
        due = self._recorder.backlog.due_for(self._receiver)
        with suppress(StoreError):
            due = outbox.due(self._database, self._receiver, streams, now) + due
        return list({item.key: item for item in due if item.key not in self._unrecorded}.values())

    def snoozed(self, now: float) -> Collection[str]:
        with suppress(StoreError):
            return actions.snoozed_until(self._database, now).keys()
        return ()

    def lasting(self, streams: Collection[str]) -> list[Incident]:
        return [i for i in lookup.lasting(self._recorder) if i.stream in streams]

    def ended(self, streams: Collection[str], since: float) -> list[Incident]:
        return [i for i in archive.ended_since(self._database, since) if i.stream in streams]

    def already_notified(self, streams: Collection[str]) -> list[tuple[Incident, float]]:
        """Return the open incidents whose start is not waiting, each with when it was last sent."""
        with suppress(StoreError):
            pending = outbox.waiting(self._database, self._receiver, streams) | self._unrecorded
            pending |= {item.key for item in self._recorder.backlog.due_for(self._receiver)}
            times = outbox.last_notified(self._database, self._receiver)
            lasting = (i for i in self.lasting(streams) if (i.id, False) not in pending)
            return [(incident, times.get(incident.id, incident.start)) for incident in lasting]
        return []

    def last_summary(self, now: float) -> float:
        """A receiver that has never had one is due at the next turn, and not at once."""
        if self._summarised_at is None:
            with suppress(StoreError):
                self._summarised_at = outbox.last_summary(
                    self._database, self._receiver, self._daemon
                )
        if self._summarised_at is None:
            self.summarised(now)
        return self._summarised_at or now

    def summarised(self, now: float) -> None:
        self._summarised_at = now
        self._recorder.add(partial(outbox.note_summary, self._receiver, self._daemon, now))
        self._recorder.flush(_RECORDING_SECONDS)

    def can_record(self) -> bool:
        """A kill would repeat a delivery that is not recorded, so a busy file is waited for."""
        try:
            self._database.write(lambda _: None, wait_seconds=0)
        except StoreError as error:
            self._busy_since = self._busy_since or time.monotonic()
            return not error.is_busy or time.monotonic() - self._busy_since > BUSY_SECONDS
        self._busy_since = None
        return True

    def picture(self, number: int, moment: str) -> bytes | None:
        with suppress(StoreError):
            return lookup.picture(self._recorder, number, moment)
        return None

    def delivered(self, due: list[DueMessage], now: float) -> None:
        """An end makes its start outdated, if that could not be delivered before."""
        keys = {item.key for item in due} | {(item.incident.id, False) for item in due}
        self._unrecorded |= keys
        self._recorder.add(partial(outbox.delivered, self._receiver, keys, now))
        self._recorder.flush(_RECORDING_SECONDS)
