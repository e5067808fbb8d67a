"""Twenty streams, with a seeded fault every few seconds: python -m benchmarks.soak [MINUTES]"""

import random
import signal
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import cache
from itertools import cycle
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

import psutil
import requests

from benchmarks.common import Verdicts
from tests.support import media
from tests.support.command import FreshDaemon
from tests.support.dash import DashChannel
from tests.support.onvif import LOGIN, OnvifCamera
from tests.support.origin import Channel, Inbox, Origin, broadcast, segment
from tests.support.relay import Relay
from tests.support.rtsp import RtspServer, camera
from tests.support.servers import MediaMtx

WARM_UP_SECONDS, FAULT_SECONDS, CALM_SECONDS, ACTION_SECONDS = 300, 3, 40, 15


@cache
def _of_a_programme(number: int) -> bytes:
    """Return a second of it. It cuts every four, and goes black in its last shot."""
    pictures = media.pan(10, first=10 * number, seed=number // 4)
    return media.encoded((p * (number != 14) for p in pictures), "mpegts", first_frame=10 * number)


def _streams(stack: ExitStack, folder: Path) -> tuple[dict, list[Relay], list]:
    """Return the configuration, the streams' relays, and the processes that may be killed."""
    mounts = {"h265": camera(codec="h265"), "stopping": camera(stops_after=300)}
    rtsp = stack.enter_context(RtspServer(mounts))
    channel, hook = Channel(), Inbox()
    channel.content = lambda number: segment(number % 8)
    programme = Channel()
    programme.content = lambda number: _of_a_programme(number % 16)
    jpegs = [media.jpeg(picture) for picture in media.pan(20)]
    some_cut = [b"--a\r\n\r\n" + jpeg[: 4000 if n % 3 else None] for n, jpeg in enumerate(jpegs)]
    routes = {
        "/": channel,
        "/dash/": DashChannel(period_seconds=20),
        "/programme/": programme,
        "/hook": hook,
        "/onvif/": OnvifCamera(rtsp.url("h265"), "http://192.0.2.7/still"),
        "/ladder.m3u8": b"#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=2\nlive.m3u8\n"
        b"#EXT-X-STREAM-INF:BANDWIDTH=1\nlive.m3u8?low\n",
        "/still": lambda _: random.choice(jpegs),
        "/motion": broadcast(lambda: cycle(some_cut), 0.2),
    }
    origin = stack.enter_context(Origin(routes))
    server = stack.enter_context(MediaMtx(folder))
    publisher = stack.enter_context(server.publish(media.with_sound(str(folder / "a.mp4")), "a"))
    kinds = [
        (rtsp.url("h265"), {"decode": "keyframes"}),
        *((origin.url(path), {}) for path in ("/live.m3u8", "/dash/live.mpd", "/still", "/motion")),
        (origin.url("/ladder.m3u8"), {"rendition": "all"}),
        (origin.url("/programme/live.m3u8"), {}),
        (f"onvif://127.0.0.1:{origin.port}/", LOGIN),
        (f"onvif://127.0.0.1:{origin.port}/", LOGIN | {"every": 2}),
        *((server.url(protocol, "a"), {}) for protocol in server.ports),
    ]
    streams, relays = [{"name": "silent session", "url": rtsp.url("stopping"), "timeout": 8}], []
    # The relays carry only TCP, so this one suffers reloads and the restarts of MediaMTX.
    streams.append({"name": "srt", "url": server.url("srt", "a"), "fps": 2})
    for number, (url, keys) in zip(range(18), cycle(kinds)):
        port = urlsplit(url).port
        relays.append(stack.enter_context(Relay(port)))
        url = url.replace(f":{port}/", f":{relays[-1].port}/")
        streams.append({"name": str(number), "url": url, "fps": 2, **keys})
    settings = {"defaults": {"timeout": 4}, "streams": streams}
    settings["notify"] = [{"webhook": origin.url("/hook"), "repeat": "20s"}]
    settings |= {"web": {"admin": True}, "heartbeat": {"url": origin.url("/still"), "every": 5}}
    return settings, relays, [server, publisher]


class FaultInjector:
    """Cuts, stalls or refuses a stream, restarts one by a reload, or restarts MediaMTX."""

    def __init__(
        self, daemon: FreshDaemon, settings: dict, relays: list[Relay], processes: list
    ) -> None:
        self._processes = processes
        self.faults = 0
        self._daemon, self._settings, self._relays = daemon, settings, relays
        self._chance = random.Random(0)
        self._repair_at: dict[Relay, int] = {}

    def strike(self, second: int) -> None:
        self.faults += 1
        fault = self._chance.choice(["cut", "stall", "refuse", "reload"])
        if self._chance.random() < 0.02:
            killed = self._processes[self._chance.randrange(2) :]
            for step in ("kill", "start"):
                for process in killed:
                    getattr(process, step)()
        elif fault == "reload":
            stream = self._chance.choice(self._settings["streams"][1:])
            stream["timeout"] = 9 - stream.get("timeout", 4)
            self._daemon.configure(self._settings)
            self._daemon.process.send_signal(signal.SIGHUP)
        else:
            relay = self._chance.choice(self._relays)
            getattr(relay, fault)()
            self._repair_at[relay] = second + self._chance.randint(1, 12)

    def act_as_an_operator(self) -> int:
        """Open the pages and press buttons. Return how many answers were the server's fault."""
        daemon, name = self._daemon, self._chance.randrange(len(self._relays))
        box, length = "left=1&top=1&width=10&height=10", self._chance.choice(["0", "10s"])
        answers = [daemon.get(path) for path in ("/", "/incidents", f"/streams/{name}", "/report")]
        paths = [
            f"/api/v1/streams/{name}/snooze?for={length}",
            f"/actions/ignore/{name}?{box}",
            f"/actions/stop-ignoring/{name}?left=0.01&top=0.01&width=0.1&height=0.1",
        ]
        for incident in daemon.get("/api/v1/incidents?limit=1").json():
            paths += [
                f"/api/v1/incidents/{incident['id']}/{verb}" for verb in ("acknowledge", "normal")
            ]
        answers += map(daemon.post, paths)
        return sum(answer.status_code >= 500 for answer in answers)

    def repair(self, second: int) -> None:
        for relay in [relay for relay, at in self._repair_at.items() if at <= second]:
            relay.resume()
            del self._repair_at[relay]


def _own_bytes(process: psutil.Process) -> int:
    """Pages of libraries are left out. The system takes idle ones back, which could hide a leak."""
    memory = process.memory_info()
    return memory.rss - memory.shared


def main(seconds: int) -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        settings, relays, processes = _streams(stack, folder)
        streams, daemon = settings["streams"], stack.enter_context(FreshDaemon(folder, settings))
        injector = FaultInjector(daemon, settings, relays, processes)
        process = psutil.Process(daemon.process.pid)
        usage, missed, server_errors, started = [], 0, 0, time.monotonic()
        # Both the warm-up and the run end calmly, so that like is compared with like.
        for second in range(seconds):
            time.sleep(max(started + second - time.monotonic(), 0))
            injector.repair(second)
            left = (WARM_UP_SECONDS if second < WARM_UP_SECONDS else seconds) - second
            if second % FAULT_SECONDS == 0 and left > CALM_SECONDS:
                injector.strike(second)
            if second % ACTION_SECONDS == 0:
                server_errors += injector.act_as_an_operator()
            try:
                missed += not requests.get(f"{daemon.url}/metrics", timeout=1).ok
            except requests.RequestException:
                missed += 1
            usage.append((process.num_threads(), process.num_fds(), _own_bytes(process)))
        programmes = [
            sample.labels["stream"]
            for sample in daemon.scrape().samples
            if sample.name == "vqmon_stream_kind_info" and sample.labels["kind"] == "programme"
        ]
        still_down = daemon.scrape().values("vqmon_stream_up")[1:].count(0)
        crashes = (
            daemon.log.count("restarting")
            + daemon.log.count("internal error")
            + (daemon.process.poll() is not None)
        )
    before, after = (
        [median(column) for column in zip(*usage[end - 9 : end], strict=True)]
        for end in (WARM_UP_SECONDS, seconds)
    )
    print(f"{injector.faults} faults. Threads, descriptors and bytes: {before}, then {after}\n")
    print("Judged as programmes:", *(s["url"] for s in streams if s["name"] in programmes))
    starts = range(0, seconds, WARM_UP_SECONDS)
    trend = [median(each[2] for each in usage[at : at + WARM_UP_SECONDS]) for at in starts]
    print(f"Median MB of each {WARM_UP_SECONDS} s: {[round(size / 1e6) for size in trend]}\n")
    verdicts = Verdicts()
    verdicts.at_least("Streams that are judged as programmes", len(programmes), 1)
    verdicts.at_most("Crashes", crashes, 0)
    verdicts.at_most("Pages and actions that failed", server_errors, 0)
    verdicts.at_most("Scrapes that failed or took over a second", missed, 0)
    verdicts.at_most("Streams that did not recover", still_down, 0)
    verdicts.at_most("Threads gained", after[0] - before[0], 0)
    # An HLS or DASH stream has a socket or two more while it fetches.
    verdicts.at_most("Descriptors gained", after[1] - before[1], 2)
    verdicts.at_most("Memory over that after warm-up", after[2] / before[2], 1.05)
    verdicts.finish()


if __name__ == "__main__":
    main(round(60 * float(sys.argv[1])) if sys.argv[1:] else 3600)
