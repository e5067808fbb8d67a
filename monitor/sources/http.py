"""An HTTP address, whose answer shows what it is: HLS, Motion JPEG, a file or a broadcast."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain
from threading import Event

from monitor.sources.connector import Connector, Manner, Part
from monitor.sources.feed import Feed, SeekableFeed
from monitor.sources.hls.follower import MAX_PLAYLIST_BYTES, Follower
from monitor.sources.http_client import Http
from monitor.sources.mjpeg import motion_jpeg
from monitor.sources.source import Source

_PLAYLIST_MARKS = (b"#EXTM3U", b"\xef\xbb\xbf#EXTM3U")


class Download(Connector):
    def __init__(self, source: Source, stop: Event) -> None:
        super().__init__(source, stop)
        self._follower = Follower(source, stop, self._adopt)

    def parts(self) -> Generator[Part]:
        with closing(Http(self._source)) as http, http.get(self._source.bare_url) as response:
            start, body = _peek(http.chunks(response), len(_PLAYLIST_MARKS[1]))
            if start.lstrip().startswith(_PLAYLIST_MARKS):
                self.manner = self.manner._replace(protocol="hls")
                playlist = http.read_all(body, MAX_PLAYLIST_BYTES, self.manner.patience)
                for run in self._follower.runs(http, playlist, response.url):
                    yield Part(Feed(run))
                return
            headers = response.headers
            in_parts = headers.get("Content-Type", "").lower().startswith("multipart/")
            is_live = in_parts or not headers.get("Content-Length", "").isdigit()
            self.manner = self.manner._replace(is_live=is_live)
            if in_parts:
                yield motion_jpeg(body)
            elif not is_live and headers.get("Accept-Ranges") == "bytes":
                size, url = int(headers["Content-Length"]), response.url
                yield Part(SeekableFeed(body, size, lambda start: http.download_from(url, start)))
            else:
                yield Part(Feed(body))

    def _adopt(self, manner: Manner) -> None:
        self.manner = manner


def _peek(chunks: Iterator[bytes], length: int) -> tuple[bytes, Iterator[bytes]]:
    """Return at least the first `length` bytes, and the whole body."""
    start = b""
    while len(start) < length and (chunk := next(chunks, b"")):
        start += chunk
    return start, chain([start], chunks)
