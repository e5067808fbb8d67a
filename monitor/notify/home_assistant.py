"""Streams as Home Assistant's MQTT discovery has them: a device each, and its sensors."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from monitor.config.settings import StreamSettings
from monitor.text import printable

DISCOVERY = "homeassistant"

_FIGURES = {
    "blur": "px",
    "brightness": None,
    "quality": None,
    "sound_level": "dB",
    "frame_rate": "fps",
}


class Reading(NamedTuple):
    firing: Mapping[str, bool]
    figures: Mapping[str, float | None]


def identifier(text: str) -> str:
    """Make any name fit for a topic. The hash keeps apart those that come out alike."""
    readable = re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")[:32]
    if readable == text:
        return text
    return f"{readable}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}".lstrip("-")


def availability_topic(node: str) -> str:
    return f"vqmon/{node}/status"


def configurations(node: str, stream: StreamSettings) -> Iterator[tuple[str, str]]:
    """Yield each entity's discovery topic and payload."""
    device = identifier(stream.name)
    measured = {"frame_rate", *(measure.name for measure in stream.plan.measures)}
    entities: list[tuple[str, str, dict[str, str | None]]] = [
        ("binary_sensor", rule.name, {"device_class": "problem"}) for rule in stream.plan.rules
    ]
    entities += [
        ("sensor", name, {"state_class": "measurement", "unit_of_measurement": unit})
        for name, unit in _FIGURES.items()
        if name in measured
    ]
    for kind, name, details in entities:
        entity = f"{device}--{kind}--{identifier(name)}"
        payload = {key: value for key, value in details.items() if value} | {
            "name": printable(name).replace("_", " "),
            "unique_id": f"vqmon--{entity}",
            "state_topic": _state_topic(node, device, kind, name),
            "availability_topic": availability_topic(node),
            "origin": {"name": "vqmon"},
            "device": {"identifiers": [f"vqmon--{device}"], "name": stream.name, "model": "vqmon"},
        }
        yield f"{DISCOVERY}/{kind}/{node}/{entity}/config", json.dumps(payload)


def alert_states(node: str, name: str, reading: Reading) -> Iterator[tuple[str, str]]:
    for alert, is_firing in reading.firing.items():
        yield (
            _state_topic(node, identifier(name), "binary_sensor", alert),
            "ON" if is_firing else "OFF",
        )


def figure_states(node: str, name: str, reading: Reading) -> Iterator[tuple[str, str]]:
    """Home Assistant takes `None` for unknown."""
    for figure in _FIGURES:
        value = reading.figures.get(figure)
        text = "None" if value is None else f"{value:.3g}"
        yield _state_topic(node, identifier(name), "sensor", figure), text


def _state_topic(node: str, device: str, kind: str, name: str) -> str:
    group = "alert" if kind == "binary_sensor" else "figure"
    return f"vqmon/{node}/{device}/{group}/{identifier(name)}"
