"""Bringing Home Assistant's retained configurations from what they are to what they should be.

A device's topic depends on its stream's name alone, so whichever process watches the stream takes
it over.
"""

import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

from monitor.config.settings import StreamSettings
from monitor.notify import home_assistant
from monitor.notify.home_assistant import DISCOVERY

_Configuration = dict[str, Any]


class Discovery:
    TOPIC = f"{DISCOVERY}/device/+/config"

    def __init__(self, node: str, installation: str | None) -> None:
        self.state_topics: set[str] = set()
        self._node, self._installation = node, installation
        self._wanted: dict[str, _Configuration] = {}
        self._elsewhere: set[str] = set()
        self._retained: dict[str, _Configuration] = {}
        self._due: set[str] = set()

    def describe(
        self,
        streams: Iterable[StreamSettings],
        elsewhere: Collection[str],
        programmes: Collection[str],
    ) -> None:
        wanted = {
            self._topic(s.name): home_assistant.device(
                self._node, self._installation, s, is_programme=s.name in programmes
            )
            for s in streams
        }
        self._due |= {
            topic for topic, device in wanted.items() if self._wanted.get(topic) != device
        }
        self._wanted, self._elsewhere = wanted, set(map(self._topic, elsewhere))
        self.state_topics = {topic for device in wanted.values() for topic in _state_topics(device)}

    def start_afresh(self) -> None:
        self._due = set(self._wanted)

    def hear(self, topic: str, payload: bytes) -> None:
        if not payload and topic in self._wanted:
            self._due.add(topic)  # The process that had this stream before has removed it.
        self._retained.pop(topic, None)
        with suppress(ValueError, TypeError, KeyError):
            if (configuration := json.loads(payload))["origin"]["name"] == "vqmon":
                self._retained[topic] = configuration

    def changes(self) -> Iterator[tuple[str, str]]:
        """Yield what to publish, in order. An empty payload removes a topic."""
        left: set[str] = set()
        for topic in sorted(self._due & self._wanted.keys()):
            before, device = self._retained.get(topic, {}), self._wanted[topic]
            gone = {
                key: {"platform": part.get("platform")}
                for key, part in before.get("components", {}).items()
                if key not in device["components"]
            }
            if gone:
                yield topic, json.dumps(device | {"components": device["components"] | gone})
            yield topic, json.dumps(device)
            left |= set(_state_topics(before))
            self._retained[topic] = device
        self._due = set()
        for topic in self._retained.keys() - self._wanted.keys() - self._elsewhere:
            if self._is_from_this_process(self._retained[topic]):
                left |= {topic, *_state_topics(self._retained.pop(topic))}
        yield from ((topic, "") for topic in sorted(left - self.state_topics))

    def _topic(self, stream: str) -> str:
        return home_assistant.device_topic(self._installation, stream)

    def _is_from_this_process(self, configuration: _Configuration) -> bool:
        return configuration.get("availability_topic") == home_assistant.availability_topic(
            self._node
        )


def _state_topics(device: _Configuration) -> list[str]:
    return [
        part["state_topic"]
        for part in device.get("components", {}).values()
        if "state_topic" in part
    ]
