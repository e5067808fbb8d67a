"""Motion JPEG: pictures as the parts of one endless HTTP answer."""

from collections.abc import Iterator

from monitor.sources.connector import Part
from monitor.sources.feed import Feed


def motion_jpeg(body: Iterator[bytes]) -> Part:
    # It has no timestamps, and FFmpeg would make up 25 a second.
    return Part(Feed(body), {"use_wallclock_as_timestamps": "1"}, "mpjpeg")
