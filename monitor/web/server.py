"""The HTTP server."""

import errno
import logging
import socket
from threading import Thread

from flask import Flask
from waitress.server import create_server

from monitor.config.values import Listen
from monitor.errors import UsageError, system_cause

# A larger answer passes through a temporary file. A full scrape of a large fleet should not.
_BUFFERED_BYTES = 1 << 27
# A browser holds six, and at the limit not even a scrape is answered.
_MOST_CONNECTIONS = 4000


def bind(listen: Listen) -> socket.socket:
    family = socket.AF_INET6 if ":" in listen.host else socket.AF_INET
    try:
        return socket.create_server(listen, family=family)
    except OSError as error:
        cause = "the port is in use" if error.errno == errno.EADDRINUSE else system_cause(error)
        cause = cause.split(" (while")[0]
        raise UsageError(
            f"cannot listen on {listen}: {cause}; choose another with --listen"
        ) from None


def serve(app: Flask, listener: socket.socket) -> None:
    """Answer requests in the background, until the process ends."""
    # It warns whenever a request waits for a thread, which a wall of thumbnails does.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        app,
        sockets=[listener],
        threads=8,
        connection_limit=_MOST_CONNECTIONS,
        outbuf_overflow=_BUFFERED_BYTES,
        outbuf_high_watermark=_BUFFERED_BYTES,
        ident="vqmon",
        # They are not believed, but they show that there is a proxy.
        clear_untrusted_proxy_headers=False,
        max_request_body_size=1 << 16,
        # select() cannot take the descriptors of a process with a thousand streams.
        asyncore_use_poll=True,
    )
    Thread(target=server.run, name="web", daemon=True).start()
