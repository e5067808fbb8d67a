import json
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import pytest
import requests
import yaml

from tests.support.command import Daemon, story_time
from tests.support.prometheus import alertmanager, prometheus
from tests.support.waiting import wait_for

pytestmark = pytest.mark.servers

DEPLOY = Path(__file__).parents[2] / "deploy"


@pytest.fixture
def webhook():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.alerts += json.loads(body)["alerts"]
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.alerts = []
        Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


def test_the_demo_reaches_a_webhook(tmp_path, start, webhook):
    routing = yaml.safe_load((DEPLOY / "alertmanager/alertmanager.yml").read_text())
    routing["route"]["group_wait"] = "1s"
    routing["receivers"][0]["webhook_configs"] = [
        {"url": f"http://127.0.0.1:{webhook.server_port}/"}
    ]
    alerting = {
        "alertmanagers": [
            {"static_configs": [{"targets": [start(alertmanager(tmp_path, routing))]}]}
        ]
    }
    demo = start(Daemon(tmp_path, None, "--seconds", "10m", command="demo"))
    rules = [str(DEPLOY / "prometheus/vqmon.rules.yml")]
    start(prometheus(tmp_path, demo.port, rule_files=rules, alerting=alerting))

    # The demo keeps its cameras' time, which lags on a busy machine, so wait step by step.
    for second in range(2, 25, 2):
        wait_for(lambda second=second: story_time(demo.log) >= second, 120, lambda: demo.log)
    wait_for(lambda: len(webhook.alerts) >= 2, 120, lambda: demo.log)
    moved, alert = sorted(webhook.alerts[:2], key=lambda alert: alert["labels"]["stream"])
    assert moved["labels"]["alertname"] == "VqmonPictureMoved"
    labels = [alert["labels"][name] for name in ("alertname", "stream", "severity")]
    assert labels == ["VqmonPictureBlurry", "lobby", "warning"]
    assert "Blurry" in requests.get(alert["annotations"]["link"], timeout=20).text
