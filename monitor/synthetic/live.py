"""Generated cameras, served as live HLS on loopback."""

import io
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from threading import Event, Thread
from typing import Self

from monitor.synthetic.encode import Pixels, encode

Camera = Callable[[float], Pixels]
"""Gives the picture at a time, in seconds."""

FPS = 10
_LISTED_SEGMENTS = 6
# One thread encodes every camera, and must keep time on a slow machine.
_QUICK = {"preset": "ultrafast", "crf": "26", "x264-params": "deblock=0,0"}


class LiveHls:
    """Encodes a segment of each camera every second, for as long as the context lasts."""

    def __init__(self, cameras: Mapping[str, Camera]) -> None:
        self.seconds = 0
        """The time of the newest segment, which lags on a busy machine."""
        self._cameras = cameras
        self._files: dict[str, bytes] = {}
        self._stop = Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _handler_for(self._files))
        self._recorder = Thread(target=self._record, daemon=True)

    def url(self, name: str) -> str:
        return f"http://127.0.0.1:{self._server.server_port}/{name}/live.m3u8"

    def __enter__(self) -> Self:
        self._publish(0)
        Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()
        self._recorder.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._recorder.join()
        self._server.shutdown()
        self._server.server_close()

    def _record(self) -> None:
        due = time.monotonic()
        for second in count(1):
            # Lost time is not made up: a rush would drop segments before they were read.
            due = max(due + 1, time.monotonic())
            if self._stop.wait(due - time.monotonic()):
                return
            self._publish(second)
            self.seconds = second

    def _publish(self, second: int) -> None:
        listed = range(max(second + 1 - _LISTED_SEGMENTS, 0), second + 1)
        playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:{listed[0]}\n"
        playlist += "".join(f"#EXTINF:1.0,\n{number}.ts\n" for number in listed)
        for name, camera in self._cameras.items():
            segment = io.BytesIO()
            pictures = (camera(second + index / FPS) for index in range(FPS))
            first = second * FPS
            encode(pictures, segment, fps=FPS, layout="mpegts", options=_QUICK, first_frame=first)
            self._files[f"/{name}/{second}.ts"] = segment.getvalue()
            self._files[f"/{name}/live.m3u8"] = playlist.encode()
            self._files.pop(f"/{name}/{second - 2 * _LISTED_SEGMENTS}.ts", None)


def _handler_for(files: Mapping[str, bytes]) -> type[BaseHTTPRequestHandler]:
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            body = files.get(self.path, b"")
            with suppress(ConnectionError):
                self.send_response(HTTPStatus.OK if body else HTTPStatus.NOT_FOUND)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """Keep requests out of the terminal."""

    return Handler
