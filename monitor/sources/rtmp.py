"""RTMP, which FFmpeg speaks. What it carries is FLV."""

from collections.abc import Generator, Iterator
from contextlib import closing
from urllib.parse import quote, urlencode

import av

from monitor.errors import InputError, Reason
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


class Rtmp(Connector):
    def parts(self) -> Generator[Part]:
        with closing(self._open()) as container:
            yield flv_part(self._chunks(container))

    def _open(self) -> av.container.InputContainer:
        source = self._source
        try:
            return self._open_at(source.url_with_login)
        except InputError as error:
            if not source.credentials or error.reason in (Reason.REFUSED, Reason.TIMEOUT):
                raise
        # MediaMTX and its like take the login in the query, and no other way.
        query = urlencode(
            dict(zip(("user", "pass"), source.credentials, strict=True)), quote_via=quote
        )
        try:
            return self._open_at(
                f"{source.bare_url}{'&' if '?' in source.bare_url else '?'}{query}"
            )
        except InputError:
            advice = "check the path, that it is being published, and the user name and password"
            raise InputError(f"the server refused the stream; {advice}") from None

    def _open_at(self, url: str) -> av.container.InputContainer:
        timeout, options = self._source.timeout, _OPTIONS | tls_options(self._source)
        return open_address(url, "data", options, timeout, timeout, self._stop)

    def _chunks(self, container: av.container.InputContainer) -> Iterator[bytes]:
        try:
            yield from map(bytes, container.demux())
        except av.FFmpegError as error:
            raise failures.explain(error, self._source.timeout, remote=True) from None
