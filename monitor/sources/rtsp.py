"""RTSP, which FFmpeg speaks."""

from collections.abc import Generator

from monitor.sources.connector import Connector, Part
from monitor.sources.tls import tls_options

# FFmpeg counts it in microseconds, in 32 bits.
_LONGEST_SOCKET_WAIT = 2000
_TRANSPORTS = {
    # UDP is tried only if the server refuses TCP.
    "tcp": {"rtsp_transport": "tcp+udp", "rtsp_flags": "prefer_tcp"},
    # Given both, FFmpeg would also leave UDP when it is silent, and so hide that fault.
    "udp": {"rtsp_transport": "udp"},
}
# A keyframe comes as one burst, which the default UDP buffer cannot hold.
_UDP_BUFFER_BYTES = 4 << 20
# How much of MPEG-TS is read to find its tracks: bytes, and a share of the timeout.
_PROBE_BYTES, _PROBE_SHARE = 8 << 20, 0.3


class Rtsp(Connector):
    def parts(self) -> Generator[Part]:
        source, sink = self._source, self._audio_sink
        self.has_declined_sound = not (source.with_sound or (sink and sink.wants_rendition))
        options = {
            **_TRANSPORTS[source.transport],
            # It never expires while control packets flow.
            "timeout": str(round(min(source.timeout, _LONGEST_SOCKET_WAIT) * 1e6)),
            "allowed_media_types": "video" if self.has_declined_sound else "video+audio",
            # The session's description names the codec, so nothing needs to be read ahead.
            "probesize": "32",
            "fpsprobesize": "0",
            "buffer_size": str(_UDP_BUFFER_BYTES),
        }
        # Unless it is MPEG-TS, whose tracks show only in what is sent.
        second_look = {
            "probesize": str(_PROBE_BYTES),
            "analyzeduration": str(round(source.timeout * _PROBE_SHARE * 1e6)),
        }
        yield Part(
            source.url_with_login,
            options | tls_options(source),
            second_look=second_look,
            may_split_keyframes=True,
        )
