"""Streams as Home Assistant's MQTT discovery has them: a device each, and its sensors."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from monitor.config.settings import StreamSettings
from monitor.formatting import printable

DISCOVERY = "homeassistant"

_FIGURES = {
    "blur": "px",
    "brightness": None,
    "quality": None,
    "sound_level": "dB",
    "frame_rate": "fps",
}


class SensorStates(NamedTuple):
    firing: Mapping[str, bool]
    figures: Mapping[str, float | None]
    is_programme: bool


def identifier(text: str) -> str:
    """Make any name fit for a topic. The hash keeps apart those that come out alike."""
    readable = re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")[:32]
    if readable == text:
        return text
    return f"{readable}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}".lstrip("-")


def availability_topic(node: str) -> str:
    return f"vqmon/{node}/status"


def device_topic(installation: str | None, stream: str) -> str:
    return f"{DISCOVERY}/device/{_device_id(installation, stream)}/config"


def device(
    node: str, installation: str | None, stream: StreamSettings, *, is_programme: bool
) -> dict[str, Any]:
    """Return a stream's configuration. A programme keeps the entities that it had as a camera."""
    rules = stream.plan.all_rules if is_programme else stream.plan.rules
    measured = {"frame_rate", *(measure.name for measure in stream.plan.measures)}
    entities: list[tuple[str, str, dict[str, str | None]]] = [
        ("binary_sensor", rule.name, {"device_class": "problem"}) for rule in rules
    ]
    entities += [
        ("sensor", name, {"state_class": "measurement", "unit_of_measurement": unit})
        for name, unit in _FIGURES.items()
        if name in measured
    ]
    own_id, components = _device_id(installation, stream.name), {}
    for kind, name, details in entities:
        entity = f"{kind}--{identifier(name)}"
        components[entity] = {key: value for key, value in details.items() if value} | {
            "platform": kind,
            "name": printable(name).replace("_", " "),
            "unique_id": f"{own_id}--{entity}",
            "state_topic": _state_topic(node, identifier(stream.name), kind, name),
        }
    title = f"{installation} {stream.name}" if installation else stream.name
    return {
        "device": {"identifiers": [own_id], "name": title, "model": "vqmon"},
        "origin": {"name": "vqmon"},
        "availability_topic": availability_topic(node),
        "components": components,
    }


def _device_id(installation: str | None, stream: str) -> str:
    return "--".join(["vqmon", *(identifier(name) for name in (installation, stream) if name)])


def alert_states(node: str, name: str, reading: SensorStates) -> Iterator[tuple[str, str]]:
    for alert, is_firing in reading.firing.items():
        yield (
            _state_topic(node, identifier(name), "binary_sensor", alert),
            "ON" if is_firing else "OFF",
        )


def figure_states(node: str, name: str, reading: SensorStates) -> Iterator[tuple[str, str]]:
    """Home Assistant takes `None` for unknown."""
    for figure in _FIGURES:
        value = reading.figures.get(figure)
        text = "None" if value is None else f"{value:.3g}"
        yield _state_topic(node, identifier(name), "sensor", figure), text


def _state_topic(node: str, device: str, kind: str, name: str) -> str:
    group = "alert" if kind == "binary_sensor" else "figure"
    return f"vqmon/{node}/{device}/{group}/{identifier(name)}"
