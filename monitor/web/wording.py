"""A stream's state, and what to do about it, in words."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

from monitor.alerts.alarm import Ending
from monitor.alerts.descriptor import Doubt
from monitor.alerts.table import descriptor_of, words_for
from monitor.daemon.status import Connection, Status
from monitor.formatting import sentence, span
from monitor.incidents.incident import Incident

TONE_WORDS = {
    "bad": "critical",
    "warn": "with a warning",
    "maybe": "in doubt",
    "idle": "not judged",
    "good": "healthy",
    "off": "disabled",
}
"""The CSS class of each kind of state, the most urgent first, with its words in a total."""
TONES = tuple(TONE_WORDS)
TROUBLE = ("bad", "warn")

_GOOD_SHARE, _FAIR_SHARE = 0.99, 0.9


class State(NamedTuple):
    tone: str
    words: str
    explanation: str = ""


DISABLED = State("off", "Disabled", 'It has "enabled: false", so it is listed and not watched.')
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
    "switched_off": "Switched off",
}


def as_it_is_now(incident: Incident, status: Status) -> Incident:
    """What fails in the delivery can change while the incident lasts, as which rendition does."""
    causes = (alert.cause for alert in status.alerts if alert.name == incident.alert)
    is_delivery = descriptor_of(incident.alert, incident.measure).subject == "stream"
    cause = next(causes, None) if is_delivery else None
    return incident._replace(cause=cause) if cause else incident


def state_of(status: Status, incidents: Iterable[Incident] = ()) -> State:
    """An alert that fires from before a restart counts, though no picture has come since."""
    firing = [alert for alert in status.alerts if alert.firing]
    if status.connection == Connection.DOWN and status.failure:
        severities = (a.severity for a in status.alerts if a.name == "down" and not a.measure)
        return State(
            tone_of(next(severities, "critical")), "Down", sentence(status.failure.message)
        )
    if firing:
        names = ", ".join(a.name if a.measure else a.name.capitalize() for a in firing)
        causes = {incident.alert: incident.cause for incident in incidents}
        words = (words_for(a.name, a.measure, a.cause or causes.get(a.name)) for a in firing)
        tone = min((tone_of(alert.severity) for alert in firing), key=TONES.index)
        return State(tone, names, " ".join(w.meaning for w in words))
    if not status.up:
        return State("idle", status.connection.capitalize())
    if pending := [alert.name for alert in status.alerts if alert.pending]:
        return State("maybe", f"Perhaps {pending[0]}", "The alert fires if this lasts.")
    if status.doubt:
        return _DOUBTS[status.doubt]
    if status.accepted:
        names = " and ".join(status.accepted)
        return State("good", "As accepted", f"It would be {names}, but that is accepted as normal.")
    if status.is_learning:
        return State("idle", "Learning", "It is learning what is normal for this stream.")
    return State("good", "Healthy")


def tone_of(severity: str) -> str:
    return "bad" if severity == "critical" else "warn"


def share_tone(share: float | None) -> str:
    if share is None:
        return "idle"
    return "good" if share >= _GOOD_SHARE else "warn" if share >= _FAIR_SHARE else "bad"


def ending(name: Ending | None) -> str:
    return _ENDINGS[name]


def ago(timestamp: float) -> str:
    return f"{span(time.time() - timestamp)} ago"


def clock(timestamp: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(timestamp))


def minute(timestamp: float) -> str:
    """Leave out the date if it is today's."""
    moment = time.localtime(timestamp)
    return time.strftime(
        "%H:%M" if moment[:3] == time.localtime()[:3] else "%Y-%m-%d %H:%M", moment
    )


def percent(share: float) -> str:
    """Round down, so that 100% means that nothing was wrong."""
    return f"{math.floor(share * 1000 + 1e-6) / 10:g}%"
