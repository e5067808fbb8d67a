"""A stream's state, and what to do about it, in words."""

import math
import time
from typing import NamedTuple

from monitor.alerts.alarm import Ending
from monitor.alerts.descriptor import Doubt
from monitor.alerts.table import is_about_the_picture, words_for
from monitor.daemon.status import Connection, Status
from monitor.text import sentence, span

TONES = ("bad", "warn", "idle", "good")
"""Most urgent first."""


class State(NamedTuple):
    tone: str
    words: str
    explanation: str = ""


_DOUBTS: dict[Doubt, State] = {
    "dark": State(
        "idle", "Too dark to judge", "It is night, and the camera shows next to nothing."
    ),
    "first night": State(
        "idle",
        "Cannot judge yet",
        "This looks like night. It is learning what this camera's nights show.",
    ),
    "unfamiliar": State(
        "idle",
        "Cannot judge",
        "The picture is unlike those that it remembers, but shows no clear fault.",
    ),
    "usual": State(
        "idle",
        "As usual at this hour",
        "The picture is impaired, as it has been at this hour on the last days.",
    ),
}
_ENDINGS: dict[Ending | None, str] = {
    None: "Lasting",
    "recovered": "Recovered",
    "accepted": "Accepted as normal",
    "reset": "Baseline reset",
    "removed": "Stream removed",
    "switched_off": "Alert switched off",
}


def state_of(status: Status) -> State:
    if status.connection == Connection.DOWN and status.failure:
        return State("bad", "Down", sentence(status.failure.message))
    if not status.up:
        return State("idle", status.connection.capitalize())
    if firing := [alert for alert in status.alerts if alert.firing]:
        names = ", ".join(a.name if a.measure else a.name.capitalize() for a in firing)
        words = (words_for(alert.name, alert.measure, alert.cause) for alert in firing)
        return State("bad", names, " ".join(f"{w.meaning} {w.advice}" for w in words))
    if pending := [alert.name for alert in status.alerts if alert.pending]:
        return State("warn", f"Perhaps {pending[0]}", "The alert fires if this lasts.")
    if status.doubt:
        return _DOUBTS[status.doubt]
    if not status.baselines and any(is_about_the_picture(a.name, a.measure) for a in status.alerts):
        return State("idle", "Learning", "It is learning what is normal for this stream.")
    return State("good", "Healthy")


def ending(name: Ending | None) -> str:
    return _ENDINGS[name]


def ago(timestamp: float) -> str:
    return f"{span(time.time() - timestamp)} ago"


def clock(timestamp: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(timestamp))


def percent(share: float) -> str:
    """Round down, so that 100% means that nothing was wrong."""
    return f"{math.floor(share * 1000 + 1e-6) / 10:g}%"
