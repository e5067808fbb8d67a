"""An HTTP address, whose answer shows what it is: HLS, pictures, a file or a broadcast."""

from collections.abc import Generator, Iterator
from contextlib import closing
from threading import Event

from requests import Response

from monitor.errors import InputError, Reason
from monitor.sources import snapshot
from monitor.sources.connector import Connector, Ear, Manner, Part, Pictures
from monitor.sources.feed import SeekableFeed
from monitor.sources.hls.follower import MAX_PLAYLIST_BYTES, Follower
from monitor.sources.http_client import Http
from monitor.sources.mjpeg import MAX_PICTURE_BYTES, pictures_in
from monitor.sources.source import Source
from monitor.sources.wrappings import is_transport_stream, peek, unwrap

_PEEKED_BYTES = 64
_BUFFER_SECONDS = 10.0
_PAGE_MARKS = (b"<!doctype html", b"<html", b"<head", b"<script")


class Download(Connector):
    def __init__(self, source: Source, stop: Event, ear: Ear | None) -> None:
        super().__init__(source, stop, ear)
        self._follower = Follower(source, stop, self._adopt, ear)

    def parts(self) -> Generator[Part | Pictures]:
        with closing(Http(self._source)) as http, http.get(self._source.bare_url) as response:
            start, body = peek(http.chunks(response), _PEEKED_BYTES)
            text = start.removeprefix(b"\xef\xbb\xbf").lstrip()[:_PEEKED_BYTES]
            kind = response.headers.get("Content-Type", "").lower()
            if text.startswith(b"#EXTM3U"):
                self.manner = self.manner._replace(protocol="hls")
                playlist = http.read_all(body, MAX_PLAYLIST_BYTES, self.manner.patience)
                for run in self._follower.runs(http, playlist, response.url):
                    yield from unwrap(run, self._source.program, is_a_piece=True)
            elif text.lower().startswith(_PAGE_MARKS) or (text[:1] == b"<" and "html" in kind):
                advice = "give the address of the video, which for HLS ends in .m3u8"
                raise InputError(f"it is a web page, not a stream; {advice}", Reason.NO_VIDEO)
            elif kind.startswith("multipart/") or text.startswith(b"--"):
                self.manner = self.manner._replace(is_live=True)
                yield Pictures(pictures_in(body))
            elif self._source.is_watched and (codec := snapshot.picture_codec(start)):
                yield Pictures(self._snapshots(http, body, codec), codec)
            else:
                yield from self._video(http, response, body)

    def _snapshots(self, http: Http, body: Iterator[bytes], codec: str) -> Iterator[bytes]:
        timeout = self._source.timeout
        self.manner = Manner(
            self.manner.protocol, True, timeout + snapshot.POLL_SECONDS, snapshot.POLL_SECONDS
        )
        if codec == "mjpeg":
            # Some cameras send one picture after another with nothing to say so.
            yield from pictures_in(body)
        else:
            yield http.read_all(body, MAX_PICTURE_BYTES, timeout)
        yield from snapshot.poll(http, self._source.bare_url, timeout, self._stop)

    def _video(self, http: Http, response: Response, body: Iterator[bytes]) -> Iterator[Part]:
        length = response.headers.get("Content-Length", "")
        is_live = not length.isdecimal()
        self.manner = self.manner._replace(is_live=is_live, buffer=_BUFFER_SECONDS)
        start, body = peek(body, 2048)
        has_ranges = not is_live and response.headers.get("Accept-Ranges") == "bytes"
        if has_ranges and not is_transport_stream(start):
            url = response.url
            yield Part(SeekableFeed(body, int(length), lambda at: http.download_from(url, at)))
        elif is_live:
            yield from unwrap(body, self._source.program, on_loss=self._count_continuity_error)
        else:
            yield from unwrap(body, self._source.program)

    def _adopt(self, manner: Manner) -> None:
        self.manner = manner
