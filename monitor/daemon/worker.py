"""The thread that watches one stream."""

import logging
import time
from collections.abc import Callable, Collection
from contextlib import closing
from dataclasses import replace
from threading import Event, Lock, Thread

from monitor.alerts.alarm import AlertReport
from monitor.alerts.judge import Judge
from monitor.config.settings import StreamSettings
from monitor.daemon.history import History
from monitor.daemon.journal import Journal
from monitor.daemon.life import Life, Phase, Standing
from monitor.daemon.pace import Load, Pace
from monitor.daemon.state_file import Stored
from monitor.daemon.status import Connection, Counters, Failure, Keepsake, Status
from monitor.decode.frame import Frame
from monitor.decode.jpeg import KEPT_WIDTH, jpeg
from monitor.decode.reader import Reader
from monitor.errors import InputError
from monitor.incidents.incident import Incident
from monitor.incidents.recorder import Change
from monitor.pipeline import Watcher
from monitor.sources import failures
from monitor.temporal.delivery import Deliveries, Delivery, Playback, Totals

_SOURCE_PAUSED_SECONDS = 0.9
_KEEPSAKE_SECONDS = 60


class Worker:
    """Connects, scores, and reconnects until stopped. Its public methods are for other threads."""

    def __init__(
        self,
        settings: StreamSettings,
        stored: Stored,
        firing: Collection[str] = (),
        on_change: Callable[[Change], None] = lambda _: None,
    ) -> None:
        self.settings = settings
        self.journal = Journal(settings.name, self._tell)
        self._on_change = on_change
        self.history = History(settings.plan)
        self._stop = Event()
        source = replace(settings.source, is_watched=True)
        self._reader = Reader(source, stop=self._stop, on_packet=self._hear)
        self._receiver = self._reader.receiver
        self._life = Life(time.monotonic(), has_account=source.has_account)
        self._pace = Pace()
        self._playback, self._deliveries, self._delivery = Playback(), Deliveries(), Delivery()
        self._failure: Failure | None = None
        self._watcher = Watcher(settings.plan, stored.learned)
        self._scoring = Lock()
        self._judge = Judge[Delivery]("stream", settings.plan.rules)
        self._judge.resume(firing)
        self._watcher.state.resume(firing)
        self._judging = Lock()
        self._stream_alerts = self._judge.reports
        self._waited_seconds = self._longest_wait = 0.0
        self._frame: Frame | None = None
        self._frame_timestamp: float | None = None
        self._healthy = stored.healthy
        self._scored = self._skipped = 0
        self._outage = self._processing_seconds = 0.0

    @property
    def stored(self) -> Stored:
        return Stored(self._watcher.state.learned, self._healthy)

    def start(self) -> None:
        self.journal.note(self.status)
        self.thread = Thread(target=self._run, name="stream", daemon=True)
        self.thread.start()

    def stop(self) -> None:
        """Ask the thread to end. Closing its container from here would crash the process."""
        self._stop.set()
        self._receiver.interrupt_if_overdue()

    def forget_baseline(self) -> None:
        with self._scoring:
            self._watcher.state.forget_baseline()
            self._healthy = None
        self.journal.write(logging.INFO, "baseline reset")
        self._take_stock()

    def tick(self) -> None:
        self._receiver.interrupt_if_overdue()
        self._take_stock()
        if self.history.is_due:
            self.history.add(self.status())

    def status(self) -> Status:
        report, reader = self._watcher.state.report, self._reader
        standing, failure = self._standing(), self._failure
        connection = standing.connection
        if standing.phase == Phase.STALLED:
            failure = _noted(failures.silent(self._receiver.manner.patience))
        return Status(
            name=self.settings.name,
            labels=self.settings.labels,
            protocol=self._receiver.manner.protocol,
            connection=connection,
            failure=failure,
            counters=Counters(
                reader.decoded_frames,
                self._scored,
                self._skipped,
                self._receiver.received_bytes,
                reader.decode_errors,
                self._processing_seconds,
                self._life.failure_counts,
                self._playback.stalls,
                self._receiver.connector.continuity_errors,
            ),
            frame=self._frame,
            frame_timestamp=self._frame_timestamp,
            healthy=self._healthy,
            measures=report.measures if connection == Connection.UP else {},
            alerts=self._stream_alerts + report.alerts,
            baselines=report.baselines,
            cover_map=report.cover_map,
            frame_rate=self._delivery.frame_rate,
            lag=self._pace.lag if connection == Connection.UP else None,
        )

    def _standing(self) -> Standing:
        return self._life.standing(time.monotonic(), self._receiver.manner.patience)

    def _take_stock(self) -> None:
        """Judge how the video arrives, and write down what has changed."""
        with self._judging:
            now, reader, receiver = time.monotonic(), self._reader, self._receiver
            frames = receiver.received_frames, reader.decoded_frames, reader.decode_errors
            breaks = self._playback.stalls + self._life.losses
            totals = Totals(now, *frames, receiver.connector.continuity_errors, breaks)
            down_since = self._standing().down_since
            self._delivery = self._deliveries.add(totals, down_since, receiver.manner.burst)
            is_starting = down_since is None and not self._life.has_worked
            self._judge.weigh(now, self._delivery._replace(is_starting=is_starting))
            self._stream_alerts = self._judge.reports
        self.journal.note(self.status)

    def _tell(self, status: Status, alert: AlertReport) -> None:
        """An incident has the fault's own start and end, which came before the alert's."""
        is_of_the_stream = any(alert is own for own in self._stream_alerts)
        clock = time.monotonic() if is_of_the_stream else self._watcher.state.report.time
        ago = clock - (alert.began_at if alert.firing else alert.ended_at or clock)
        at, frame = round(time.time() - max(ago, 0), 3), status.frame
        cause = status.failure.message if status.failure and not status.up else None
        incident = Incident(
            0,
            status.name,
            alert.name,
            alert.severity,
            at,
            None if alert.firing else at,
            alert.value,
            alert.threshold,
            alert.measure,
            cause,
        )
        before = status.healthy.jpeg if status.healthy else None
        if not self._stop.is_set():
            self._on_change(Change(incident, before, frame) if alert.firing else Change(incident))

    def _hear(self, now: float, waited: float, stamp: float | None) -> None:
        self._life.packet(now)
        manner = self._receiver.manner
        if manner.is_live:
            self._playback.add(now, waited, stamp, manner.burst)
        self._waited_seconds += waited
        self._longest_wait = max(self._longest_wait, waited)

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                self._connect()
            except InputError as error:
                # A copy has no traceback, which would keep the decoder alive through the wait.
                failure = InputError(str(error), error.reason)
            except Exception as error:
                self.journal.crashed(error)
                failure = InputError(f"internal error ({type(error).__name__})")
            if not self._stop.is_set():
                self._stop.wait(self._fail(failure))

    def _fail(self, error: InputError) -> float:
        """Publish a failure, and return how long to wait before connecting again."""
        if self._life.has_worked and str(error) == str(failures.no_such_stream()):
            error = failures.lost_source()
        self._failure = _noted(error)
        self._playback.interrupt()
        delay = self._life.fail(time.monotonic(), self._receiver.manner.patience, error.reason)
        self._watcher.state.interrupt()
        self._take_stock()
        return delay

    def _connect(self) -> None:
        """Read until stopped. A recording starts again when it ends."""
        self._life.connect(time.monotonic())
        self._reader.decoding = self.settings.plan.decoding
        self._pace = pace = Pace()
        cpu_before = time.thread_time() - self._processing_seconds
        while not self._stop.is_set():
            with closing(self._reader.frames()) as frames:
                for frame in frames:
                    if self._is_to_be_scored(frame, self._keep_pace(pace, frame)):
                        self._score(frame)
                        self._processing_seconds = time.thread_time() - cpu_before
                    self._frame_timestamp = time.time()
            if self._receiver.manner.is_live:
                raise failures.ended()

    def _keep_pace(self, pace: Pace, frame: Frame) -> Load:
        reader = self._reader
        if not self._receiver.manner.is_live:
            early = pace.until_due(time.monotonic(), frame.time)
            self._life.rest(time.monotonic() + early)
            self._stop.wait(early)
        elif self._longest_wait > _SOURCE_PAUSED_SECONDS:
            pace.excuse()
        self._longest_wait = 0.0
        load = pace.update(time.monotonic(), frame.time, self._waited_seconds)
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
        return due or not self._life.has_picture

    def _score(self, frame: Frame) -> None:
        now, is_first = time.time(), not self._life.has_picture
        if is_first and self._frame_timestamp is not None:
            # The time that the stream was away passes for its windows too.
            self._outage += max(now - self._frame_timestamp, 0)
        before = self._watcher.state.report
        with self._scoring:
            report = self._watcher.add(frame, now, self._outage)
        kept_at = self._healthy.timestamp if self._healthy else 0
        if report.looks_normal and now - kept_at > _KEEPSAKE_SECONDS:
            self._healthy = Keepsake(jpeg(frame, KEPT_WIDTH), now)
        self._frame_timestamp, self._frame = now, frame
        self._scored += 1
        self._life.picture(time.monotonic())
        if is_first or report.firing != before.firing:
            self._take_stock()


def _noted(error: InputError) -> Failure:
    return Failure(error.reason, str(error), time.time())
