"""Where a representation's segments are: by a template, in a list, or in one file."""

import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

from monitor.sources.dash import single_file, timeline
from monitor.sources.dash.manifest import Period, Representation
from monitor.sources.dash.values import byte_range, filled, short, whole
from monitor.sources.http_client import Http
from monitor.sources.segmented.playlist import Resource


class Piece(NamedTuple):
    """A segment that has no sequence number yet."""

    identity: Hashable
    """It is the same at each reload."""
    start: float
    """In seconds from the start of its period."""
    duration: float
    media: Resource
    header: Resource | None


class Addresses:
    def __init__(self, of: Representation, period: Period, manifest_url: str) -> None:
        self._of, self._period, self._manifest_url = of, period, manifest_url
        self._base, self._query = of.base, of.query
        self.shared_characters = len(self._base) + len(of.attribute("media") or "")
        """What is read again for each segment's address."""
        self._first_number = whole(of.attribute("startNumber"), 1)
        self._names: dict[str, int | str] = {"RepresentationID": of.id, "Bandwidth": of.bandwidth}

    def newest_first(self, elapsed: float, http: Http, wait_seconds: float) -> Iterator[Piece]:
        """Yield those that are complete `elapsed` seconds into the period."""
        if self._of.addressing == "SegmentList":
            return self._listed(elapsed)
        if self._of.addressing == "SegmentTemplate" and (template := self._of.attribute("media")):
            return self._by_template(template, elapsed)
        is_complete = elapsed >= self._period.duration
        return reversed(self._in_one_file(http, wait_seconds) if is_complete else [])

    def _resource(self, address: str | None, stated_range: str | None = None) -> Resource:
        url = urljoin(self._base, short(address or ""))
        if self._query:
            url += ("&" if "?" in url else "?") + self._query
        return Resource(url, self._manifest_url, byte_range(stated_range))

    def _header(self) -> Resource | None:
        if template := self._of.attribute("initialization"):
            return self._resource(filled(template, self._names))
        if stated := self._of.children("Initialization"):
            return self._resource(stated[0].get("sourceURL"), stated[0].get("range"))
        return None

    def _by_template(self, template: str, elapsed: float) -> Iterator[Piece]:
        header, last = self._header(), self._of.attribute("endNumber")
        most = whole(last) - self._first_number + 1 if last else math.inf
        for slot in timeline.newest_first(self._of, self._period, elapsed, most):
            names = self._names | {"Number": self._first_number + slot.position, "Time": slot.time}
            media = self._resource(filled(template, names))
            yield Piece((self._period.name, slot.time), slot.start, slot.duration, media, header)

    def _listed(self, elapsed: float) -> Iterator[Piece]:
        header, entries = self._header(), self._of.children("SegmentURL")
        slid = self._seconds_slid(elapsed)
        # What a sliding list names is there, whatever the clock says.
        until = math.inf if slid else elapsed
        if self._of.attribute("duration") or self._of.children("SegmentTimeline"):
            slots = timeline.newest_first(self._of, self._period, until, len(entries))
        else:
            slots = timeline.guessed(self._period, len(entries))
        for slot in slots:
            entry = entries[slot.position]
            media = self._resource(entry.get("media"), entry.get("mediaRange"))
            identity = self._period.name, urlsplit(media.url).path, media.byte_range
            yield Piece(identity, slid + slot.start, slot.duration, media, header)

    def _seconds_slid(self, elapsed: float) -> float:
        """A live list with no timeline drops its old segments, and raises its first number."""
        each = whole(self._of.attribute("duration")) / (whole(self._of.attribute("timescale")) or 1)
        slid = max(self._first_number - 1, 0) * each
        return slid if slid < elapsed < math.inf else 0.0

    def _in_one_file(self, http: Http, wait_seconds: float) -> list[Piece]:
        file, header, period = self._resource(None), self._header(), self._period
        if file.url == self._manifest_url:
            raise ValueError
        index_range = byte_range(self._of.attribute("indexRange"))
        index = single_file.index_of(file, index_range, http, wait_seconds)
        if index is None:
            own_header = header if header and header.url != file.url else None
            length = period.duration if period.duration < math.inf else 0.0
            return [Piece(period.name, 0.0, length, file, own_header)]
        header = header or self._resource(None, index.header_range)
        pieces, start = [], 0.0
        for part, duration in index.pieces:
            media = Resource(file.url, file.named_by, part)
            pieces.append(Piece((period.name, part), start, duration, media, header))
            start += duration
        return pieces
