"""`rendition: all`: a thread that checks the other renditions, within a share of the top's cost."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread

from monitor.daemon.renditions import Rendition, by_name, miniature_of
from monitor.decode.frame import Frame
from monitor.errors import InputError
from monitor.presence import presence
from monitor.sources.http_client import Http
from monitor.sources.segmented.fetcher import Fetcher
from monitor.sources.segmented.follower import PlayedSegment
from monitor.sources.segmented.playlist import Resource, Variant
from monitor.temporal.rendition_health import RENEWAL_SEGMENTS, Reference, RenditionReport

_MOST_RENDITIONS = 32
# Of the top rendition's bytes and CPU time. A suspect rendition is sampled whatever it costs.
_BUDGET_SHARE = 0.2
# The part of it that reading playlists may take, unless they would then be read too rarely.
_PLAYLISTS_SHARE, _LONGEST_RELOAD_SECONDS = 0.15, 30.0
_BUDGET_MEMORY_SECONDS = 300.0
_LONGEST_UNSAMPLED_SECONDS = 120.0
_SEGMENTS_A_RELOAD, _SHORTEST_RELOAD_SECONDS = 2, 4.0
_MASTER_SECONDS, _MASTER_IN_TROUBLE_SECONDS = 120.0, 10.0
_TURN_SECONDS, _MINIATURE_SECONDS = 0.5, 0.9


class Ladder:
    """`top` gives the segment that was played last, and `cpu_seconds` all that playing has cost."""

    def __init__(
        self,
        top: Callable[[], PlayedSegment | None],
        cpu_seconds: Callable[[], float],
        timeout: float,
    ) -> None:
        self.reports: tuple[RenditionReport, ...] = ()
        """The top one is first. There are none while that has stopped."""
        self._top, self._cpu_seconds, self._timeout = top, cpu_seconds, timeout
        self._reference = Reference()
        self._shown_at = self._master_at = -math.inf
        self._top_quality: float | None = None
        self._top_height: int | None = None
        self._top_name = ""
        self._others: dict[str, Rendition] = {}
        self._followed: Fetcher | None = None
        self._http: Http | None = None
        self._spare_bytes = self._spare_cpu = 0.0
        self._accounts = 0.0, 0.0, presence.running()

    def start(self, stop: Event, on_crash: Callable[[Exception], None]) -> None:
        def run() -> None:
            while not stop.wait(_TURN_SECONDS):
                try:
                    self.take_a_turn()
                except Exception as error:
                    on_crash(error)
                    stop.wait(_MASTER_IN_TROUBLE_SECONDS)
            if self._http:
                self._http.close()

        Thread(target=run, name="ladder", daemon=True).start()

    def show(self, frame: Frame, quality: float | None) -> None:
        """Take a scored frame of the top rendition."""
        self._top_quality, self._top_height = quality, min(frame.width, frame.height)
        if abs(frame.time - self._shown_at) >= _MINIATURE_SECONDS:
            self._shown_at = frame.time
            self._reference.add(presence.running(), miniature_of(frame))

    def take_a_turn(self) -> None:
        top, now = self._top(), presence.running()
        # When the whole channel stops, that is `down`, and no fault of single renditions.
        if (
            top is None
            or now - top.at > self._timeout / 2 + RENEWAL_SEGMENTS * top.segment.duration
        ):
            self.reports = ()
            return
        self._read_the_master(top, now)
        for name, rendition in self._others.items():
            if self._is_due(name, top, now - rendition.tried_at):
                rendition.reload(top)
                self._sample_if_due(rendition, top)
        self.reports = (self._report_of(top), *map(self._report, self._others))

    def _is_due(self, name: str, top: PlayedSegment, waited: float) -> bool:
        rendition = self._others[name]
        # One bad reading must not last long enough to fire the alert by itself.
        if any(report.name == name and report.fault for report in self.reports):
            return waited >= _SHORTEST_RELOAD_SECONDS
        usual = max(_SEGMENTS_A_RELOAD * top.segment.duration, _SHORTEST_RELOAD_SECONDS)
        # What fails after the top one's last segment may be the whole channel.
        if waited < usual or top.at <= rendition.tried_at:
            return False
        is_affordable = waited >= self._affordable_reload_seconds(top)
        return is_affordable or rendition.health.is_suspect(self._reference)

    def _affordable_reload_seconds(self, top: PlayedSegment) -> float:
        """Playlists that list hours can outweigh the samples, so those are read less often."""
        duration, fetcher = top.segment.duration, top.fetcher
        measured = (len(top.media) + fetcher.playlist_bytes) / duration if duration else math.inf
        allowed = _PLAYLISTS_SHARE * max(measured, fetcher.variant.bandwidth / 8, 1)
        needed = sum(each.playlist_bytes for each in self._others.values())
        return min(needed / allowed, _LONGEST_RELOAD_SECONDS)

    def _read_the_master(self, top: PlayedSegment, now: float) -> None:
        """It is read again now and then, as its addresses may expire and its renditions change."""
        is_troubled = any(report.fault for report in self.reports)
        pause = _MASTER_IN_TROUBLE_SECONDS if is_troubled else _MASTER_SECONDS
        if top.fetcher is not self._followed or self._http is None:
            if self._http:
                self._http.close()
            self._followed, self._http = top.fetcher, top.fetcher.http.twin()
            self._master_at, self._top_name = now, ""
            self._adopt(top.master.variants, top, self._http)
        elif now - self._master_at > pause and top.master.variants:
            self._master_at, master = now, Variant(Resource(top.master_url, None))
            with suppress(InputError):
                fetcher = Fetcher(self._http, top.fetcher.format, master, self._timeout)
                self._adopt(fetcher.playlist().variants or top.master.variants, top, self._http)

    def _adopt(self, variants: list[Variant], top: PlayedSegment, http: Http) -> None:
        named = dict(list(by_name(variants or [top.fetcher.variant]).items())[:_MOST_RENDITIONS])
        self._top_name = self._top_name or next(iter(named))
        others = {}
        for name in (name for name in named if name != self._top_name):
            fetcher = Fetcher(http, top.fetcher.format, named[name], top.fetcher.wait_seconds)
            others[name] = self._others.get(name) or Rendition(fetcher)
            others[name].fetcher = fetcher
        self._others = others

    def _sample_if_due(self, rendition: Rendition, top: PlayedSegment) -> None:
        if not rendition.has_new_segments:
            return
        self._balance_the_budget(top)
        waiting = (each for each in self._others.values() if each.has_new_segments)
        is_next = rendition is min(waiting, key=lambda each: each.sampled_at)
        is_overdue = presence.running() - rendition.sampled_at > _LONGEST_UNSAMPLED_SECONDS
        can_afford = is_next and self._spare_bytes >= 0 and self._spare_cpu >= 0
        if can_afford or is_overdue or rendition.health.is_suspect(self._reference):
            rendition.sample(self._top_height)

    def _balance_the_budget(self, top: PlayedSegment) -> None:
        """What is left unspent or overspent is forgotten after a while."""
        spent = sum(each.received_bytes for each in self._others.values())
        now = (
            _BUDGET_SHARE * top.total_bytes - spent,
            _BUDGET_SHARE * self._cpu_seconds() - time.thread_time(),
            presence.running(),
        )
        bytes_left, cpu_left, seconds = (a - b for a, b in zip(now, self._accounts, strict=True))
        memory = math.exp(-seconds / _BUDGET_MEMORY_SECONDS)
        self._spare_bytes = memory * self._spare_bytes + bytes_left
        self._spare_cpu = memory * self._spare_cpu + cpu_left
        self._accounts = now

    def _report(self, name: str) -> RenditionReport:
        rendition = self._others[name]
        return rendition.report(name, rendition.health.fault(self._reference, self._timeout))

    def _report_of(self, top: PlayedSegment) -> RenditionReport:
        duration = top.segment.duration
        return RenditionReport(
            self._top_name,
            None,
            presence.running() - top.at if top.is_live else None,
            8 * len(top.media) / duration if duration else None,
            top.fetcher.variant.bandwidth or None,
            top.fetch_seconds,
            self._top_quality,
        )
