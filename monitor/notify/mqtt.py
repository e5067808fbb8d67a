"""Keeping a broker's retained topics in step with the streams."""

import logging
import math
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread

from paho.mqtt.client import MQTTMessage

from monitor.config.settings import Broker, StreamSettings
from monitor.notify import home_assistant
from monitor.notify.broker import Connection
from monitor.notify.discovery import Discovery
from monitor.notify.home_assistant import DISCOVERY, SensorStates

log = logging.getLogger("vqmon")

_FIGURE_SECONDS = 30.0
# A broker drops what a subscriber has not taken once about a thousand messages wait.
_BURST, _BURST_SECONDS = 100, 0.05


class Publisher:
    """Only the newest states matter, so nothing queues while the broker is away."""

    def __init__(
        self, broker: Broker, node: str, read: Callable[[], Mapping[str, SensorStates]]
    ) -> None:
        self.broker = broker
        self._node, self._read = node, read
        self._availability = home_assistant.availability_topic(node)
        self._discovery = Discovery(node, broker.name)
        self._streams: tuple[list[StreamSettings], Collection[str]] | None = None
        self._published: dict[str, str] = {}
        self._figures_at, self._sent = -math.inf, 0
        self._heard: SimpleQueue[tuple[str, bytes]] = SimpleQueue()
        self._start_afresh, self._stop = Event(), Event()
        self._has_failed = False
        self._connection = Connection(broker, node, self._note_state)
        self._connection.on_connect = self._connected
        self._client = self._connection.client
        self._client.on_message = lambda _, __, message: self._hear(message)
        self._client.will_set(self._availability, "offline", qos=1, retain=True)
        self._thread = Thread(target=self._run, name="mqtt", daemon=True)

    def describe(self, streams: Iterable[StreamSettings], elsewhere: Collection[str]) -> None:
        """Say which streams there are, here and on other shards. The first call connects."""
        self._streams = list(streams), elsewhere
        if self._thread.ident is None:
            self._connection.open()
            self._thread.start()

    def stop(self) -> None:
        """A clean goodbye sends no will."""
        self._stop.set()
        with suppress(RuntimeError, ValueError):
            self._client.publish(self._availability, "offline", 1, retain=True).wait_for_publish(1)
        self._client.disconnect()

    def _note_state(self, problem: str | None) -> None:
        if problem and not self._has_failed and not self._stop.is_set():
            log.warning("MQTT: %s", problem)
        self._has_failed = problem is not None

    def _connected(self) -> None:
        # Retained configurations come back, and show what was removed or renamed meanwhile.
        topics = (f"{DISCOVERY}/status", Discovery.TOPIC)
        self._client.subscribe([(topic, 0) for topic in topics])
        self._start_afresh.set()

    def _hear(self, message: MQTTMessage) -> None:
        if message.topic != f"{DISCOVERY}/status":
            if "vqmon" in message.topic:
                self._heard.put((message.topic, bytes(message.payload)))
        elif message.payload == b"online":
            self._start_afresh.set()

    def _run(self) -> None:
        described = None
        programmes: set[str] = set()
        while not self._stop.wait(1):
            self._connection.tick()
            readings = self._read()
            newly = {name for name, each in readings.items() if each.is_programme} - programmes
            programmes |= newly
            if (streams := self._streams) and (streams is not described or newly):
                self._discovery.describe(*streams, programmes)
                described = streams
            if self._client.is_connected() and not self._is_still_hearing():
                self._publish(readings)

    def _is_still_hearing(self) -> bool:
        """After connecting, all that the broker has retained is heard before any change."""
        count = 0
        with suppress(Empty):
            while True:
                self._discovery.hear(*self._heard.get_nowait())
                count += 1
        return self._start_afresh.is_set() and count > _BURST

    def _publish(self, readings: Mapping[str, SensorStates]) -> None:
        if self._start_afresh.is_set():
            self._start_afresh.clear()
            self._published, self._figures_at = {}, -math.inf
            self._discovery.start_afresh()
        for topic, payload in self._discovery.changes():
            self._send(topic, payload)
            self._published.pop(topic, None)
        for topic, payload in ({self._availability: "online"} | self._states(readings)).items():
            if self._published.get(topic) != payload:
                self._send(topic, payload)
                self._published[topic] = payload

    def _send(self, topic: str, payload: str) -> None:
        self._sent += 1
        if not self._stop.wait(0 if self._sent % _BURST else _BURST_SECONDS):
            self._client.publish(topic, payload, retain=True)

    def _states(self, readings: Mapping[str, SensorStates]) -> dict[str, str]:
        """Figures change with each frame, so they go out only now and then."""
        states: dict[str, str] = {}
        are_due = time.monotonic() - self._figures_at > _FIGURE_SECONDS
        for name, reading in readings.items():
            states.update(home_assistant.alert_states(self._node, name, reading))
            for topic, text in home_assistant.figure_states(self._node, name, reading):
                if are_due or self._published.get(topic, "None") == "None":
                    states[topic] = text
        self._figures_at = time.monotonic() if are_due else self._figures_at
        return {
            topic: text for topic, text in states.items() if topic in self._discovery.state_topics
        }
