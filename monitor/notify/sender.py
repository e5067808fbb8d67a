"""A thread for each target of a receiver, so that one that is slow or away delays no other."""

import hashlib
import logging
import time
from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress
from threading import Event, Thread
from typing import NamedTuple

from monitor.config.settings import Maintenance, Receiver
from monitor.formatting import printable, slug
from monitor.incidents import archive
from monitor.incidents.database import StoreError
from monitor.incidents.incident import Incident
from monitor.incidents.mailbox import Mailbox
from monitor.incidents.outbox import DueMessage
from monitor.notify import stages
from monitor.notify.delivery import DeliveryError
from monitor.notify.message import Message, compose
from monitor.notify.phrases import Fleet
from monitor.notify.services import Photo, Service
from monitor.notify.summary import Day, summary
from monitor.notify.webhook import post_webhook

log = logging.getLogger("vqmon")

_REMINDER_CHECK_SECONDS = 30.0
_LONGEST_RETRY_SECONDS = 30.0
_MOST_WITH_PICTURES = 3
_MOST_NOTICES = 4
# A message that is refused is halved, in so many tries. What is still refused waits aside.
_MOST_TRIES, _ASIDE_SECONDS = 12, 600.0


class MessageCounts(NamedTuple):
    receiver: str
    sent: int
    failed: int
    waiting: int


class SenderConfig(NamedTuple):
    """What a sender needs to know. It is replaced at a reload."""

    receiver: Receiver
    streams: Collection[str]
    fleet: Fleet
    is_more_coming: Callable[[], bool]
    maintenance: tuple[Maintenance, ...] = ()


def key_of(receiver: Receiver, salt: str) -> str:
    """Name a receiver in the outbox, by a hash that is too slow to guess its address from."""
    secret = f"{receiver.is_webhook} {receiver.copy_number} {receiver.url}".encode()
    return hashlib.scrypt(secret, salt=salt.encode(), n=1 << 13, r=8, p=1, dklen=12).hex()


class Sender:
    def __init__(self, mailbox: Mailbox, config: SenderConfig, target: int) -> None:
        self.config = config
        self.notices: deque[Message] = deque(maxlen=_MOST_NOTICES)
        """About vqmon itself."""
        self._mailbox = mailbox
        self._service = None if config.receiver.is_webhook else Service(config.receiver.url, target)
        self._aside: dict[tuple[int, bool], float] = {}
        self._sent = self._failed = self._waiting = self._failures_running = 0
        self._has_refused_pictures = False
        self._reminder_check_at = 0.0
        self.failing_since: float | None = None
        """The monotonic time from which the receiver itself has taken nothing."""
        self._stop = Event()
        self.thread = Thread(target=self._run, name="sender", daemon=True)
        self._next_try = 0.0

    @property
    def counts(self) -> MessageCounts:
        return MessageCounts(self.config.receiver.name, self._sent, self._failed, self._waiting)

    @property
    def _refuses_all(self) -> bool:
        return self._failures_running > 0 and self._waiting > 0

    def stop(self) -> None:
        self._stop.set()

    def serve(self) -> None:
        """Send what is due now. After a failure, the receiver is left alone for a while."""
        began = time.monotonic()
        try:
            self._waiting = self._mailbox.waiting(self.config.streams)
            if began >= self._next_try:
                self._deliver()
                # Refusing one message after another is failing too.
                self.failing_since = self.failing_since or began if self._refuses_all else None
        except Exception as error:
            self.failing_since, self._reminder_check_at = self.failing_since or began, 0.0
            known = error if isinstance(error, DeliveryError) else None
            self._note_failure(known or f"internal error ({type(error).__name__})")
            pause = min(2.0 ** min(self._failures_running, 8), _LONGEST_RETRY_SECONDS)
            self._next_try = max(
                began + pause, time.monotonic() + known.retry_after if known else 0
            )

    def _run(self) -> None:
        while not self._stop.wait(0.5):
            self.serve()

    def _deliver(self) -> None:
        parts = deque(self._ready(time.time()))
        for _ in range(_MOST_TRIES):
            if parts and not self._stop.is_set() and not self._send(due := parts.popleft()):
                half = len(due) // 2
                parts.extendleft([due[half:], due[:half]] if half else [])
                self._set_aside(due * (not half))
        self._set_aside([item for due in parts for item in due])
        if self.notices:
            self._announce(self.notices[0])
            self.notices.popleft()
        self._summarise(time.time())

    def _ready(self, now: float) -> list[list[DueMessage]]:
        """Pass what is due through the stages, and return a list for each message."""
        mailbox, receiver, streams = self._mailbox, self.config.receiver, self.config.streams
        due = mailbox.due(streams, now) if self._waiting else []
        reminders = self._reminders(now)
        if not due and not reminders:
            return []
        self._aside = {key: until for key, until in self._aside.items() if until > time.monotonic()}
        due, reminders = (
            [item for item in each if item.key not in self._aside]
            for each in (stages.unless_quiet(due, self._quiet(now)), reminders)
        )
        due = stages.gathered(due, now, self.config.is_more_coming)
        if not (due or reminders) or not mailbox.can_record():
            return []
        return stages.as_messages(due, reminders, is_webhook=receiver.is_webhook)

    def _quiet(self, now: float) -> stages.Quiet:
        return stages.Quiet.at(now, self._mailbox.snoozed(now), self.config.maintenance)

    def _reminders(self, now: float) -> list[DueMessage]:
        receiver = self.config.receiver
        period = receiver.reminder_seconds
        if period is None or time.monotonic() < self._reminder_check_at:
            return []
        self._reminder_check_at = time.monotonic() + min(period / 10, _REMINDER_CHECK_SECONDS)
        known, quiet = self._mailbox.already_notified(self.config.streams), self._quiet(now)
        ours = [pair for pair in known if stages.takes(receiver.filter, pair[0])]
        return stages.reminders(ours, period, quiet, now)

    def _summarise(self, now: float) -> None:
        mailbox, receiver, streams = self._mailbox, self.config.receiver, self.config.streams
        if receiver.summary_minutes is None:
            return
        last = mailbox.last_summary(now)
        if stages.is_summary_due(receiver.summary_minutes, last, now):
            day = Day(last, now, mailbox.lasting(streams), mailbox.ended(streams, last))
            fits = self._service.fits if self._service else lambda _: True
            self._announce(summary(day, receiver.filter, self.config.fleet, self._quiet(now), fits))
            mailbox.summarised(now)

    def _send(self, due: list[DueMessage]) -> bool:
        """Return whether the receiver took it. If the receiver itself fails, that is raised."""
        try:
            if self._service:
                fleet, fits = self.config.fleet, self._service.fits
                message = compose(due, time.time(), fleet, fits, self._lasting())
                self._note_pictures(self._service.send(message, self._photos(due)))
            else:
                post_webhook(self.config.receiver.url, due)
        except DeliveryError as error:
            if not error.is_about_the_message:
                raise
            self._note_failure(error)
            return False
        self._mailbox.delivered(due, time.time())
        self._note_delivery()
        return True

    def _lasting(self) -> list[Incident]:
        """Return the receiver's open incidents. A message need not wait for them."""
        with suppress(StoreError):
            lasting = self._mailbox.lasting(self.config.streams)
            return [each for each in lasting if stages.takes(self.config.receiver.filter, each)]
        return []

    def _announce(self, notice: Message) -> None:
        try:
            if self._service:
                self._service.send(notice, ())
            else:
                post_webhook(self.config.receiver.url, [], f"{notice.title}. {notice.body}")
            self._note_delivery()
        except DeliveryError as error:
            if not error.is_about_the_message:
                raise
            self._note_failure(error)

    def _set_aside(self, due: list[DueMessage]) -> None:
        self._aside |= {item.key: time.monotonic() + _ASIDE_SECONDS for item in due}

    def _photos(self, due: list[DueMessage]) -> list[Photo]:
        ended = {item.incident.id for item in due if item.is_end}
        started = [
            n.incident.as_it_began() for n in due if not n.is_end and n.incident.id not in ended
        ]
        return [
            Photo(
                f"{slug(incident.stream)}-{words.replace(' ', '-')}-{incident.id}.jpg",
                f"{printable(incident.stream)}: {words}",
                jpeg,
            )
            for incident in (started if len(started) <= _MOST_WITH_PICTURES else ())
            for moment, words in archive.moments_of(incident).items()
            if (jpeg := self._mailbox.picture(incident.id, moment))
        ]

    def _note_pictures(self, were_taken: bool) -> None:
        if not were_taken and not self._has_refused_pictures:
            log.warning(
                "receiver %s refuses pictures, so it gets the text alone", self.config.receiver.name
            )
            self._has_refused_pictures = True

    def _note_delivery(self) -> None:
        if self._failures_running:
            log.info("receiver %s takes messages again", self.config.receiver.name)
        self._waiting = self._mailbox.waiting(self.config.streams)
        self._sent, self._failures_running = self._sent + 1, 0

    def _note_failure(self, cause: object) -> None:
        if not self._failures_running:
            log.warning("receiver %s: %s; its messages wait", self.config.receiver.name, cause)
        self._failed += 1
        self._failures_running += 1
