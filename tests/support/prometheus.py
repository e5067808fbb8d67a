"""A real Prometheus, and a real Alertmanager, on loopback."""

import subprocess
from contextlib import contextmanager, suppress

import requests
import yaml

from tests.support import needs
from tests.support.relay import free_port
from tests.support.waiting import wait_for


@contextmanager
def _server(name, folder, settings, *flags):
    config, address = folder / f"{name}.yml", f"127.0.0.1:{free_port()}"
    config.write_text(yaml.safe_dump(settings))
    command = [needs.program(name), f"--config.file={config}", f"--web.listen-address={address}"]
    log = folder / f"{name}.log"
    with log.open("w") as output:
        process = subprocess.Popen([*command, *flags], stderr=output)

    def ready():
        with suppress(requests.ConnectionError):
            return requests.get(f"http://{address}/-/ready", timeout=10).ok

    try:
        wait_for(ready, explain=log.read_text)
        yield address
    finally:
        process.kill()
        process.wait()


@contextmanager
def prometheus(folder, target_port, every="1s", **settings):
    """Scrape a daemon, and yield a function that runs a query."""
    job = {"job_name": "vqmon", "static_configs": [{"targets": [f"127.0.0.1:{target_port}"]}]}
    intervals = {"scrape_interval": every, "evaluation_interval": "1s"}
    settings = {"global": intervals, "scrape_configs": [job]} | settings
    with _server("prometheus", folder, settings, f"--storage.tsdb.path={folder}/tsdb") as address:

        def query(expression):
            url = f"http://{address}/api/v1/query"
            answer = requests.get(url, {"query": expression}, timeout=10).json()
            assert answer["status"] == "success", (expression, answer)
            return answer["data"]["result"]

        yield query


def alertmanager(folder, settings):
    flags = f"--storage.path={folder}/alerts", "--cluster.listen-address="
    return _server("prometheus-alertmanager", folder, settings, *flags)
