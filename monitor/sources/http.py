"""An HTTP address, whose answer shows what it is: HLS, DASH, pictures, a file or a broadcast."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import groupby
from threading import Event

from requests import Response

from monitor.sources import no_picture, snapshot
from monitor.sources.connector import AudioSink, Connector, Part, Pictures, SourceTraits
from monitor.sources.dash.format import Dash
from monitor.sources.feed import SeekableFeed
from monitor.sources.hls import Hls
from monitor.sources.http_client import Http
from monitor.sources.mjpeg import MAX_PICTURE_BYTES, pictures_in
from monitor.sources.segmented.fetcher import MAX_PLAYLIST_BYTES
from monitor.sources.segmented.follower import PlayedSegment, PlaylistFollower
from monitor.sources.segmented.playlist import Format
from monitor.sources.source import Source
from monitor.sources.wrappings import is_transport_stream, peek, unwrap

_PEEKED_BYTES = 64
# XML may have a declaration and long comments before its first element.
_PEEKED_XML_BYTES = 64 << 10
_BUFFER_SECONDS = 10.0
# An MP4 this small is fetched whole, so that an index at its end takes no second request.
_SMALL_BYTES = 1 << 20
# Enough of an answer to tell its format.
_SNIFFED_BYTES = 2048


class Download(Connector):
    def __init__(self, source: Source, stop: Event, audio_sink: AudioSink | None) -> None:
        super().__init__(source, stop, audio_sink)
        self._follower = PlaylistFollower(source, stop, self._set_traits, audio_sink)
        self._formats: tuple[Format, ...] = (Hls(), Dash(source.timeout))

    @property
    def played(self) -> PlayedSegment | None:
        return self._follower.played

    def parts(self) -> Generator[Part | Pictures]:
        with closing(Http(self._source)) as http:
            # Only the answer shows whether it is a snapshot, which no cache should serve.
            http.ask_past_caches(self._source.is_watched)
            with http.get(self._source.bare_url) as response:
                yield from self._parts_of(http, response)

    def _parts_of(self, http: Http, response: Response) -> Iterator[Part | Pictures]:
        start, body = peek(http.chunks(response), _PEEKED_BYTES)
        if _text_of(start)[:2] in (b"", b"<", b"<?", b"<!"):
            start, body = peek(body, _PEEKED_XML_BYTES)
        no_picture.refuse_a_spacer(start)
        text = _text_of(start)
        kind = response.headers.get("Content-Type", "").lower()
        is_multipart = kind.startswith("multipart/") or text.startswith(b"--")
        if (
            self._source.is_watched
            and (first := snapshot.picture_codec(start))
            and not is_multipart
        ):
            pictures = self._snapshots(http, body, first)
            # A server's stand-in for a lost camera may be in another format.
            for codec, each in groupby(pictures, lambda p: snapshot.picture_codec(p) or "mjpeg"):
                yield Pictures(each, codec)
            return
        http.ask_past_caches(False)
        self.traits = self.traits._replace(is_polled=False)
        if format_ := next((each for each in self._formats if each.recognises(text)), None):
            self.traits = self.traits._replace(protocol=format_.protocol)
            playlist = http.read_all(body, MAX_PLAYLIST_BYTES, self.traits.wait_seconds)
            for run in self._follower.runs(http, format_, playlist, response.url):
                yield from unwrap(run, self._source.program, is_a_piece=True)
        elif is_multipart and not text.startswith((b"<", b"{")):
            self.traits = self.traits._replace(is_live=True)
            yield Pictures(pictures_in(body))
        else:
            start, body = peek(body, no_picture.SNIFFED_BYTES)
            if failure := no_picture.text_failure(start, kind):
                raise failure
            yield from self._video(http, response, body)

    def _snapshots(self, http: Http, body: Iterator[bytes], codec: str) -> Iterator[bytes]:
        timeout, pause = self._source.timeout, snapshot.POLL_SECONDS
        self.traits = SourceTraits(
            self.traits.protocol, True, timeout + pause, pause, is_polled=True
        )
        if codec == "mjpeg":
            # Some cameras send one picture after another with nothing to say so.
            count = 0
            for picture in pictures_in(body):
                count += bool(picture)
                self.traits = self.traits._replace(is_polled=count <= 1)
                yield picture
        else:
            yield http.read_all(body, MAX_PICTURE_BYTES, timeout)
        yield from snapshot.poll(http, self._source.bare_url, timeout, self._stop)

    def _video(self, http: Http, response: Response, body: Iterator[bytes]) -> Iterator[Part]:
        length = response.headers.get("Content-Length", "")
        is_live = not length.isdecimal()
        self.traits = self.traits._replace(is_live=is_live, buffer=_BUFFER_SECONDS)
        start, body = peek(body, _SNIFFED_BYTES)
        has_ranges = not is_live and response.headers.get("Accept-Ranges") == "bytes"
        is_small = not is_live and int(length) <= _SMALL_BYTES
        if self._source.is_watched and is_small and start[4:8] == b"ftyp":
            whole = http.read_all(body, MAX_PICTURE_BYTES, self._source.timeout)
            yield Part(SeekableFeed.of(whole))
        elif has_ranges and not is_transport_stream(start):
            url = response.url
            yield Part(SeekableFeed(body, int(length), lambda at: http.download_from(url, at)))
        elif is_live:
            yield from unwrap(body, self._source.program, counts=self.counts)
        else:
            yield from unwrap(body, self._source.program)


def _text_of(start: bytes) -> bytes:
    return start.removeprefix(b"\xef\xbb\xbf").lstrip()
