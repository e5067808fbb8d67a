"""Reading a DASH manifest as a playlist."""

import math
import struct
from collections.abc import Iterator
from itertools import islice
from urllib.parse import urljoin
from xml.etree.ElementTree import Element

from monitor.errors import InputError
from monitor.sources import failures, no_picture
from monitor.sources.dash.addressing import Addresses, Piece
from monitor.sources.dash.clock import ServerClock
from monitor.sources.dash.manifest import (
    ROOT_START,
    Period,
    periods_of,
    root_of,
    stated_length,
    too_long,
)
from monitor.sources.dash.numbering import Numbering
from monitor.sources.dash.timeline import USUAL_SECONDS
from monitor.sources.dash.tracks import representation_for, variants_of
from monitor.sources.dash.values import unix_time
from monitor.sources.http_client import Http
from monitor.sources.safe_xml import text_at
from monitor.sources.segmented.playlist import Playlist, Resource, Segment

_NEWEST_SEGMENTS = 32
# Two days of segments of two seconds, and the work and memory that their addresses may take.
_MOST_SEGMENTS, _MOST_CHARACTERS = 100_000, 64 << 20
_LONGEST_SEGMENT_SECONDS = 600.0
_ROUNDING_SECONDS, _LEAST_SHARE = 0.1, 0.75
# Of the stream's timeout, for a time server. The first segment needs the rest.
_CLOCK_SHARE = 0.3

_Placed = tuple[Period, Piece]


class Dash:
    protocol = "dash"

    def __init__(self, wait_seconds: float) -> None:
        """`wait_seconds` is how long the download of a file's index may take."""
        self._wait_seconds = wait_seconds
        self._clock, self._numbering = ServerClock(wait_seconds * _CLOCK_SHARE), Numbering()

    @staticmethod
    def recognises(start: bytes) -> bool:
        return ROOT_START.match(start) is not None

    def parse(self, body: bytes, url: str, track: str | None, http: Http) -> Playlist:
        try:
            return self._playlist(root_of(body), url, track, http)
        except (ValueError, LookupError, ArithmeticError, struct.error):
            raise InputError("the DASH manifest is malformed") from None

    def _playlist(self, root: Element, url: str, track: str | None, http: Http) -> Playlist:
        periods, is_live = periods_of(root, url), root.get("type") == "dynamic"
        location = text_at(root, "Location") if is_live else ""
        moved_to = Resource(urljoin(url, location), url) if location else None
        if track is None:
            if not (variants := variants_of(periods, moved_to or Resource(url, None))):
                raise failures.no_video()
            return Playlist(variants, [], USUAL_SECONDS, ended=not is_live, was_live=False)
        began, elapsed = None, math.inf
        if is_live:
            began = unix_time(root.attrib["availabilityStartTime"])
            elapsed = self._clock.now(root, url, http) - began
        pieces = self._newest_first(periods, track, elapsed, url, http)
        placed = list(islice(pieces, _NEWEST_SEGMENTS if is_live else None))[::-1]
        segments = self._numbered(placed, track, began)
        target = max((segment.duration for segment in segments), default=0) or USUAL_SECONDS
        # A live manifest that is never updated ends with its last period.
        end = periods[-1].start + periods[-1].duration + periods[-1].margin if periods else math.inf
        is_over = is_live and not root.get("minimumUpdatePeriod") and elapsed > end + target
        if not is_live and not segments:
            raise failures.no_video()
        # A broadcast that has ended may have dropped its first periods.
        listed = sum(period.duration for period in periods if period.representations)
        if not is_live and listed < _LEAST_SHARE * (stated_length(root) - periods[0].start):
            raise InputError("the DASH manifest's periods are far shorter than it says that it is")
        return Playlist([], segments, target, is_over or not is_live, is_over, moved_to)

    def _newest_first(
        self, periods: list[Period], track: str, elapsed: float, url: str, http: Http
    ) -> Iterator[_Placed]:
        count = characters = 0
        for period in reversed(periods):
            is_playable = period.start <= elapsed and period.duration > 0
            if not is_playable or not (chosen := representation_for(track, period)):
                continue
            if chosen.is_encrypted:
                raise no_picture.encrypted()
            addresses = Addresses(chosen, period, url)
            for piece in addresses.newest_first(elapsed - period.start, http, self._wait_seconds):
                count += 1
                characters += addresses.shared_characters + len(piece.media.url)
                if count > _MOST_SEGMENTS or characters > _MOST_CHARACTERS:
                    raise too_long()
                yield period, piece

    def _numbered(self, placed: list[_Placed], track: str, began: float | None) -> list[Segment]:
        first = self._numbering.first_of(track, [piece.identity for _, piece in placed])
        return [
            Segment(
                sequence=first + at,
                duration=min(piece.duration, _LONGEST_SEGMENT_SECONDS),
                media=piece.media,
                header=piece.header,
                discontinuity=_breaks(placed[at - 1] if at else None, period, piece),
                start=None if began is None else began + period.start + piece.start,
            )
            for at, (period, piece) in enumerate(placed)
        ]


def _breaks(before: _Placed | None, period: Period, piece: Piece) -> bool:
    if before is None:
        return piece.start <= 0
    last_period, last = before
    gap = piece.start - last.start - last.duration
    return last_period is not period or abs(gap) > _ROUNDING_SECONDS
