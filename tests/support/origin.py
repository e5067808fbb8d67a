"""An HTTP server on loopback, and live HLS to serve from it."""

import json
import ssl
import time
from contextlib import suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from urllib.parse import urlsplit

from tests.support import media


class Origin:
    """`routes` maps a path, or a folder with its slash, to bytes or to a function of the request.

    A function returns bytes, a status, or None if it has answered by itself.
    """

    def __init__(self, routes=(), tls=None, port=0):
        self.routes = dict(routes)
        self.requested = []
        self.headers = []
        self.admits = lambda request: True
        self.closed = Event()
        origin = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.name = urlsplit(self.path).path
                self.closed = origin.closed
                origin.requested.append(self.name)
                origin.headers.append(self.headers)
                with suppress(OSError):
                    origin._answer(self)

            def do_POST(self):
                self.body = self.rfile.read(int(self.headers["Content-Length"]))
                self.do_GET()

            do_PUT = do_POST  # noqa: N815

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", port), Handler)
        self._server.socket.listen(256)
        self._scheme = "https" if tls else "http"
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_port

    def url(self, path, port=None):
        return f"{self._scheme}://127.0.0.1:{port or self.port}{path}"

    def _answer(self, request):
        folder = request.name.rpartition("/")[0] + "/"
        route = self.routes.get(request.name, self.routes.get(folder, 404))
        answer = 401 if not self.admits(request) else route(request) if callable(route) else route
        if answer is not None:
            status, body = (answer, b"") if isinstance(answer, int) else (200, answer)
            request.send_response(status)
            request.send_header("Content-Length", str(len(body)))
            request.end_headers()
            request.wfile.write(body)

    def __enter__(self):
        Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closed.set()
        self._server.shutdown()
        self._server.server_close()


@cache
def segment(number, seconds=1, sigma=0, width=media.WIDTH, height=media.HEIGHT):
    count = 10 * seconds
    pictures = media.pan(count, sigma, number * count, width=width, height=height)
    return media.encoded(pictures, "mpegts", first_frame=number * count)


class Channel:
    """A route for a folder with `live.m3u8`, which gains a segment every `seconds`."""

    def __init__(self, seconds=1, sigma=0, suffix=".ts"):
        self.seconds = seconds
        self.sigma = sigma
        self.suffix = suffix
        self.sequence_offset = 0
        self.stopped_at = None
        self.tags = lambda number: ""
        self.content = lambda number: segment(number, self.seconds, self.sigma)
        self.started = time.monotonic()

    @property
    def newest(self):
        return 2 + int(((self.stopped_at or time.monotonic()) - self.started) / self.seconds)

    def encode_ahead(self, count):
        """Start afresh with `count` segments ready, as encoding one can outlast a short timeout."""
        for number in range(2, 2 + count):
            self.content(number)
        self.started = time.monotonic()

    def __call__(self, request):
        name = request.name.rpartition("/")[2]
        if name != "live.m3u8":
            return self.content(int(name.removesuffix(self.suffix)))
        first = self.newest - 2
        return (
            f"#EXTM3U\n#EXT-X-TARGETDURATION:{self.seconds}\n"
            f"#EXT-X-MEDIA-SEQUENCE:{first + self.sequence_offset}\n"
            + "".join(
                f"{self.tags(number)}#EXTINF:{self.seconds},\n{number}{self.suffix}\n"
                for number in range(first, first + 3)
            )
        ).encode()


def redirect(url, body_bytes=0):
    """A route that answers 302, and notes how much of its body was taken."""

    def answer(request):
        request.send_response(302)
        request.send_header("Location", url)
        request.send_header("Content-Length", str(body_bytes))
        request.end_headers()
        for _ in range(body_bytes >> 20):
            request.wfile.write(bytes(1 << 20))
            answer.sent += 1 << 20

    answer.sent = 0
    return answer


def too_many_requests(seconds):
    """A route that answers 429, and notes when it was asked."""

    def answer(request):
        answer.times.append(time.monotonic())
        request.send_response(429)
        request.send_header("Retry-After", str(seconds))
        request.send_header("Content-Length", "0")
        request.end_headers()

    answer.times = []
    return answer


def broadcast(chunks, seconds_apart, kind="application/octet-stream"):
    """A route that sends what `chunks()` yields, and then nothing while the server lasts."""

    def answer(request):
        request.send_response(200)
        request.send_header("Content-Type", kind)
        request.end_headers()
        for chunk in chunks():
            request.wfile.write(chunk)
            if request.closed.wait(seconds_apart):
                return
        request.closed.wait()

    return answer


def secure_origin(authority, routes):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    return Origin(routes, tls=context)


class Inbox:
    """A route that takes JSON, unless its `status` is set to a failure."""

    def __init__(self):
        self.bodies, self.status = [], 200

    def __call__(self, request):
        status = self.status
        if status == 200:
            self.bodies.append(json.loads(request.body))
        return status

    @property
    def incidents(self):
        return [incident for body in self.bodies for incident in body["incidents"]]
