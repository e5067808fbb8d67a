"""Twenty streams, with a seeded fault every few seconds: python -m benchmarks.soak [MINUTES]"""

import random
import signal
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import psutil
import requests

from benchmarks.common import Verdicts
from tests.support.command import Daemon
from tests.support.origin import Channel, Origin, segment
from tests.support.relay import Relay
from tests.support.rtsp import RtspServer, camera

WARM_UP_SECONDS, FAULT_SECONDS, CALM_SECONDS = 120, 3, 30


def _streams(stack: ExitStack) -> tuple[list[dict], list[Relay]]:
    rtsp = stack.enter_context(RtspServer({"h264": camera(), "h265": camera(codec="h265")}))
    channel = Channel()
    channel.content = lambda number: segment(number % 8)
    origin = stack.enter_context(Origin({"/": channel}))
    kinds = [
        (rtsp, "h264", {}),
        (rtsp, "h265", {}),
        (rtsp, "h264", {"decode": "keyframes"}),
        (origin, "/live.m3u8", {}),
    ]
    streams, relays = [], []
    for number in range(20):
        server, path, keys = kinds[number % len(kinds)]
        relays.append(stack.enter_context(Relay(server.port)))
        streams.append({"name": str(number), "url": server.url(path, relays[-1].port), **keys})
    return streams, relays


class Gremlin:
    """Cuts, stalls or refuses a stream for a while, or has the daemon restart one by a reload."""

    def __init__(self, daemon: Daemon, settings: dict, relays: list[Relay]) -> None:
        self.faults = 0
        self._daemon, self._settings, self._relays = daemon, settings, relays
        self._chance = random.Random(0)
        self._repair_at: dict[Relay, int] = {}

    def strike(self, second: int) -> None:
        self.faults += 1
        fault = self._chance.choice(["cut", "stall", "refuse", "reload"])
        if fault == "reload":
            stream = self._chance.choice(self._settings["streams"])
            stream["timeout"] = 9 - stream.get("timeout", 4)
            self._daemon.configure(self._settings)
            self._daemon.process.send_signal(signal.SIGHUP)
        else:
            relay = self._chance.choice(self._relays)
            getattr(relay, fault)()
            self._repair_at[relay] = second + self._chance.randint(1, 12)

    def repair(self, second: int) -> None:
        for relay in [relay for relay, at in self._repair_at.items() if at <= second]:
            relay.resume()
            del self._repair_at[relay]


def main(seconds: int) -> None:
    with ExitStack() as stack:
        streams, relays = _streams(stack)
        settings = {"defaults": {"timeout": 4}, "streams": streams}
        daemon = stack.enter_context(
            Daemon(Path(stack.enter_context(tempfile.TemporaryDirectory())), settings)
        )
        gremlin, process = Gremlin(daemon, settings, relays), psutil.Process(daemon.process.pid)
        usage, missed, started = [], 0, time.monotonic()
        # Both the warm-up and the run end calmly, so that like is compared with like.
        for second in range(seconds):
            time.sleep(max(started + second - time.monotonic(), 0))
            gremlin.repair(second)
            left = (WARM_UP_SECONDS if second < WARM_UP_SECONDS else seconds) - second
            if second % FAULT_SECONDS == 0 and left > CALM_SECONDS:
                gremlin.strike(second)
            try:
                missed += not requests.get(f"{daemon.url}/metrics", timeout=1).ok
            except requests.RequestException:
                missed += 1
            usage.append((process.num_threads(), process.num_fds(), process.memory_info().rss))
        still_down = daemon.scrape().values("vqmon_stream_up").count(0)
        crashes = daemon.log.count("restarting") + (daemon.process.poll() is not None)
    before, after = (
        [median(column) for column in zip(*usage[end - 9 : end], strict=True)]
        for end in (WARM_UP_SECONDS, seconds)
    )
    print(f"{gremlin.faults} faults. Threads, descriptors and bytes: {before}, then {after}\n")
    verdicts = Verdicts()
    verdicts.at_most("Crashes", crashes, 0)
    verdicts.at_most("Scrapes that failed or took over a second", missed, 0)
    verdicts.at_most("Streams that did not recover", still_down, 0)
    verdicts.at_most("Threads gained", after[0] - before[0], 0)
    # An HLS stream has a socket or two more while it fetches.
    verdicts.at_most("Descriptors gained", after[1] - before[1], 2)
    verdicts.at_most("Memory over that after warm-up", after[2] / before[2], 1.05)
    verdicts.finish()


if __name__ == "__main__":
    main(round(60 * float(sys.argv[1])) if sys.argv[1:] else 900)
