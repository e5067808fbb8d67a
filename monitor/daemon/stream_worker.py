"""A stream that is held open, on a thread of its own."""

import math
import time
from contextlib import closing
from dataclasses import replace
from functools import partial
from threading import Thread

from monitor.alerts.state import Report
from monitor.daemon.ladder import Ladder
from monitor.daemon.pace import Load, Pace
from monitor.daemon.read_batching import ReadBatching
from monitor.daemon.resources import spare_cpu
from monitor.daemon.worker import Worker
from monitor.decode.cpu_slots import cpu_slots
from monitor.decode.frame import Frame
from monitor.decode.loudness import LoudnessMeter
from monitor.decode.luma import Plane
from monitor.decode.modes import Decoding
from monitor.decode.reader import Reader
from monitor.errors import InputError, Reason
from monitor.measures.table import any_needs, has_loudness
from monitor.pipeline import MeteredFrame, StreamMeters
from monitor.presence import presence
from monitor.programme.lookout import Lookout
from monitor.sources import failures
from monitor.sources.http import Download
from monitor.sources.snapshot import POLL_SECONDS
from monitor.sources.source import Source
from monitor.temporal.keyframe_selector import KeyframeSelector
from monitor.temporal.rendition_health import RenditionReport

# After so long a wait for one packet, the source has paused, and we are not behind.
_SOURCE_PAUSED_SECONDS = 0.9
# Every frame is decoded for this long after each refresh of the stream's page.
_PAGE_SECONDS = 8.0
# An answer with less video than this is a picture, and no recording.
_AT_ONCE_SECONDS = 0.8
# After a pause of our own, the frames on either side of it are no evidence of a lasting fault.
_OWN_PAUSE_SECONDS = 10.0


class StreamWorker(Worker):
    """Connects, scores, and reconnects until stopped."""

    _ladder: Ladder | None = None

    def start(self, phase: float = 0.0) -> None:
        self._meters = StreamMeters(has_quality=self._has_quality)
        self._keyframe_selector, self._lookout = KeyframeSelector(), Lookout()
        self._watched_until = self._scored_time = -math.inf
        source = self.settings.source
        may_batch = source.scheme.startswith("rtsp") and source.transport == "tcp"
        self._batching = ReadBatching(presence.running()) if may_batch else None
        self._frame_at, self._away = presence.running(), presence.away()
        self._load = Load.NORMAL
        self._waited_seconds = self._longest_wait = self._outage = 0.0
        if self.settings.plan.decoding == "auto" or self.settings.plan.may_decode_less:
            self._reader.is_wanted = self._is_wanted
        connector = self._receiver.connector
        if source.rendition == "all" and isinstance(connector, Download):
            self._ladder = Ladder(
                lambda: connector.played, lambda: self._processing_seconds, source.timeout
            )
            self._ladder.start(self._stop, self.event_log.crashed)
        self._hand_over()
        self.thread = Thread(target=self._run, name="stream", daemon=True)
        self.thread.start()

    def join(self, seconds: float) -> bool:
        self.thread.join(seconds)
        return not self.thread.is_alive()

    def look_closely(self) -> None:
        self._watched_until = time.monotonic() + _PAGE_SECONDS

    def _renditions(self) -> tuple[RenditionReport, ...]:
        return self._ladder.reports if self._ladder else ()

    def _reader_of(self, source: Source) -> Reader:
        plan, measures = self.settings.plan, self.settings.plan.measures
        self._has_quality = any_needs(measures, "coding") or plan.may_be_a_programme
        return Reader(
            replace(source, with_sound=any_needs(measures, "sound") or plan.kind == "programme"),
            with_coding=self._has_quality,
            loudness=LoudnessMeter() if has_loudness(measures) else None,
            stop=self._stop,
            on_packet=self._hear,
        )

    def _hear(self, now: float, waited: float, stamp: float | None) -> None:
        self.link.machine.packet(now)
        traits = self._receiver.traits
        if traits.is_live:
            self.link.playback.add(now, waited, stamp, traits.burst, traits.buffer)
        self._waited_seconds += waited
        self._longest_wait = max(self._longest_wait, waited)
        if self._batching and self._reader.decoding in ("auto", "keyframes"):
            seconds = self._batching.seconds_after(
                now, waited, stamp, self._receiver.received_bytes
            )
            if seconds:
                time.sleep(seconds)
                self._waited_seconds += seconds

    def _is_wanted(self, size: int, is_keyframe: bool, stamp: float | None) -> bool:
        reader, selector = self._reader, self._keyframe_selector
        has_room = is_keyframe and self._load == Load.NORMAL and spare_cpu.share() > 0
        is_wanted = selector.wants(size, is_keyframe, stamp, has_room)
        is_overdue = reader.on_peek is not None and not selector.has_frequent_keyframes
        # What comes before the first keyframe costs as much to decode, though it gives no picture.
        if is_keyframe or is_overdue or not self.link.machine.has_picture:
            reader.decoding, reader.goes_back = self._decoding(), selector.is_startled or is_overdue
        if is_keyframe:
            reader.on_peek = self._peek if has_room and self.settings.plan.may_decode_less else None
        return is_wanted or reader.decoding == "keyframes"

    def _peek(self, luma: Plane) -> None:
        if change := self._lookout.see(luma):
            self._keyframe_selector.expect_a_change(is_whole=change == "whole")

    def _decoding(self) -> Decoding:
        """Every frame of what may be a camera is a closer look, and so comes out of the budget."""
        planned, selector = self.settings.plan.decoding, self._keyframe_selector
        is_close = selector.needs_all_frames or time.monotonic() < self._watched_until
        if self.analysis.report.kind == "programme":
            planned = "all" if planned == "auto" else planned
        elif self.settings.plan.may_decode_less and self._can_decode_less():
            planned = "auto"
            is_close |= selector.is_startled or not self.analysis.is_plainly_a_fixed_camera
            # Only every frame shows how much of the video is damaged.
            is_close |= self.link.delivery.damaged_seconds > 0
        if planned != "auto":
            return "keyframes" if self._load == Load.KEYFRAMES else planned
        has_room = is_close and self._load == Load.NORMAL and spare_cpu.share() > 0.5
        return "all" if has_room else "auto"

    def _can_decode_less(self) -> bool:
        is_a_stream = not (self._reader.is_polled or self._receiver.traits.is_polled)
        return is_a_stream and self._keyframe_selector.has_frequent_keyframes

    def _run(self) -> None:
        while not self._stop.is_set():
            self._stop.wait(self._attempt(self._connect) or 0)

    def _connect(self) -> None:
        """Read until stopped. A recording starts again when it ends."""
        self.link.machine.connect(presence.running())
        pace, self._load = Pace(), Load.NORMAL
        self._reader.decoding = self._decoding()
        self._cpu_before = time.thread_time() - self._processing_seconds
        while not self._stop.is_set():
            asked_at = presence.running()
            seconds = self._read_a_pass(pace)
            if self._reader.is_polled or self.settings.source.scheme != "file":
                self._rest(pace, asked_at, seconds)

    def _read_a_pass(self, pace: Pace) -> float:
        """Return the seconds from its first frame to its last.

        A live stream ends by raising, unless it has proved a programme and is to come with sound.
        """
        first: float | None = None
        seconds = 0.0
        try:
            with closing(self._reader.frames()) as frames:
                for frame in frames:
                    first = frame.time if first is None else first
                    seconds = frame.time - first
                    self._reader.is_polled &= seconds < _AT_ONCE_SECONDS
                    self._keep_pace(pace, frame)
                    if self._take(frame):
                        self._processing_seconds = time.thread_time() - self._cpu_before
                    self._frame_timestamp, self._frame_at = time.time(), presence.running()
                    if self._reader.lacks_its_sound:
                        self.analysis.interrupt()
                        self.link.playback.interrupt()
                        return seconds
        except InputError as error:
            if error.reason != Reason.ENDED or not self._is_a_snapshot(first, seconds):
                raise
        self._reader.is_polled = self._is_a_snapshot(first, seconds)
        if self._receiver.traits.is_live and not self._reader.is_polled:
            raise failures.ended()
        return seconds

    def _is_a_snapshot(self, first: float | None, seconds: float) -> bool:
        """Return whether a pass has ended at once by design, and is no stream that broke off."""
        traits = self._receiver.traits
        if first is None or traits.is_polled or traits.protocol in ("hls", "dash"):
            return False
        is_a_download = not traits.is_live or traits.protocol in ("http", "https")
        return seconds < _AT_ONCE_SECONDS if is_a_download else seconds == 0

    def _rest(self, pace: Pace, asked_at: float, played: float) -> None:
        """Ask no more often than a snapshot address is asked."""
        due_at = asked_at + POLL_SECONDS
        if self._reader.is_polled or presence.running() < due_at:
            self.link.machine.rest(max(due_at, presence.running()))
            self._stop.wait(due_at - presence.running())
            self._reader.pause(presence.running() - asked_at - played)
            self.link.playback.interrupt()
            pace.excuse()

    def _take(self, frame: Frame) -> bool:
        """Score the frame if it is due, and return whether it was."""
        if not self.link.machine.has_picture and self._frame_timestamp is not None:
            # The time that the stream was away passes for its windows too.
            self._outage += presence.running() - self._frame_at
        metered = self._glance(frame)
        if not self._is_to_be_scored(frame):
            return False
        away_before, self._away = self._away, presence.away()
        if self._away - away_before > _OWN_PAUSE_SECONDS:
            self.analysis.interrupt()
        with cpu_slots:
            report = self._score(metered, partial(self._keep, frame), self._outage)
        if self._ladder:
            self._ladder.show(frame, metered.given.get("quality"))
        self._keyframe_selector.note(report)
        return True

    def _glance(self, frame: Frame) -> MeteredFrame:
        """What is plainly a camera gets fewer looks, and its sound is left alone."""
        is_close = self.analysis.is_glanced_closely and self._reader.decoding in (
            "all",
            "reference",
        )
        self._meters.look(is_close=is_close)
        self._reader.sound.follow(
            is_close=is_close, is_programme=self.analysis.report.kind == "programme"
        )
        if frame.is_keyframe and self._reader.on_peek:
            self._lookout.see(frame.luma())
        metered = self._meters.add(frame)
        self.analysis.glance(metered, self._outage)
        return metered

    def _keep(self, frame: Frame, report: Report) -> None:
        self._scored_time = frame.time
        self.pictures.keep_frame(frame, time.time(), is_healthy=report.looks_normal)

    def _keep_pace(self, pace: Pace, frame: Frame) -> None:
        if not self._receiver.traits.is_live:
            early = pace.until_due(time.monotonic(), frame.time)
            self.link.machine.rest(presence.running() + early)
            self._stop.wait(early)
        elif self._longest_wait > _SOURCE_PAUSED_SECONDS:
            pace.excuse()
        self._longest_wait = 0.0
        self._load = pace.update(time.monotonic(), frame.time, self._waited_seconds)
        self._lag, self._reader.decoding = pace.lag, self._decoding()
        self.event_log.note_load(self._load)

    def _is_to_be_scored(self, frame: Frame) -> bool:
        """Choose, and count the frames that are due but shed."""
        sampler, planned = self.analysis.sampler, self.settings.plan.decoding
        due = sampler.is_due(frame.time)
        if self._reader.decoding == "keyframes" and planned != "keyframes":
            self._skipped += sampler.missed
        is_soon = frame.time < self._scored_time + 1
        if due and is_soon and self._load == Load.THIN_OUT:
            self._skipped += 1
            return False
        return due or not self.link.machine.has_picture
