"""Streams that are visited for one picture, and not held open."""

import math
import time
from functools import partial
from threading import Event, Lock

from monitor.alerts.state import Report
from monitor.daemon.neighbours import Neighbours
from monitor.daemon.scheduler import Scheduler
from monitor.daemon.worker import Worker
from monitor.decode.cpu_slots import cpu_slots
from monitor.decode.frame import Frame
from monitor.decode.reader import Reader
from monitor.decode.warm_up import WarmUp
from monitor.pipeline import MeteredFrame
from monitor.presence import presence
from monitor.sources.source import Source

# The first round is hurried, as far as the size of the fleet allows.
_FIRST_ROUND_SECONDS, _FIRST_VISIT_SECONDS = 30.0, 0.025
_SECOND_TRY_SECONDS = 2.0
_MOST_EXTRA_VISITS = 2
_LONGEST_REST_SECONDS = 60.0

_scheduler = Scheduler()
_neighbours = Neighbours()


class PatrolWorker(Worker):
    def start(self, phase: float = 0.0) -> None:
        assert self.settings.plan.every is not None
        now, self._every = time.monotonic(), self.settings.plan.every
        self._first_round, self._due_at = now + phase * self._every, now
        self._rests_until, self._extra_visits = 0.0, 0
        self._warm_up = WarmUp(self._reader)
        self._is_away = Event()
        self._is_away.set()
        self._planning, self._ticket, self._is_early = Lock(), 0, False
        self._frames_began_at = presence.running()
        self.link.machine.rest(math.inf)
        self._hand_over()
        _neighbours.add(self)
        first_round = max(_FIRST_ROUND_SECONDS, _FIRST_VISIT_SECONDS * self.pictures.fleet_size)
        self._plan(now + phase * min(self._every, first_round))

    def stop(self) -> None:
        _neighbours.remove(self)
        super().stop()

    @property
    def may_alert_soon(self) -> bool:
        return self._is_early or super().may_alert_soon

    @property
    def is_neglected(self) -> bool:
        is_overdue = time.monotonic() - self._due_at > max(self._every, _FIRST_ROUND_SECONDS)
        # Cameras that hang wait for each other, and that is their own fault.
        return (is_overdue and not self.is_failing) or super().is_neglected

    @property
    def is_failing(self) -> bool:
        return self.link.is_down

    def visit_early(self) -> None:
        """Bring the next visit forward, unless its server wants to be left alone."""
        with self._planning:
            now = time.monotonic()
            # A visit that is overdue, or under way, is waited for as well.
            self._is_early |= self._left_alone_until <= now
            if self._is_away.is_set() and self._left_alone_until <= now < self._due_at:
                self._plan(now)

    def join(self, seconds: float) -> bool:
        return self._is_away.wait(seconds)

    def look_closely(self) -> None:
        """Its visits stay as they are: that is what the camera's owner has allowed."""
        self.pictures.is_awaited = True

    def tick(self) -> bool:
        """With thousands of streams, one that rests in good health is seldom asked."""
        if (now := time.monotonic()) < self._rests_until and self._is_away.is_set():
            return False
        visits = self._ticket
        super().tick()
        is_settled = visits == self._ticket and not any(a.pending for a in self.link.alerts)
        rest = min(self._every, _LONGEST_REST_SECONDS)
        self._rests_until = now + rest if is_settled and self._is_away.is_set() else 0.0
        return True

    def _reader_of(self, source: Source) -> Reader:
        def hear(now: float, *_: object) -> None:
            self.link.machine.packet(now)

        return Reader(source, decoding="keyframes", stop=self._stop, on_packet=hear)

    def _plan(self, at: float, *, is_suspect: bool = False) -> None:
        """A new ticket makes the visit that was planned before it void."""
        self._due_at, self._ticket = at, self._ticket + 1
        _scheduler.plan(at, partial(self._visit, self._ticket), is_suspect=is_suspect)

    def _visit(self, ticket: int) -> None:
        with self._planning:
            if self._stop.is_set() or ticket != self._ticket:
                return
            self._is_away.clear()
        cpu_before, had_picture, was_failing = (
            time.thread_time(),
            self.link.machine.has_picture,
            self.is_failing,
        )
        self._lag = max(time.monotonic() - self._due_at, 0)
        self.link.machine.visit(presence.running())
        delay = self._attempt(self._take_a_picture)
        self.link.machine.rest(math.inf)
        self._processing_seconds += time.thread_time() - cpu_before
        self._rests_until = 0.0
        with self._planning:
            # The neighbours' message waits for a fault that one more picture may confirm.
            is_pending = self.analysis.report.is_pending
            self._is_early &= (
                is_pending and delay is None and self._extra_visits < _MOST_EXTRA_VISITS
            )
            self._extra_visits = (self._extra_visits + 1) * self._is_early
            self._plan_the_next(delay, had_picture=had_picture)
            self._is_away.set()
        if self.is_failing != was_failing:
            _neighbours.look_around(self, self._every)

    def _plan_the_next(self, delay: float | None, *, had_picture: bool) -> None:
        """`delay` is the wait that a failure calls for."""
        now = time.monotonic()
        if delay is not None and had_picture and delay < _SECOND_TRY_SECONDS:
            # One failed request is no outage, and the next visit is too long to wait to know.
            self._plan(now + delay, is_suspect=True)
            return
        if self._is_early:
            self._plan(now + min(_SECOND_TRY_SECONDS, self._every))
            return
        rounds = math.floor((now + (delay or 0) - self._first_round) / self._every) + 1
        self._plan(self._first_round + rounds * self._every, is_suspect=delay is not None)

    def _take_a_picture(self) -> None:
        if frame := self._warm_up.picture():
            # A download with an end, such as an MP4 of one frame, is renewed as a snapshot is.
            traits = self._receiver.traits
            is_a_download = not traits.is_live and traits.protocol in ("http", "https")
            frame = frame._replace(
                time=presence.running() - self._frames_began_at,
                is_snapshot=frame.is_snapshot or is_a_download,
            )
            self.link.machine.rest(math.inf)
            with cpu_slots:
                report = self._score(MeteredFrame(frame, {}), partial(self._keep, frame))
            _neighbours.note_picture(
                self,
                is_suspect=report.is_pending,
                has_fired=any(alert.firing for alert in report.transitions),
            )

    def _keep(self, frame: Frame, report: Report) -> None:
        original, self._receiver.last_jpeg = self._receiver.last_jpeg, None
        is_calm = not self.is_failing and not any(a.firing or a.pending for a in report.alerts)
        self.pictures.keep_visit(
            frame, original, time.time(), is_healthy=report.looks_normal, is_calm=is_calm
        )
