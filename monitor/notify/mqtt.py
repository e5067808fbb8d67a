"""Keeping a broker's retained topics in step with the streams."""

import json
import logging
import math
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from monitor.config.settings import Broker, StreamSettings
from monitor.notify import home_assistant
from monitor.notify.home_assistant import DISCOVERY, Reading

log = logging.getLogger("vqmon")

_FIGURE_SECONDS = 30.0
_KEEPALIVE_SECONDS = 15


class Publisher:
    """Only the newest states matter, so nothing queues while the broker is away."""

    def __init__(
        self, broker: Broker, node: str, read: Callable[[], Mapping[str, Reading]]
    ) -> None:
        self.broker = broker
        self._node, self._read = node, read
        self._availability = home_assistant.availability_topic(node)
        self._configurations: dict[str, str] = {}
        self._state_topics: set[str] = set()
        self._published: dict[str, str] = {}
        self._figures_at = -math.inf
        self._retained: SimpleQueue[str] = SimpleQueue()
        self._start_afresh, self._stop = Event(), Event()
        self._has_failed = False
        self._client = client = Client(CallbackAPIVersion.VERSION2, node)
        client.on_connect = lambda _, __, ___, reason, ____: self._connected(reason)
        client.on_connect_fail = lambda *_: self._failed("cannot connect")
        client.on_message = lambda _, __, message: self._heard(message)
        client.will_set(self._availability, "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, 15)
        if broker.username is not None:
            client.username_pw_set(broker.username, broker.password)
        if broker.is_secure:
            client.tls_set(broker.ca_file)
        self._thread = Thread(target=self._run, name="mqtt", daemon=True)

    def describe(self, streams: Iterable[StreamSettings]) -> None:
        """Say which streams there are. The first call connects."""
        entities = (home_assistant.configurations(self._node, stream) for stream in streams)
        configurations = dict(pair for pairs in entities for pair in pairs)
        self._state_topics = {json.loads(text)["state_topic"] for text in configurations.values()}
        self._configurations = configurations
        if self._thread.ident is None:
            self._client.connect_async(self.broker.host, self.broker.port, _KEEPALIVE_SECONDS)
            self._client.loop_start()
            self._thread.start()

    def stop(self) -> None:
        """A clean goodbye sends no will."""
        self._stop.set()
        with suppress(RuntimeError, ValueError):
            self._client.publish(self._availability, "offline", 1, retain=True).wait_for_publish(1)
        self._client.disconnect()

    def _connected(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._failed(str(reason).lower())
            return
        self._has_failed = False
        # Our own retained topics come back too, and show what was removed while we were away.
        ours = f"{DISCOVERY}/+/{self._node}/+/config", f"vqmon/{self._node}/+/+/+"
        self._client.subscribe([(topic, 0) for topic in (f"{DISCOVERY}/status", *ours)])
        self._start_afresh.set()

    def _failed(self, cause: str) -> None:
        if not self._has_failed:
            log.warning("MQTT: %s; check the broker's address, login and certificate", cause)
        self._has_failed = True

    def _heard(self, message: MQTTMessage) -> None:
        if message.topic == f"{DISCOVERY}/status":
            if message.payload == b"online":
                self._start_afresh.set()
        elif message.retain and message.payload:
            self._retained.put(message.topic)

    def _run(self) -> None:
        while not self._stop.wait(1):
            if self._client.is_connected():
                self._publish()

    def _publish(self) -> None:
        if self._start_afresh.is_set():
            self._start_afresh.clear()
            self._published, self._figures_at = dict.fromkeys(self._published, ""), -math.inf
        with suppress(Empty):
            while True:
                self._published.setdefault(self._retained.get_nowait(), "")
        states = self._states()
        wanted = self._configurations | {self._availability: "online"} | states
        for topic in self._published.keys() - wanted.keys() - self._state_topics:
            self._client.publish(topic, "", retain=True)
            del self._published[topic]
        for topic, payload in wanted.items():
            if self._published.get(topic) != payload and not self._stop.is_set():
                self._client.publish(topic, payload, retain=True)
                self._published[topic] = payload

    def _states(self) -> dict[str, str]:
        """Figures change with each frame, so they go out only now and then."""
        states: dict[str, str] = {}
        are_due = time.monotonic() - self._figures_at > _FIGURE_SECONDS
        for name, reading in self._read().items():
            states.update(home_assistant.alert_states(self._node, name, reading))
            for topic, text in home_assistant.figure_states(self._node, name, reading):
                if are_due or self._published.get(topic, "None") in ("", "None"):
                    states[topic] = text
        self._figures_at = time.monotonic() if are_due else self._figures_at
        return {topic: text for topic, text in states.items() if topic in self._state_topics}
