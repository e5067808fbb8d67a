"""The thread that watches one stream."""

import logging
import time
from contextlib import closing
from threading import Event, Lock, Thread

from monitor.config.settings import StreamSettings
from monitor.daemon.backoff import Backoff
from monitor.daemon.history import History
from monitor.daemon.journal import Journal
from monitor.daemon.pace import Load, Pace
from monitor.daemon.status import Connection, Counters, Failure, Keepsake, Status
from monitor.decode import failures
from monitor.decode.frame import Frame
from monitor.decode.reader import AbandonedError, Reader
from monitor.decode.snapshot import shrunk
from monitor.errors import InputError, Reason
from monitor.pipeline import Watcher
from monitor.temporal.alarm import AlertReport
from monitor.temporal.baseline import Learned

_SOURCE_PAUSED_SECONDS = 0.9
_GRACE_SECONDS = 1.0
_KEEPSAKE_SECONDS, _KEEPSAKE_WIDTH = 60, 800


class Worker:
    """Connects, scores, and reconnects until stopped. Other threads call `status` and `stop`."""

    def __init__(self, settings: StreamSettings, learned: Learned) -> None:
        self.settings = settings
        self.journal = Journal(settings.name)
        self.history = History(settings.plan)
        self._healthy: Keepsake | None = None
        self._stop = Event()
        self._reader = Reader(
            settings.source,
            keyframes_only=settings.plan.keyframes_only,
            stop=self._stop,
            supervised=True,
        )
        self._watcher = Watcher(settings.plan, learned)
        self._scoring = Lock()
        self._down_rule = next((r for r in settings.plan.rules if r.name == "down"), None)
        self._attempt_at = self._lost_at = self._resting_until = time.monotonic()
        self._outage = 0.0
        self._up_at: float | None = None
        self._failure: Failure | None = None
        self._failures = dict.fromkeys(Reason, 0)
        self._frame: Frame | None = None
        self._frame_timestamp: float | None = None
        self._scored = self._skipped = 0
        self._processing_seconds = 0.0

    def start(self) -> None:
        self.thread = Thread(target=self._run, name="stream", daemon=True)
        self.thread.start()

    def stop(self) -> None:
        """Ask the thread to end. Closing its container from here would crash the process."""
        self._stop.set()

    @property
    def learned(self) -> Learned:
        return self._watcher.state.learned

    def forget_baseline(self) -> None:
        with self._scoring:
            self._watcher.state.forget_baseline()
        self.journal.write(logging.INFO, "baseline reset")

    def tick(self) -> None:
        if self._reader.abandon_if_stuck():
            self._fail(self._overdue())
            self.start()
        self.journal.note(self.status)
        if self.history.is_due:
            self.history.add(self.status())

    def status(self) -> Status:
        report, reader = self._watcher.state.report, self._reader
        connection, lost_at = self._connection()
        overdue = connection == Connection.DOWN and (self._up_at is not None or not self._failure)
        alerts = report.alerts
        if rule := self._down_rule:
            down = connection == Connection.DOWN
            firing = down and time.monotonic() - lost_at >= rule.hold
            alerts = (AlertReport(rule.name, rule.severity, firing, down and not firing), *alerts)
        return Status(
            name=self.settings.name,
            protocol=reader.opener.protocol,
            connection=connection,
            failure=self._overdue() if overdue else self._failure,
            counters=Counters(
                reader.decoded_frames,
                self._scored,
                self._skipped,
                reader.received_bytes,
                reader.decode_errors,
                self._processing_seconds,
                self._failures,
            ),
            frame=self._frame,
            frame_timestamp=self._frame_timestamp,
            healthy=self._healthy,
            measures=report.measures if connection == Connection.UP else {},
            alerts=alerts,
            baselines=report.baselines,
        )

    def _connection(self) -> tuple[Connection, float]:
        """Return the state, and since when the stream is lost.

        This is judged by the clock as well as by the thread, which a name lookup can block.
        """
        packet_at, attempt_at = self._reader.last_packet_at, self._attempt_at
        heard_at = max(packet_at, attempt_at, self._resting_until)
        deadline = heard_at + self._reader.opener.patience + _GRACE_SECONDS
        if self._up_at is None and self._failure:
            return Connection.DOWN, self._lost_at
        if time.monotonic() > deadline:
            return Connection.DOWN, deadline
        if self._up_at is not None:
            return Connection.UP, deadline
        return (Connection.WAITING if packet_at > attempt_at else Connection.CONNECTING), deadline

    def _overdue(self) -> Failure:
        error = failures.silent(self._reader.opener.patience)
        return Failure(error.reason, str(error), time.time())

    def _run(self) -> None:
        backoff = Backoff()
        while not self._stop.is_set():
            self._attempt_at = time.monotonic()
            try:
                self._connect()
                return
            except AbandonedError:
                return
            except InputError as error:
                reason, message = error.reason, str(error)
            except Exception as error:
                self.journal.crashed(error)
                reason, message = Reason.OTHER, f"internal error ({type(error).__name__})"
            if not self._stop.is_set():
                seconds_up = self._fail(Failure(reason, message, time.time()))
                self._stop.wait(backoff.delay(reason, seconds_up))

    def _fail(self, failure: Failure) -> float:
        """Publish a failure, and return how long the stream had been up."""
        now, up_at = time.monotonic(), self._up_at
        self._lost_at = min(now, self._connection()[1])
        self._failures = self._failures | {failure.reason: self._failures[failure.reason] + 1}
        self._failure = failure
        self._up_at = None
        self._watcher.state.interrupt()
        self.journal.note(self.status)
        return 0.0 if up_at is None else now - up_at

    def _connect(self) -> None:
        """Read until stopped. A local recording starts again when it ends."""
        reader = self._reader
        reader.keyframes_only = self.settings.plan.keyframes_only
        pace = Pace()
        cpu_before = time.thread_time() - self._processing_seconds
        while not self._stop.is_set():
            with closing(reader.frames()) as frames:
                for frame in frames:
                    self._take(frame, self._keep_pace(pace, frame))
                    self._processing_seconds = time.thread_time() - cpu_before
            if self.settings.source.scheme != "file" and not self._stop.is_set():
                raise failures.ended()

    def _keep_pace(self, pace: Pace, frame: Frame) -> Load:
        reader = self._reader
        if not reader.opener.is_live:
            early = pace.until_due(time.monotonic(), frame.time)
            if early > 0:
                self._resting_until = time.monotonic() + early
                self._stop.wait(early)
        elif reader.longest_wait > _SOURCE_PAUSED_SECONDS:
            pace.excuse()
        load = pace.update(time.monotonic(), frame.time, reader.waited_seconds)
        reader.keyframes_only = self.settings.plan.keyframes_only or load == Load.KEYFRAMES
        self.journal.note_load(load)
        return load

    def _take(self, frame: Frame, load: Load) -> None:
        if self._up_at is None and self._frame_timestamp is not None:
            # The time that the stream was away passes for its windows too.
            self._outage += max(time.time() - self._frame_timestamp, 0)
        self._frame_timestamp = time.time()
        due = self._watcher.sampler.is_due(frame.time)
        if load == Load.KEYFRAMES and not self.settings.plan.keyframes_only:
            self._skipped += self._watcher.sampler.missed
        if self._up_at is not None:
            if not due:
                return
            if load == Load.THIN_OUT and self._frame and frame.time < self._frame.time + 1:
                self._skipped += 1
                return
        before = self._watcher.state.report
        with self._scoring:
            report = self._watcher.add(frame, self._outage)
        kept_at = self._healthy.timestamp if self._healthy else 0
        if report.looks_normal and self._frame_timestamp - kept_at > _KEEPSAKE_SECONDS:
            self._healthy = Keepsake(shrunk(frame, _KEEPSAKE_WIDTH), self._frame_timestamp)
        self._frame = frame
        self._scored += 1
        if self._up_at is None or report.firing != before.firing:
            self._up_at = self._up_at or time.monotonic()
            self.journal.note(self.status)
