"""The story that test_home_assistant.py runs, in a network namespace with loopback alone."""

import json
import subprocess
from contextlib import ExitStack
from pathlib import Path

from tests.support.command import Daemon
from tests.support.servers import mosquitto
from tests.support.waiting import wait_for

DOOR = "binary_sensor.door_down"


def tell(folder, python, stack):
    broker = stack.enter_context(mosquitto(folder))
    core = subprocess.Popen(
        [python, "-P", Path(__file__).with_name("core.py"), folder, str(broker.port)]
    )
    stack.callback(core.kill)

    def entities():
        assert core.poll() is None
        listing = folder / "entities.json"
        return json.loads(listing.read_text()) if listing.exists() else {}

    def expect(state, names="door gate yard shed"):
        def holds():
            down = {name: entry[1] for name, entry in entities().items() if "_down" in name}
            return down == {f"binary_sensor.{name}_down": state for name in names.split()}

        wait_for(holds, 240, entities)
        registered.add(entities()[DOOR][0])
        assert len(registered) == 1, "it is the same entity all through"

    registered = set()
    settings = {
        "defaults": {"alerts": {"down": {"for": 0}, "unstable": False}},
        "streams": [
            {"name": name, "url": "absent.mp4"} for name in ("door", "gate", "yard", "shed")
        ],
        "mqtt": {"url": f"mqtt://127.0.0.1:{broker.port}"},
        "incidents": False,
    }
    for name in ("first", "first", "renamed"):
        with Daemon(folder / name, settings):
            expect("on")
        expect("unavailable")
    with (
        Daemon(folder / "0", settings, "--shard", "0/2"),
        Daemon(folder / "1", settings, "--shard", "1/2"),
    ):
        expect("on")
    expect("unavailable")
    with Daemon(folder / "renamed", settings | {"web": {"admin": True}}) as daemon:
        expect("on")
        assert "binary_sensor.door_frozen" in entities()
        door = settings["streams"][0] | {"alerts": {"frozen": False}}
        daemon.configure(settings | {"streams": [door], "web": {"admin": True}})
        daemon.post("/-/reload")
        expect("on", "door")
        wait_for(lambda: "binary_sensor.door_frozen" not in entities(), 60, entities)


def run(folder, python):
    with ExitStack() as stack:
        tell(Path(folder), python, stack)
