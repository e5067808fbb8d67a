"""One live stream: it puts the stream's link, analysis and pictures together, and reports them."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from threading import Event, Lock

from monitor.alerts.alarm import AlertReport
from monitor.alerts.state import Report
from monitor.config.settings import StreamSettings
from monitor.daemon.analysis import Analysis
from monitor.daemon.event_log import EventLog
from monitor.daemon.history import History
from monitor.daemon.incidents import Incidents
from monitor.daemon.link import Link
from monitor.daemon.pictures import Pictures
from monitor.daemon.state_file import Stored
from monitor.daemon.status import Connection, Counters, Status
from monitor.daemon.store import StreamStore
from monitor.daemon.transitions import Transitions
from monitor.decode.reader import Reader
from monitor.errors import InputError, Reason
from monitor.incidents.recorder import Change
from monitor.incidents.timesheet import Judgement
from monitor.pipeline import MeteredFrame
from monitor.presence import presence
from monitor.sources.source import Source
from monitor.temporal.rendition_health import RenditionReport

_INTERNAL_ERROR = "internal error"
_RETRY_SECONDS = 0.5


class Worker(ABC):
    """A subclass gets the frames, on one thread at a time. The public methods are for others."""

    def __init__(
        self,
        settings: StreamSettings,
        stored: Stored,
        firing: Collection[str] = (),
        on_change: Callable[[Change], None] = lambda _: None,
        store: StreamStore | None = None,
    ) -> None:
        self.settings, plan = settings, settings.plan
        self._stop = Event()
        source = replace(settings.source, is_watched=True)
        self._reader = self._reader_of(source)
        self._receiver = self._reader.receiver
        self._transitions, self._publishing = Transitions(time.time), Lock()
        self.link = Link(
            self._reader, plan.rules, firing, self._transitions, has_account=source.has_account
        )
        self.analysis = Analysis(plan, stored.learned, firing, self._transitions)
        write = partial((store or StreamStore(None)).save_picture, settings.name)
        self.pictures = Pictures(stored.healthy, write)
        self.history = History(plan)
        self.event_log = EventLog(settings.name)
        self._incidents = Incidents(on_change)
        self._left_alone_until = self._processing_seconds = 0.0
        self._lag: float | None = None
        self._frame_timestamp: float | None = None
        self._skipped = 0

    @property
    def stored(self) -> Stored:
        return Stored(self.analysis.learned, self.pictures.healthy)

    @property
    def is_neglected(self) -> bool:
        """Whether it goes unwatched by a fault of vqmon's own."""
        failure = self.link.last_failure(self.link.state)
        return self.link.is_down and failure is not None and _INTERNAL_ERROR in failure.message

    @property
    def judgement(self) -> Judgement:
        report = self.analysis.report
        if any(a.pending or (a.firing and a.is_over) for a in self.link.alerts + report.alerts):
            return "unsettled"
        is_up = self.link.state.connection == Connection.UP
        return "judged" if is_up and not (report.doubt or report.is_learning) else "unjudged"

    @property
    def may_alert_soon(self) -> bool:
        """Whether it is about to be found down, or back."""
        return any(alert.pending and alert.name == "down" for alert in self.link.alerts)

    @abstractmethod
    def start(self, phase: float) -> None:
        """`phase`, from 0 to 1, keeps streams that start together from working in step."""

    @abstractmethod
    def join(self, seconds: float) -> bool:
        """Wait for it to say goodbye to its server, and return whether it has."""

    @abstractmethod
    def look_closely(self) -> None:
        """Note that somebody has its page open."""

    @abstractmethod
    def _reader_of(self, source: Source) -> Reader: ...

    def stop(self) -> None:
        """Ask the thread to end. Closing its container from here would crash the process."""
        self._stop.set()

    def forget_baseline(self) -> None:
        self.event_log.write(logging.INFO, "baseline reset")
        self.analysis.forget_baseline()
        self._publish_changes()
        self.pictures.healthy = None

    def end_as_accepted(self, alert: str) -> None:
        self.analysis.end_as_accepted(alert)
        self._publish_changes()
        self._incidents.accept(self.status(), alert, time.time())

    def tick(self) -> bool:
        """Notice what changes with time alone. Return whether it looked."""
        self._receiver.connector.tick()
        self._publish_changes()
        if self.history.is_due(now := time.time()):
            self.history.add(now, self.status())
        return True

    def status(self) -> Status:
        link, report, reader, receiver = (
            self.link,
            self.analysis.report,
            self._reader,
            self._receiver,
        )
        state = link.state
        is_up = state.connection == Connection.UP
        return Status(
            name=self.settings.name,
            labels=self.settings.labels,
            protocol=receiver.traits.protocol,
            connection=state.connection,
            failure=link.last_failure(state),
            counters=Counters(
                reader.decoded_frames,
                self.analysis.scored,
                self._skipped,
                receiver.received_bytes,
                reader.decode_errors,
                self._processing_seconds,
                link.machine.failure_counts,
                link.playback.stalls,
                receiver.received_frames,
                dict(receiver.connector.counts),
            ),
            format=self.pictures.format,
            picture=self.pictures.latest,
            frame_timestamp=self._frame_timestamp,
            healthy=self.pictures.healthy,
            measures=report.measures if is_up else {},
            alerts=link.alerts + report.alerts,
            baselines=report.baselines,
            doubt=report.doubt,
            cover_map=report.cover_map,
            heat=report.heat,
            frame_rate=link.delivery.frame_rate,
            lag=self._lag if is_up else None,
            renditions=self._renditions(),
            clock_offset=link.clock_offset,
            accepted=report.accepted,
            samples=report.samples,
            kind=report.kind,
            is_learning=report.is_learning,
        )

    def _renditions(self) -> tuple[RenditionReport, ...]:
        return ()

    def _publish_changes(self) -> None:
        """Judge how the video arrives, and pass each change on to the log and the incidents."""
        self.link.judge(self._renditions())
        self._hand_over()
        if self._incidents.are_held_open and not self._stop.is_set():
            self._incidents.review(self.status(), time.time())

    def _hand_over(self) -> None:
        """One thread at a time does this, so that changes keep their order."""
        with self._publishing:
            transitions, status = list(self._transitions.take()), self.status()
            self.event_log.note_connection(status)
            for alert, at in transitions:
                self.event_log.note_transition(alert)
                if not self._stop.is_set():
                    self._incidents.note(status, alert, at, self._accepter_of(alert))

    def _accepter_of(self, alert: AlertReport) -> str | None:
        accepted = self.analysis.adjustments.accepted if alert.ending == "accepted" else ()
        return next((each.operator for each in accepted[::-1] if each.alert == alert.name), None)

    def _attempt(self, work: Callable[[], None]) -> float | None:
        """If the work fails, return how long to wait before trying again."""
        try:
            work()
        except InputError as error:
            # A copy has no traceback, which would keep the decoder alive through the wait.
            failure, retry_after = InputError(str(error), error.reason), error.retry_after
        except Exception as error:
            self.event_log.crashed(error)
            failure, retry_after = InputError(f"{_INTERNAL_ERROR} ({type(error).__name__})"), 0.0
        else:
            self.link.succeed()
            return None
        if self._stop.is_set():
            return None
        self.analysis.interrupt()
        if (delay := self.link.fail(failure)) is None:
            return _RETRY_SECONDS
        self._publish_changes()
        delay = max(delay, retry_after)
        wait = delay if failure.reason == Reason.AUTH else retry_after
        self._left_alone_until = time.monotonic() + wait
        return delay

    def _score(
        self, metered: MeteredFrame, keep: Callable[[Report], None], outage: float = 0.0
    ) -> Report:
        """`keep` stores the picture, before any incident needs it."""
        is_first = not self.link.machine.has_picture
        report = self.analysis.score(metered, outage)
        self._frame_timestamp = time.time()
        keep(report)
        self.link.machine.picture(presence.running())
        if is_first or self._transitions:
            self._publish_changes()
        return report
