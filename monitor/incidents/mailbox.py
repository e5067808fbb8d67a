"""What one receiver is yet to be sent: from the file, and from memory while that fails."""

import time
from collections.abc import Collection
from contextlib import suppress
from functools import partial

from monitor.incidents import lookup, outbox
from monitor.incidents.database import StoreError
from monitor.incidents.outbox import News
from monitor.incidents.recorder import BUSY_SECONDS, Recorder

_RECORDING_SECONDS = 2.0


class Mailbox:
    """It belongs to one thread."""

    def __init__(self, recorder: Recorder, receiver: str) -> None:
        self._recorder, self._database, self._receiver = recorder, recorder.database, receiver
        self._unrecorded: set[tuple[int, bool]] = set()
        """What has been delivered, while the file may still list it."""
        self._busy_since: float | None = None

    def waiting(self, streams: Collection[str]) -> int:
        if self._unrecorded and self._recorder.flush(0.1) and not self._recorder.backlog.items:
            self._unrecorded = set()
        keys = {item.key for item in self._recorder.backlog.news_for(self._receiver)}
        with suppress(StoreError):
            keys |= outbox.waiting(self._database, self._receiver, streams)
        return len(keys - self._unrecorded)

    def due(self, streams: Collection[str], now: float) -> list[News]:
        news = self._recorder.backlog.news_for(self._receiver)
        with suppress(StoreError):
            snoozed = outbox.snoozed(self._database, now) if news else ()
            news = [item for item in news if item.incident.stream not in snoozed]
            news = outbox.due(self._database, self._receiver, streams, now) + news
        return list({item.key: item for item in news if item.key not in self._unrecorded}.values())

    def can_record(self) -> bool:
        """A kill would repeat a delivery that is not recorded, so a busy file is waited for."""
        try:
            self._database.write(lambda _: None, patience=0)
        except StoreError as error:
            self._busy_since = self._busy_since or time.monotonic()
            return not error.is_busy or time.monotonic() - self._busy_since > BUSY_SECONDS
        self._busy_since = None
        return True

    def picture(self, number: int, moment: str) -> bytes | None:
        with suppress(StoreError):
            return lookup.picture(self._recorder, number, moment)
        return None

    def delivered(self, news: list[News]) -> None:
        """An end makes its start old news, if that could not be delivered before."""
        keys = {item.key for item in news} | {(item.incident.id, False) for item in news}
        self._unrecorded |= keys
        self._recorder.add(partial(outbox.delivered, self._receiver, keys))
        self._recorder.flush(_RECORDING_SECONDS)
