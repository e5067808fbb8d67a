"""The real daemon, on four generated cameras and a channel. Three of them go wrong."""

import math
import socket
import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np
from rich.live import Live

from monitor import service
from monitor.config.load import load_plan
from monitor.config.settings import Settings, StreamSettings, WebSettings
from monitor.daemon.daemon import Daemon
from monitor.daemon.status import Status
from monitor.formatting import figure, make_table, print_table
from monitor.sources.source import Source
from monitor.synthetic import faults, graphics, scenes
from monitor.synthetic.encode import Pixels
from monitor.synthetic.live import Camera, LiveHls
from monitor.synthetic.sensor import Sensor

_WIDTH, _HEIGHT, _SWAY = 640, 360, 24
_CYCLE_SECONDS = 60
_SIGMA, _KNOCK = 5.0, 130
_LINE_SECONDS = 2
_SHOT_SECONDS, _BLACK_SECONDS = 5, 3


def run(seconds: float, listener: socket.socket) -> None:
    fault = min(16, seconds // 3)
    repair = max(fault + 14, min(seconds * 0.8, 45))

    def lens(time: float) -> float:
        turns = [fault, fault + 1, repair, repair + 1]
        return float(np.interp(time % _CYCLE_SECONDS, turns, [0, _SIGMA, _SIGMA, 0]))

    def knock(time: float) -> int:
        return _KNOCK * (fault <= time % _CYCLE_SECONDS < repair)

    cv2.setNumThreads(1)
    cameras = {
        "lobby": _camera(scenes.dead_leaves(_WIDTH + 2 * _SWAY, _HEIGHT, 1), 1.5, lens),
        "garden": _camera(scenes.dead_leaves(_WIDTH + 2 * _SWAY, _HEIGHT, 2, scenes.MOSS), 1.5),
        "yard-at-night": _camera(_night(scenes.dead_leaves(_WIDTH + 2 * _SWAY, _HEIGHT, 3)), 5),
        "gate": _camera(scenes.dead_leaves(_WIDTH + _KNOCK, _HEIGHT, 4), 2.5, aim=knock),
        "channel": _channel(fault),
    }
    address = service.address_of(listener)
    print(f"Four generated cameras and a channel, as live HLS, for {seconds:g} s.")
    print(f"After {fault:g} s, lobby loses focus and gate is knocked aside.")
    print("The channel's titles are no fault, but black breaks into one of its shots.")
    print("Open one of their incidents to acknowledge it, or to say that it is normal.")
    for title, path in (("Pictures:", ""), ("Incidents:", "incidents"), ("Metrics:", "metrics\n")):
        print(f"{title:10} http://{address}/{path}", flush=True)
    plan = load_plan(None).for_source(Source(""))
    # On a busy machine the generated cameras really do stall, which is not the story.
    plan = replace(plan, rules=tuple(rule for rule in plan.rules if rule.name != "unstable"))
    with TemporaryDirectory() as state_dir, LiveHls(cameras) as hls:
        plans = dict.fromkeys(cameras, plan) | {"gate": replace(plan, view="fixed")}
        streams = tuple(StreamSettings(n, Source(hls.url(n)), plans[n]) for n in cameras)
        web = WebSettings(admin=True, public_pictures=True)
        settings = Settings(streams, address, Path(state_dir), web)
        daemon = Daemon(settings, lambda: settings)
        with Live(auto_refresh=False, transient=True, redirect_stderr=sys.stderr.isatty()) as live:
            display = _Display(daemon, hls, seconds, live)
            service.run(daemon, listener, display.update)
    display.summarise()


def _channel(fault: float) -> Camera:
    """A title and three shots in turn. The first shot after `fault` has black in it."""
    title = graphics.title((_WIDTH, _HEIGHT), np.random.default_rng(1))
    palettes = scenes.AUTUMN, scenes.MOSS, scenes.AUTUMN
    wide = (
        scenes.dead_leaves(_WIDTH + 2 * _SWAY, _HEIGHT, 5 + n, p) for n, p in enumerate(palettes)
    )
    shots = [title, *(_camera(scene, 1.5, has_clock=False) for scene in wide)]
    turn = next(
        n for n in count(math.ceil(max(fault, 3 * _SHOT_SECONDS) / _SHOT_SECONDS)) if n % len(shots)
    )
    black_from = turn * _SHOT_SECONDS + 1

    def picture(time: float) -> Pixels:
        shown = shots[int(time // _SHOT_SECONDS) % len(shots)](time)
        return shown * (not 0 <= time % _CYCLE_SECONDS - black_from < _BLACK_SECONDS)

    return picture


def _night(scene: scenes.Image) -> scenes.Image:
    return faults.veil(scenes.grey(scene), 0.35, 24)


def _sway(time: float) -> int:
    return round(_SWAY * (1 + math.sin(time / 2)))


def _camera(
    scene: scenes.Image,
    noise: float,
    lens: Callable[[float], float] = lambda _: 0,
    aim: Callable[[float], int] = _sway,
    *,
    has_clock: bool = True,
) -> Camera:
    sensor = Sensor(_WIDTH, _HEIGHT, noise, colour=scene.ndim == 3)

    def picture(time: float) -> Pixels:
        left = aim(time)
        view = faults.gaussian_blur(scene[:, left : left + _WIDTH], lens(time))
        shown = sensor.expose(view)
        return faults.stamp_clock(shown, time) if has_clock else shown

    return picture


class _Display:
    """Shows a table that moves on a terminal, and a line now and then elsewhere."""

    def __init__(self, daemon: Daemon, hls: LiveHls, seconds: float, live: Live) -> None:
        self._daemon = daemon
        self._seconds = seconds
        self._live = live
        self._hls = hls
        self._lines = 0
        self._statuses: list[Status] = []
        self._fired: dict[str, dict[str, float]] = {}

    def update(self) -> bool:
        elapsed = self._hls.seconds
        self._statuses = self._daemon.supervisor.statuses()
        rows = []
        for status in self._statuses:
            firing = [alert.name for alert in status.alerts if alert.firing]
            for name in firing:
                self._fired.setdefault(status.name, {}).setdefault(name, elapsed)
            state = f"ALERT {', '.join(firing)}" if firing else str(status.connection)
            rows.append([status.name, _score(status, "blur"), _score(status, "markov"), state])
        if sys.stdout.isatty():
            table = make_table(["stream", "blur", "markov", "state"], rows, {"stream", "state"})
            table.caption = f"{elapsed:.0f} of {self._seconds:g} s"
            self._live.update(table, refresh=True)
        elif elapsed >= (self._lines + 1) * _LINE_SECONDS:
            self._lines += 1
            cells = (f"{name} blur {blur} ({state})" for name, blur, _, state in rows)
            print(f"{elapsed:3.0f} s", *cells, sep="   ", flush=True)
        return elapsed < self._seconds

    def summarise(self) -> None:
        rows = []
        for status in self._statuses:
            blur = status.measures.get("blur")
            longest = blur.windows[max(blur.windows)] if blur and blur.windows else None
            span = f"{longest.min:.1f} to {longest.max:.1f}" if longest else "-"
            fired = self._fired.get(status.name, {})
            alerts = ", ".join(f"{name} fired at {at:.0f} s" for name, at in fired.items())
            rows.append([status.name, str(status.counters.scored), span, alerts or "none"])
        print("\nSummary")
        print_table(sys.stdout, ["stream", "frames", "blur", "alerts"], rows, {"stream", "alerts"})
        print("\nTo watch a camera of your own: vqmon watch rtsp://camera.example/stream")


def _score(status: Status, name: str) -> str:
    return figure(status.measures[name].score if name in status.measures else None)
