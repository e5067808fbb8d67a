"""One of a channel's other renditions: following its playlist, and sampling its segments."""

from collections import Counter
from contextlib import suppress

import numpy as np

from monitor.decode.cpu_slots import cpu_slots
from monitor.decode.frame import Frame
from monitor.decode.segment import NoDecoderError, first_timestamp, frames_in, has_sound
from monitor.errors import InputError, Reason
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.shrink import shrink
from monitor.pipeline import StreamMeters
from monitor.presence import presence
from monitor.sources.segmented.fetcher import Fetcher
from monitor.sources.segmented.follower import PlayedSegment
from monitor.sources.segmented.playlist import Playlist, Segment, Variant
from monitor.temporal.rendition_health import RenditionHealth, RenditionReport, Sample

_MINIATURE, _ROWS_A_CELL = (18, 32), 4
_DECODED_SECONDS = 1.5
# Timestamps that differ by more than this are on different clocks.
_LONGEST_LAG_SECONDS = 3600.0


def miniature_of(frame: Frame) -> Floats:
    """Return a picture so small that every rendition gives the same one."""
    small = shrink(frame.luma(), *_MINIATURE, _ROWS_A_CELL)
    return small if frame.full_range else (small - 16) * np.float32(255 / 219)


def by_name(variants: list[Variant]) -> dict[str, Variant]:
    """Name each as an engineer would, the best first: `720p`, `720p 2500k`, `audio en`."""
    unique: dict[tuple[str, str | None], Variant] = {}
    for variant in variants:
        unique.setdefault((variant.manifest.url, variant.track), variant)
    ordered = sorted(unique.values(), key=lambda v: (not v.has_video, -v.height, -v.bandwidth))
    stems = [
        f"{v.height}p" if v.height else "video" if v.has_video else f"audio {v.language}".strip()
        for v in ordered
    ]
    named, counts, copies = {}, Counter(stems), Counter[str]()
    for stem, variant in zip(stems, ordered, strict=True):
        if (counts[stem] > 1 or stem == "video") and variant.bandwidth:
            stem = f"{stem} {round(variant.bandwidth / 1000)}k"
        copies[stem] += 1
        named[f"{stem} ({copies[stem]})" if copies[stem] > 1 else stem] = variant
    return named


class Rendition:
    def __init__(self, fetcher: Fetcher) -> None:
        now = presence.running()
        self.fetcher, self.health = fetcher, RenditionHealth(now, now)
        self.tried_at = self.sampled_at = -np.inf
        self.received_bytes = self.playlist_bytes = 0
        self._playlist: Playlist | None = None
        self._sampled: Segment | None = None
        self._figures: tuple[float | None, float | None, float | None] = None, None, None
        self._stamp: tuple[Segment, float] | None = None

    @property
    def has_new_segments(self) -> bool:
        """Whether it lists a segment that has not been sampled."""
        return (segment := self._next_segment()) is not None and segment != self._sampled

    def report(self, name: str, fault: str | None) -> RenditionReport:
        age = presence.running() - self.health.grew_at
        is_live = self._playlist is not None and (fault == "stale" or not self._playlist.ended)
        bit_rate, fetch_seconds, quality = self._figures
        declared = self.fetcher.variant.bandwidth or None
        return RenditionReport(
            name, fault, age if is_live else None, bit_rate, declared, fetch_seconds, quality
        )

    def reload(self, top: PlayedSegment) -> None:
        health, before = self.health, self._newest()
        self.tried_at = presence.running()
        try:
            self._playlist = self.fetcher.playlist()
        except InputError as error:
            health.playlist_failures = [*health.playlist_failures[-1:], _words(error)]
            return
        self.playlist_bytes = self.fetcher.playlist_bytes
        self.received_bytes += self.playlist_bytes
        health.playlist_failures, health.read_at = [], presence.running()
        health.segment_seconds, newest = self._playlist.target_duration, self._newest()
        has_grown = newest is not None and (before is None or newest.sequence != before.sequence)
        if has_grown or not top.is_live:
            health.grew_at = health.read_at
        health.behind_seconds = self._lag(newest, top) if newest and top.is_live else 0.0

    def sample(self, display: int | None) -> None:
        """`display` is the height at which its `quality` is given."""
        health, segment = self.health, self._next_segment()
        assert segment is not None
        self._sampled, self.sampled_at = segment, presence.running()
        try:
            media = self.fetcher.media(segment)
            seconds = presence.running() - self.sampled_at
            data = self.fetcher.header(segment) + media
        except InputError as error:
            health.segment_failures = [*health.segment_failures[-1:], _words(error)]
            self._figures = None, None, None
            return
        health.segment_failures = []
        self.received_bytes += len(data)
        sample, quality = Sample(self.sampled_at, True), None
        with cpu_slots, suppress(NoDecoderError):
            sample, quality = self._decoded(data, display)
            stamp = first_timestamp(data)
            self._stamp = None if stamp is None else (segment, stamp)
        health.samples.append(sample)
        self._figures = (
            8 * len(media) / segment.duration if segment.duration else None,
            seconds,
            quality,
        )

    def _decoded(self, data: bytes, display: int | None) -> tuple[Sample, float | None]:
        if not self.fetcher.variant.has_video:
            return Sample(self.sampled_at, has_sound(data)), None
        meters, first, last, quality = (
            StreamMeters(has_quality=True, display=display),
            None,
            None,
            None,
        )
        for last in frames_in(data, _DECODED_SECONDS):
            first, quality = first or last, meters.add(last).given["quality_on_display"]
        if first is None or last is None:
            # A master playlist need not say that a rendition is sound alone.
            return Sample(
                self.sampled_at, not self.fetcher.variant.height and has_sound(data)
            ), None
        sample = Sample(self.sampled_at, True, miniature_of(first), miniature_of(last))
        return sample, quality

    def _newest(self) -> Segment | None:
        return self._playlist.segments[-1] if self._playlist and self._playlist.segments else None

    def _next_segment(self) -> Segment | None:
        """Take the newest of a live one, and go through a recording in order."""
        if self._playlist is None:
            return None
        segments = [segment for segment in self._playlist.segments if not segment.is_gap]
        if self._playlist.ended and not self._playlist.was_live:
            done = self._sampled.sequence if self._sampled else -1
            return next(
                (each for each in segments if each.sequence > done), next(iter(segments), None)
            )
        newest = segments[-1] if segments else None
        is_sampled = newest and self._sampled and newest.sequence == self._sampled.sequence
        return self._sampled if is_sampled else newest

    def _lag(self, newest: Segment, top: PlayedSegment) -> float:
        """Renditions may number their segments differently, so the timestamps must agree too."""
        if newest.start is not None and top.segment.start is not None:
            return top.segment.start - newest.start
        by_number = (top.segment.sequence - newest.sequence) * newest.duration
        if by_number <= newest.duration or self._stamp is None:
            return 0.0
        (sampled, stamp), theirs = self._stamp, first_timestamp(top.data)
        assert self._playlist is not None
        later = [each for each in self._playlist.segments if each.sequence > sampled.sequence]
        if theirs is None or any(each.discontinuity for each in [*later, top.segment]):
            return 0.0
        by_stamp = theirs - stamp - (newest.sequence - sampled.sequence) * newest.duration
        return min(by_number, by_stamp) if by_stamp < _LONGEST_LAG_SECONDS else 0.0


def _words(error: InputError) -> str:
    words = {Reason.NOT_FOUND: "not found", Reason.TIMEOUT: "no answer"}
    return words.get(error.reason, str(error).partition(";")[0])
