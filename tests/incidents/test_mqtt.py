"""The daemon, with a real broker."""

import json
import signal
from contextlib import contextmanager

import pytest
import trustme
from paho.mqtt.client import CallbackAPIVersion, Client

from tests.support import programme
from tests.support.command import Daemon, vqmon
from tests.support.relay import free_port
from tests.support.servers import mosquitto
from tests.support.waiting import wait_for

pytestmark = pytest.mark.servers

QUICK = {"alerts": {"down": {"for": 0}, "unstable": False}}


def dead(name):
    return {"name": name, "url": f"rtsp://127.0.0.1:{free_port()}/"}


@contextmanager
def subscriber(broker, pattern="#"):
    """Yield a client, whose `topics` has the last message of each."""
    client = Client(CallbackAPIVersion.VERSION2)
    client.topics = {}
    client.on_connect = lambda *_: client.subscribe(pattern)
    client.on_message = lambda _, __, note: client.topics.update(
        {note.topic: note.payload.decode()}
    )
    client.connect("127.0.0.1", broker.port)
    client.loop_start()
    yield client
    client.loop_stop()


def devices(client):
    found = (
        json.loads(text)
        for key, text in client.topics.copy().items()
        if key.endswith("config") and text
    )
    return {device["device"]["name"]: device for device in found}


def test_the_topics_follow_the_streams(tmp_path, start, sharp_clip):
    broker = start(mosquitto(tmp_path))
    client = start(subscriber(broker))
    streams = [{"name": "a/+#", "url": str(sharp_clip)}, dead("b")]
    settings = {
        "defaults": QUICK,
        "streams": streams,
        "mqtt": {"url": f"mqtt://127.0.0.1:{broker.port}"},
    }

    def state(stream, name):
        entities = devices(client).get(stream, {}).get("components", {}).values()
        return next(
            (client.topics.get(e["state_topic"]) for e in entities if e["name"] == name), None
        )

    def availability():
        return client.topics.get(devices(client)["b"]["availability_topic"])

    def all_is_there():
        blur = state("a/+#", "blur") or "None"
        return (state("a/+#", "down"), state("b", "down")) == ("OFF", "ON") and blur != "None"

    with Daemon(tmp_path, settings) as daemon:
        wait_for(all_is_there, explain=lambda: client.topics)
        client.topics.clear()
        client.publish("homeassistant/status", "online")
        wait_for(all_is_there)
        broker.kill()
        client.topics.clear()
        broker.start()
        wait_for(all_is_there)
        assert availability() == "online"
        daemon.configure(settings | {"streams": [*streams, dead("c")]})
        daemon.process.send_signal(signal.SIGHUP)
        wait_for(lambda: state("c", "down"))
    wait_for(lambda: availability() == "offline")
    with Daemon(tmp_path, settings):
        wait_for(lambda: "c" not in devices(client))
        wait_for(
            lambda: not any(text for key, text in client.topics.copy().items() if "/c/" in key)
        )
        wait_for(all_is_there)


def test_a_programme_gains_sensors_for_its_own_alerts(tmp_path, start):
    broker = start(mosquitto(tmp_path))
    client = start(subscriber(broker))
    film = programme.write(tmp_path / "a.mp4", programme.spoilt(programme.combed, 7, 14))
    streams = [{"name": "film", "url": str(film)}, dead("door")]
    start(
        Daemon(tmp_path, {"streams": streams, "mqtt": {"url": f"mqtt://127.0.0.1:{broker.port}"}})
    )

    def state(stream, alert):
        entity = (
            devices(client).get(stream, {}).get("components", {}).get(f"binary_sensor--{alert}")
        )
        return entity and client.topics.get(entity["state_topic"])

    wait_for(lambda: state("film", "combed") == "ON", explain=lambda: client.topics)
    assert (state("film", "obscured"), state("door", "combed")) == ("OFF", None)


def test_two_installations_with_names_keep_their_doors_apart(tmp_path, start):
    broker = start(mosquitto(tmp_path))
    client = start(subscriber(broker))
    for name in ("shop", "depot"):
        mqtt = {"url": f"mqtt://127.0.0.1:{broker.port}", "name": name}
        start(Daemon(tmp_path / name, {"streams": [dead("door")], "mqtt": mqtt}))
    wait_for(lambda: devices(client).keys() == {"shop door", "depot door"})
    ids = [
        e["unique_id"] for device in devices(client).values() for e in device["components"].values()
    ]
    assert len(ids) == len(set(ids))


def test_a_thousand_streams_are_a_thousand_messages_and_all_arrive(tmp_path, start):
    broker = start(mosquitto(tmp_path))
    client = start(subscriber(broker, "homeassistant/+/+/config"))
    streams = [{"name": str(n), "url": "a.mp4"} for n in range(1000)]
    mqtt = {"url": f"mqtt://127.0.0.1:{broker.port}"}
    start(Daemon(tmp_path, {"defaults": {"every": "1h"}, "streams": streams, "mqtt": mqtt}))
    wait_for(lambda: len(client.topics) == 1000, 90, lambda: len(client.topics))


@pytest.mark.parametrize(
    ("obstacle", "words"), [("tls", "write mqtts://"), ("acl", "drops our messages"), (None, "ok")]
)
def test_a_broker_that_does_not_work_is_named_once(tmp_path, start, obstacle, words):
    trustme.CA().issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "key"
    )
    (tmp_path / "acl").write_text("topic readwrite other/#\n")
    more = {"tls": "certfile key\nkeyfile key\n", "acl": "acl_file acl\n", None: ""}[obstacle]
    broker = start(mosquitto(tmp_path, more))
    settings = {"streams": [dead("a")], "mqtt": {"url": f"mqtt://127.0.0.1:{broker.port}"}}
    daemon = start(Daemon(tmp_path, settings))
    run = vqmon("check", daemon.config, "--notify")
    assert (words in run.stdout.splitlines()[1], run.returncode) == (True, 3 if obstacle else 0)
    if obstacle:
        wait_for(lambda: words in daemon.log)
    assert daemon.log.count("MQTT") == bool(obstacle)
