"""A thread for each receiver, so that one that is slow or away delays no other."""

import hashlib
import logging
import time
from collections.abc import Collection
from threading import Event, Thread
from typing import NamedTuple

from monitor.config.settings import Receiver
from monitor.incidents import archive, outbox
from monitor.incidents.database import Database
from monitor.incidents.outbox import News
from monitor.notify.channels import DeliveryError, post_webhook, send_message
from monitor.notify.message import compose
from monitor.text import slug

log = logging.getLogger("vqmon")

# News is gathered until none has come for a moment, as a switch takes many cameras with it.
_QUIET_SECONDS, _LONGEST_GATHERING = 4.0, 20.0
_LONGEST_RETRY = 30.0
_MOST_WITH_PICTURES = 3
_FAILURES_WITH_PICTURES = 4


class Tally(NamedTuple):
    receiver: str
    sent: int
    failed: int
    waiting: int


def key_of(receiver: Receiver, salt: str) -> str:
    """Name a receiver in the outbox, by a hash that is too slow to guess its address from."""
    secret = f"{receiver.is_webhook} {receiver.repeat} {receiver.url}".encode()
    return hashlib.scrypt(secret, salt=salt.encode(), n=1 << 13, r=8, p=1, dklen=12).hex()


class Courier:
    """`receiver` and `streams` may be replaced at a reload."""

    def __init__(self, database: Database, receiver: Receiver, key: str) -> None:
        self.receiver = receiver
        self.streams: Collection[str] = ()
        self._database, self._key = database, key
        self._sent = self._failed = self._waiting = self._failures_running = 0
        self._stop = Event()
        self.thread = Thread(target=self._run, name="courier", daemon=True)
        self.thread.start()

    @property
    def tally(self) -> Tally:
        return Tally(self.receiver.name, self._sent, self._failed, self._waiting)

    def stop(self) -> None:
        self._stop.set()

    def _run(self) -> None:
        next_try = 0.0
        while not self._stop.wait(0.5):
            began = time.monotonic()
            try:
                self._count()
                if self._waiting and began >= next_try:
                    self._deliver()
            except Exception as error:
                is_known = isinstance(error, DeliveryError)
                self._note_failure(
                    error if is_known else f"internal error ({type(error).__name__})"
                )
                next_try = began + min(2.0 ** min(self._failures_running, 8), _LONGEST_RETRY)

    def _count(self) -> None:
        self._waiting = outbox.waiting(self._database, self._key, self.streams)

    def _deliver(self) -> None:
        now = time.time()
        news = outbox.due(self._database, self._key, self.streams, now)
        ages = [now - item.due for item in news]
        if not news or (min(ages) < _QUIET_SECONDS and max(ages) < _LONGEST_GATHERING):
            return
        if self.receiver.is_webhook:
            for is_end in (False, True):
                if part := [item for item in news if item.is_end == is_end]:
                    post_webhook(self.receiver, part)
                    self._note_delivery(part)
        else:
            self._send(news, now)
            self._note_delivery(news)

    def _send(self, news: list[News], now: float) -> None:
        message, pictures = compose(news, now), self._pictures(news)
        try:
            send_message(self.receiver, message, pictures)
        except DeliveryError:
            if not pictures or self._failures_running < _FAILURES_WITH_PICTURES:
                raise
            # A server may be set to refuse attachments.
            send_message(self.receiver, message, {})

    def _pictures(self, news: list[News]) -> dict[str, bytes]:
        started = {item.incident[1:3]: item.incident for item in news if not item.is_end}
        return {
            f"{slug(incident.stream)}-{incident.id}-{moment}.jpg": picture
            for incident in (started.values() if len(started) <= _MOST_WITH_PICTURES else ())
            for moment in archive.MOMENTS
            if (picture := archive.picture(self._database, incident.id, moment))
        }

    def _note_delivery(self, news: list[News]) -> None:
        outbox.delivered(self._database, self._key, news)
        if self._failures_running:
            log.info("receiver %s takes messages again", self.receiver.name)
        self._sent, self._failures_running = self._sent + 1, 0
        self._count()

    def _note_failure(self, cause: object) -> None:
        if not self._failures_running:
            log.warning("receiver %s: %s; its messages wait", self.receiver.name, cause)
        self._failed += 1
        self._failures_running += 1
