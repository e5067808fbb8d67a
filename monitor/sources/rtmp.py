"""RTMP, which FFmpeg speaks."""

from collections.abc import Generator

from monitor.sources.connector import Connector, Part
from monitor.sources.tls import tls_options


class Rtmp(Connector):
    def parts(self) -> Generator[Part]:
        # RTMP's own `timeout` means "listen", so it is not given.
        options = {"analyzeduration": "1000000"}
        yield Part(self._source.url_with_login, options | tls_options(self._source))
