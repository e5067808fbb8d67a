"""RTMP, which FFmpeg speaks. What it carries is FLV."""

import socket
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from urllib.parse import quote, urlencode, urlsplit

import av

from monitor.errors import InputError, Reason
from monitor.presence import presence
from monitor.sources import failures
from monitor.sources.connector import Connector, Part
from monitor.sources.flv import flv_part
from monitor.sources.opening import open_address
from monitor.sources.tls import tls_options

# RTMP's own `timeout` means "listen", so it is not given.
_OPTIONS = {
    "rtmp_enhanced_codecs": "hvc1,av01,vp09",
    "raw_packet_size": "65536",
    "probesize": "32",
}
_PORTS = {"rtmp": 1935, "rtmps": 443}
# MediaMTX hangs up without a word: at once if nothing is published, after a pause of 2 s if the
# login is wrong, and after 10 s if a source on demand does not start.
_DENIAL_SECONDS = (1.8, 4.5)
# To connect, shake hands, name the application, make a stream, and play it.
_ROUND_TRIPS = 5


class Rtmp(Connector):
    _wants_query = False
    """Whether the server has denied the login in its usual place, which is then left out."""

    def parts(self) -> Generator[Part]:
        with closing(self._open()) as container:
            yield flv_part(self._chunks(container))

    def _open(self) -> av.container.InputContainer:
        source = self._source
        if not source.credentials:
            return self._open_at(source.bare_url)
        if not self._wants_query:
            try:
                return self._open_at(source.url_with_login)
            except InputError as error:
                if error.reason in (Reason.REFUSED, Reason.TIMEOUT):
                    raise
                self._wants_query = error.reason == Reason.AUTH
        # MediaMTX and its like take the login in the query, and no other way.
        query = urlencode(
            dict(zip(("user", "pass"), source.credentials, strict=True)), quote_via=quote
        )
        try:
            return self._open_at(
                f"{source.bare_url}{'&' if '?' in source.bare_url else '?'}{query}"
            )
        except InputError as error:
            if error.reason in (Reason.AUTH, Reason.REFUSED, Reason.TIMEOUT):
                self._wants_query = False
                raise
            if self._wants_query and self._round_trip() is not None:
                # It denies us without the login, and not with it.
                raise failures.no_such_stream() from None
            advice = "check the path, that it is being published, and the user name and password"
            raise InputError(f"the server refused the stream; {advice}") from None

    def _open_at(self, url: str) -> av.container.InputContainer:
        timeout, options = self._source.timeout, _OPTIONS | tls_options(self._source)
        asked_at = time.monotonic()
        try:
            return open_address(url, "data", options, timeout, self._stop)
        except InputError as error:
            if error.reason in (Reason.OTHER, Reason.ENDED) and self._was_denied(asked_at):
                raise failures.denied() from None
            raise

    def _was_denied(self, asked_at: float) -> bool:
        """Tell whether the server paused before it hung up, and neither we nor the network did."""
        seconds = time.monotonic() - asked_at
        if seconds < _DENIAL_SECONDS[0] or presence.was_disturbed(asked_at):
            return False
        trip = self._round_trip()
        shortest, longest = _DENIAL_SECONDS
        return trip is not None and shortest <= seconds - _ROUND_TRIPS * trip < longest

    def _round_trip(self) -> float | None:
        """Return the seconds that a bare connection takes, if one can be made."""
        began_at = time.monotonic()
        try:
            address = urlsplit(self._source.bare_url)
            place = address.hostname, address.port or _PORTS[address.scheme]
            with socket.create_connection(place, self._source.timeout):
                return time.monotonic() - began_at
        except (OSError, ValueError):
            return None

    def _chunks(self, container: av.container.InputContainer) -> Iterator[bytes]:
        try:
            yield from map(bytes, container.demux())
        except av.FFmpegError as error:
            raise failures.explain(error, self._source.timeout, remote=True) from None
