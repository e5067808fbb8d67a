"""Live DASH to serve from an `Origin`, and files that honour byte ranges."""

import time
from datetime import UTC, datetime
from functools import cache

from tests.support import media

FRAGMENTED = {"movflags": "empty_moov+default_base_moof+frag_keyframe+skip_trailer"}


def iso(unix_time):
    return datetime.fromtimestamp(unix_time, UTC).isoformat()


@cache
def _encoded(variety, width, height):
    """Return a header, and a fragment of one second."""
    pictures = media.pan(10, first=10 * variety, width=width, height=height)
    data = media.encoded(pictures, "mp4", muxing=FRAGMENTED)
    cut = data.index(b"moof") - 4
    return data[:cut], data[cut:]


def fragment(number, width=media.WIDTH, height=media.HEIGHT):
    """Return the second `number` of an endless video."""
    header, data = _encoded(number % 8, width, height)
    scale, at = header.index(b"mdhd") + 16, data.index(b"tfdt") + 8
    ticks = number * int.from_bytes(header[scale : scale + 4])
    return data[:at] + ticks.to_bytes(8) + data[at + 8 :]


class DashChannel:
    """A route for a folder with `live.mpd`, which gains a segment every second.

    Given `period_seconds`, every other period is an advert with its own ids and size.
    """

    SIZES = ((media.WIDTH, media.HEIGHT), (320, 192))
    WINDOW = 4

    def __init__(self, period_seconds=10**9, has_timeline=True, clock_offset=0, clock=time):
        self.period_seconds, self.has_timeline = period_seconds, has_timeline
        self.clock_offset, self.clock = clock_offset, clock
        self.ended_with = None
        """The count of segments at which the manifest has turned static."""
        self.asked, self.too_early = [], []
        for size in self.SIZES:
            for variety in range(8):
                _encoded(variety, *size)
        self.began = self.now() - 2

    def now(self):
        return self.clock.time() + self.clock_offset

    @property
    def complete(self):
        return self.ended_with or int(self.now() - self.began)

    def __call__(self, request):
        name = request.name.rpartition("/")[2]
        if name in ("live.mpd", "time"):
            return (self.manifest() if name == "live.mpd" else iso(self.now())).encode()
        period, _, number = name.removesuffix(".m4s").partition("-")
        size = self.SIZES[int(period) % 2]
        if number == "init":
            return _encoded(0, *size)[0]
        overall = int(period) * self.period_seconds + int(number)
        if overall >= self.complete:
            self.too_early.append(overall)
            return 404
        self.asked.append(overall)
        return fragment(int(number), *size)

    def manifest(self):
        complete, length = self.complete, self.period_seconds
        oldest = max(complete - self.WINDOW, 0)
        periods = range(oldest // length, (complete - bool(self.ended_with)) // length + 1)
        kind = (
            f'type="static" mediaPresentationDuration="PT{complete}S"'
            if self.ended_with
            else f'type="dynamic" minimumUpdatePeriod="PT1S" '
            f'availabilityStartTime="{iso(self.began)}"'
        )
        return (
            f'<?xml version="1.0"?><MPD xmlns="urn:mpeg:dash:schema:mpd:2011" {kind}>'
            + "".join(self._period(number, oldest, complete) for number in periods)
            + '<UTCTiming schemeIdUri="urn:mpeg:dash:utc:http-iso:2014" value="time"/></MPD>'
        )

    def _period(self, number, oldest, complete):
        start = number * self.period_seconds
        first, end = max(oldest - start, 0), min(complete - start, self.period_seconds)
        entry = f'<S t="{first}" d="1" r="{end - first - 1}"/>' * (end > first)
        addressing = (
            f'media="$RepresentationID$-$Time$.m4s"><SegmentTimeline>{entry}</SegmentTimeline>'
            if self.has_timeline
            else 'media="$RepresentationID$-$Number$.m4s" duration="1" startNumber="0">'
        )
        return (
            f'<Period id="p{number}" start="PT{start}S"><AdaptationSet mimeType="video/mp4">'
            f'<SegmentTemplate initialization="{number}-init.m4s" {addressing}</SegmentTemplate>'
            f'<Representation id="{number}" bandwidth="1" height="{self.SIZES[number % 2][1]}"/>'
            "</AdaptationSet></Period>"
        )


def with_ranges(data):
    """A route for a file that may be asked for in parts."""

    def answer(request):
        if "Range" not in request.headers:
            return data
        first, _, last = request.headers["Range"].removeprefix("bytes=").partition("-")
        part = data[int(first) : int(last or len(data)) + 1]
        request.send_response(206)
        request.send_header(
            "Content-Range", f"bytes {first}-{int(first) + len(part) - 1}/{len(data)}"
        )
        request.send_header("Content-Length", str(len(part)))
        request.end_headers()
        request.wfile.write(part)
        return None

    return answer
