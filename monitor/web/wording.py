"""A stream's state, and what to do about it, in words."""

import time
from typing import NamedTuple

from monitor.daemon.status import Connection, Status

TONES = ("bad", "warn", "idle", "good")
"""Most urgent first."""

_ADVICE = {
    "blurry": "The picture is soft. Clean the lens and check the focus; the heat map shows where.",
    "frozen": "Video arrives, but it is the same picture. Restart the camera or the encoder.",
    "black": "Video arrives, but it is black. Check the light, the infrared lamp and the source.",
    "obscured": "The scene has faded away. Look for a cover, dirt, spray or fog.",
}


class State(NamedTuple):
    tone: str
    words: str
    explanation: str = ""


def state_of(status: Status) -> State:
    if status.connection == Connection.DOWN and status.failure:
        return State("bad", "Down", sentence(status.failure.message))
    if not status.up:
        return State("idle", status.connection.capitalize())
    if firing := [alert.name for alert in status.alerts if alert.firing]:
        words = ", ".join(name.capitalize() if name in _ADVICE else name for name in firing)
        advice = (_ADVICE.get(name, f"Your alert {name} is past its limit.") for name in firing)
        return State("bad", words, " ".join(advice))
    if pending := [alert.name for alert in status.alerts if alert.pending]:
        return State("warn", f"Perhaps {pending[0]}", "The alert fires if this lasts.")
    if not status.baselines and any(alert.name in _ADVICE for alert in status.alerts):
        return State("idle", "Learning", "It is learning what is normal for this stream.")
    return State("good", "Healthy")


def sentence(message: str) -> str:
    return f"{message[:1].upper()}{message[1:]}."


def span(seconds: float) -> str:
    for unit, length in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{round(seconds / length, 1 if seconds < 10 * length else 0):g} {unit}"
    return f"{max(seconds, 0):.0f} s"


def ago(timestamp: float) -> str:
    return f"{span(time.time() - timestamp)} ago"


def clock(timestamp: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(timestamp))
