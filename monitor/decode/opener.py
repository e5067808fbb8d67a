"""Opening a source as one FFmpeg container, or as several in turn."""

import os
import stat
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

import av
from av.container import InputContainer

from monitor.decode import failures
from monitor.decode.address import join_credentials
from monitor.decode.source import Source
from monitor.errors import InputError, Reason, system_cause

if TYPE_CHECKING:
    from monitor.decode.feed import Feed
    from monitor.decode.hls import Hls

# FFmpeg counts it in microseconds, in 32 bits.
_LONGEST_SOCKET_WAIT = 2000
_PLAYLIST_MARKS = (b"#EXTM3U", b"\xef\xbb\xbf#EXTM3U")


class Opener:
    """Opens a source, again for each connection, and knows what kind it turned out to be."""

    def __init__(self, source: Source, stop: Event, *, supervised: bool) -> None:
        self.may_block = supervised and source.scheme.startswith("rtsp")
        """Whether a read goes without PyAV's timer, and so may outlast the timeout."""
        self.protocol = source.scheme
        self.is_live = source.scheme != "file"
        self.asked_at = 0.0
        """When the wait for the next video packet began."""
        self._source = source
        self._stop = stop
        self._hls: Hls | None = None
        self._feed: Feed | None = None

    @property
    def patience(self) -> float:
        """Seconds of silence after which the source is down."""
        return self._hls.patience if self._hls else self._source.timeout

    @property
    def failure(self) -> InputError | None:
        """Why the download behind the current container ended early, if it did."""
        return self._feed.failure if self._feed else None

    def containers(self) -> Generator[InputContainer]:
        """Yield containers, which the caller closes."""
        self._feed = None
        self.asked_at = time.monotonic()
        if self._source.scheme == "file":
            yield _open_file(self._source.location)
        elif self._source.scheme.startswith("http"):
            yield from self._download()
        else:
            yield _open_stream(self._source, may_block=self.may_block)

    def _download(self) -> Iterator[InputContainer]:
        # These take a tenth of a second to import, which files and RTSP need not pay.
        from monitor.decode.feed import Feed, SeekableFeed
        from monitor.decode.hls import MAX_PLAYLIST_BYTES, Hls
        from monitor.decode.http import Http

        with closing(Http(self._source)) as http, http.get(self._source.bare_url) as response:
            chunks = http.chunks(response)
            start = b""
            while len(start) < len(_PLAYLIST_MARKS[1]) and (chunk := next(chunks, b"")):
                start += chunk
            body = chain([start], chunks)
            if start.lstrip().startswith(_PLAYLIST_MARKS):
                self.protocol = "hls"
                self._hls = self._hls or Hls(self._source, self._stop)
                playlist = http.read_all(body, MAX_PLAYLIST_BYTES, self.patience)
                for run in self._hls.runs(http, playlist, response.url):
                    self.is_live = self._hls.is_live
                    yield self._open_feed(Feed(self._watched(run)))
                return
            headers = response.headers
            self.is_live = not headers.get("Content-Length", "").isdigit()
            if headers.get("Content-Type", "").lower().startswith("multipart/"):
                # MJPEG has no timestamps, and FFmpeg would make up 25 a second.
                self.is_live = True
                yield self._open_feed(
                    Feed(self._watched(body)), "mpjpeg", use_wallclock_as_timestamps="1"
                )
            elif not self.is_live and headers.get("Accept-Ranges") == "bytes":
                yield self._open_feed(SeekableFeed(http, response, body))
            else:
                yield self._open_feed(Feed(self._watched(body)))

    def _watched(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Bytes that hold no packet of our track would keep FFmpeg reading for ever."""
        for chunk in chunks:
            if self._stop.is_set():
                return
            if self.is_live and time.monotonic() - self.asked_at > self.patience:
                raise failures.silent(self.patience)
            yield chunk

    def _open_feed(self, feed: "Feed", layout: str | None = None, **options: str) -> InputContainer:
        self._feed = feed
        # With no protocol allowed, nothing in the download can make FFmpeg open anything else.
        options |= {"protocol_whitelist": "none", "analyzeduration": "500000"}
        return _open(feed, options, layout=layout)


def _open_file(path: str) -> InputContainer:
    try:
        status = Path(path).stat()
    except FileNotFoundError:
        raise InputError("no such file", Reason.NOT_FOUND) from None
    except OSError as error:
        raise InputError(f"cannot read it: {system_cause(error)}") from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError("it is a folder with no video or image in it", Reason.NO_VIDEO)
    if stat.S_ISREG(status.st_mode) and status.st_size == 0:
        raise InputError("the file is empty", Reason.NO_VIDEO)
    # Unprefixed, a colon in the name would start a protocol, and a percent sign a pattern.
    options = {"protocol_whitelist": "file,crypto", "pattern_type": "none"}
    return _open(f"file:{os.fspath(Path(path).absolute())}", options)


def _open_stream(source: Source, *, may_block: bool) -> InputContainer:
    url = source.bare_url
    if source.credentials:
        url = join_credentials(url, *source.credentials)
    options = {"analyzeduration": "1000000"}
    if source.scheme.startswith("rtsp"):
        options = {
            "rtsp_transport": source.transport,
            "timeout": str(round(min(source.timeout, _LONGEST_SOCKET_WAIT) * 1e6)),
            "allowed_media_types": "video",
            # The session's description names the codec, so nothing needs to be read ahead.
            "probesize": "32",
            "fpsprobesize": "0",
            # A keyframe comes as one burst, which the default UDP buffer cannot hold.
            "buffer_size": str(4 << 20),
        }
    if source.scheme in ("rtsps", "rtmps"):
        from monitor.decode.http import trusted_certificates

        options["tls_verify"] = str(int(source.verify_tls))
        options["ca_file"] = trusted_certificates(source)
    # RTMP's own `timeout` means "listen", and RTSP's never expires while control packets flow. But
    # PyAV's timer takes the GIL at every read, which for RTSP costs more than decoding keyframes.
    began = time.monotonic()
    try:
        return _open(url, options, timeouts=(source.timeout, None if may_block else source.timeout))
    except av.error.HTTPUnauthorizedError:
        raise InputError(
            "access denied; check the user name and password, and that the camera's digest is MD5",
            Reason.AUTH,
        ) from None
    except av.FFmpegError:
        # An interrupted handshake is reported as whatever step it had reached.
        if time.monotonic() - began >= source.timeout:
            raise failures.silent(source.timeout) from None
        raise


def _open(
    target: "str | Feed",
    options: dict[str, str],
    *,
    layout: str | None = None,
    timeouts: tuple[float, float | None] | None = None,
) -> InputContainer:
    return av.open(
        target,
        "r",
        format=layout,
        options=options | {"max_pixels": str(failures.MAX_PIXELS)},
        timeout=timeouts,
        metadata_errors="replace",
    )
