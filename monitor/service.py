"""The daemon as a process: its web server, its signals and its main loop."""

import logging
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from queue import Empty

from monitor import signals
from monitor.config.values import Listen
from monitor.daemon.daemon import Daemon
from monitor.daemon.resources import Memory, allow_many_sockets
from monitor.presence import presence
from monitor.web.app import create_app
from monitor.web.server import serve
from monitor.web.sessions import OWNER, has_an_owner

log = logging.getLogger("vqmon")

_TICK_SECONDS = 0.5


def address_of(listener: socket.socket) -> Listen:
    return Listen(*listener.getsockname()[:2])


def run(
    daemon: Daemon, listener: socket.socket, carry_on: Callable[[], bool] = lambda: True
) -> None:
    """Serve until SIGTERM or SIGINT, or until `carry_on`, asked at each tick, says no."""
    signals.catch("SIGTERM", "SIGINT", "SIGHUP")
    allow_many_sockets()
    memory = Memory()
    serve(create_app(daemon), listener)
    count, address = len(daemon.settings.streams), address_of(listener)
    log.info(
        "watching %d stream%s; metrics at http://%s/metrics", count, "s" * (count != 1), address
    )
    if has_an_owner(daemon.settings):
        log.info(
            "for the pages with their buttons, open http://%s/login?token=%s",
            address,
            OWNER.password,
        )
    daemon.start()
    presence.start()
    try:
        while carry_on():
            with suppress(Empty):
                if signals.received.get(timeout=_TICK_SECONDS) in (signal.SIGTERM, signal.SIGINT):
                    break
                daemon.reload()
            daemon.tick()
            memory.tick(daemon.supervisor.workers)
    finally:
        daemon.stop()
    log.info("stopped")
