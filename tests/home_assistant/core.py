"""Runs Home Assistant's core with its MQTT integration alone, in its own Python.

Arguments: a folder, and the broker's port. It keeps `entities.json` in that folder up to date.
"""

import asyncio
import json
import sys
from pathlib import Path

from homeassistant import auth, bootstrap, config_entries, core, loader
from homeassistant.helpers import entity_registry
from homeassistant.setup import async_setup_component


async def started(folder, broker_port):
    (folder / "configuration.yaml").touch()
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    settings = {"http": {"server_host": ["127.0.0.1"]}}
    hass.config_entries = config_entries.ConfigEntries(hass, settings)
    await bootstrap.async_load_base_functionality(hass)
    hass.auth = await auth.auth_manager_from_config(hass, [], [])
    for component in ("homeassistant", "http"):
        assert await async_setup_component(hass, component, settings)
    flows = hass.config_entries.flow
    form = await flows.async_init("mqtt", context={"source": "user"})
    await flows.async_configure(form["flow_id"], {"broker": "127.0.0.1", "port": broker_port})
    await hass.async_start()
    return hass


async def main(folder, broker_port):
    hass = await started(folder, broker_port)
    while True:
        entities = {
            entry.entity_id: [entry.id, getattr(hass.states.get(entry.entity_id), "state", None)]
            for entry in entity_registry.async_get(hass).entities.values()
        }
        (folder / "entities.new").write_text(json.dumps(entities))
        (folder / "entities.new").replace(folder / "entities.json")
        await asyncio.sleep(0.3)


asyncio.run(main(Path(sys.argv[1]), int(sys.argv[2])))
