"""The thread that watches one stream."""

import logging
import time
from contextlib import closing
from threading import Event, Lock, Thread

from monitor.config.settings import StreamSettings
from monitor.daemon.backoff import Backoff
from monitor.daemon.history import History
from monitor.daemon.journal import Journal
from monitor.daemon.link import Link
from monitor.daemon.pace import Load, Pace
from monitor.daemon.status import Connection, Counters, Keepsake, Status
from monitor.decode import failures
from monitor.decode.frame import Frame
from monitor.decode.reader import AbandonedError, Reader
from monitor.decode.snapshot import shrunk
from monitor.errors import InputError
from monitor.pipeline import Watcher
from monitor.temporal.alarm import AlertReport
from monitor.temporal.baseline import Learned

_SOURCE_PAUSED_SECONDS = 0.9
_KEEPSAKE_SECONDS, _KEEPSAKE_WIDTH = 60, 800


class Worker:
    """Connects, scores, and reconnects until stopped. Its public methods are for other threads."""

    def __init__(self, settings: StreamSettings, learned: Learned) -> None:
        self.settings = settings
        self.journal = Journal(settings.name)
        self.history = History(settings.plan)
        self._stop = Event()
        self._reader = Reader(settings.source, stop=self._stop, supervised=True)
        self._link = Link(self._reader)
        self._watcher = Watcher(settings.plan, learned)
        self._scoring = Lock()
        self._down_rule = next((r for r in settings.plan.rules if r.name == "down"), None)
        self._frame: Frame | None = None
        self._frame_timestamp: float | None = None
        self._healthy: Keepsake | None = None
        self._scored = self._skipped = 0
        self._outage = self._processing_seconds = 0.0

    @property
    def learned(self) -> Learned:
        return self._watcher.state.learned

    def start(self) -> None:
        self.thread = Thread(target=self._run, name="stream", daemon=True)
        self.thread.start()

    def stop(self) -> None:
        """Ask the thread to end. Closing its container from here would crash the process."""
        self._stop.set()

    def forget_baseline(self) -> None:
        with self._scoring:
            self._watcher.state.forget_baseline()
        self.journal.write(logging.INFO, "baseline reset")

    def tick(self) -> None:
        if self._reader.abandon_if_stuck():
            self._fail(failures.silent(self._reader.opener.patience))
            self.start()
        self.journal.note(self.status)
        if self.history.is_due:
            self.history.add(self.status())

    def status(self) -> Status:
        report, reader = self._watcher.state.report, self._reader
        connection, failure, seconds_down = self._link.state()
        alerts = report.alerts
        if rule := self._down_rule:
            down = connection == Connection.DOWN
            firing = down and seconds_down >= rule.hold
            alerts = (AlertReport(rule.name, rule.severity, firing, down and not firing), *alerts)
        return Status(
            name=self.settings.name,
            protocol=reader.opener.protocol,
            connection=connection,
            failure=failure,
            counters=Counters(
                reader.decoded_frames,
                self._scored,
                self._skipped,
                reader.received_bytes,
                reader.decode_errors,
                self._processing_seconds,
                self._link.failure_counts,
            ),
            frame=self._frame,
            frame_timestamp=self._frame_timestamp,
            healthy=self._healthy,
            measures=report.measures if connection == Connection.UP else {},
            alerts=alerts,
            baselines=report.baselines,
        )

    def _run(self) -> None:
        backoff = Backoff()
        while not self._stop.is_set():
            try:
                self._connect()
            except AbandonedError:
                return
            except InputError as error:
                # A copy has no traceback, which would keep the decoder alive through the wait.
                failure = InputError(str(error), error.reason)
            except Exception as error:
                self.journal.crashed(error)
                failure = InputError(f"internal error ({type(error).__name__})")
            if not self._stop.is_set():
                self._stop.wait(backoff.delay(failure.reason, self._fail(failure)))

    def _fail(self, error: InputError) -> float:
        """Publish a failure, and return how long the stream had been up."""
        seconds_up = self._link.fail(error)
        self._watcher.state.interrupt()
        self.journal.note(self.status)
        return seconds_up

    def _connect(self) -> None:
        """Read until stopped. A local recording starts again when it ends."""
        self._link.attempt()
        self._reader.decoding = self.settings.plan.decoding
        pace = Pace()
        cpu_before = time.thread_time() - self._processing_seconds
        while not self._stop.is_set():
            with closing(self._reader.frames()) as frames:
                for frame in frames:
                    if self._is_to_be_scored(frame, self._keep_pace(pace, frame)):
                        self._score(frame)
                        self._processing_seconds = time.thread_time() - cpu_before
                    self._frame_timestamp = time.time()
            if self.settings.source.scheme != "file":
                raise failures.ended()

    def _keep_pace(self, pace: Pace, frame: Frame) -> Load:
        reader = self._reader
        if not reader.opener.is_live:
            early = pace.until_due(time.monotonic(), frame.time)
            self._link.rest(early)
            self._stop.wait(early)
        elif reader.longest_wait > _SOURCE_PAUSED_SECONDS:
            pace.excuse()
        load = pace.update(time.monotonic(), frame.time, reader.waited_seconds)
        reader.decoding = "keyframes" if load == Load.KEYFRAMES else self.settings.plan.decoding
        self.journal.note_load(load)
        return load

    def _is_to_be_scored(self, frame: Frame, load: Load) -> bool:
        """Choose, and count the frames that are due but shed."""
        sampler = self._watcher.sampler
        due = sampler.is_due(frame.time)
        if self._reader.decoding != self.settings.plan.decoding:
            self._skipped += sampler.missed
        if due and load == Load.THIN_OUT and self._frame and frame.time < self._frame.time + 1:
            self._skipped += 1
            return False
        return due or not self._link.is_established

    def _score(self, frame: Frame) -> None:
        now, is_first = time.time(), not self._link.is_established
        if is_first and self._frame_timestamp is not None:
            # The time that the stream was away passes for its windows too.
            self._outage += max(now - self._frame_timestamp, 0)
        before = self._watcher.state.report
        with self._scoring:
            report = self._watcher.add(frame, self._outage)
        kept_at = self._healthy.timestamp if self._healthy else 0
        if report.looks_normal and now - kept_at > _KEEPSAKE_SECONDS:
            self._healthy = Keepsake(shrunk(frame, _KEEPSAKE_WIDTH), now)
        self._frame_timestamp, self._frame = now, frame
        self._scored += 1
        self._link.establish()
        if is_first or report.firing != before.firing:
            self.journal.note(self.status)
