"""What changes for a fleet of thousands: lean series, and pictures on disk."""

from collections import Counter

import cv2
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from monitor.config.load import load_plan
from monitor.config.settings import Settings, StreamSettings
from monitor.daemon import pictures
from monitor.sources.source import Source
from tests.support.origin import Origin
from tests.support.relay import free_port
from tests.support.site import SnapshotCamera, running_site
from tests.support.waiting import wait_for


@pytest.fixture
def origin(start):
    return start(Origin({"/gate.jpg": SnapshotCamera()}))


def gate(origin):
    return {"name": "gate", "url": origin.url("/gate.jpg"), "every": 0.1}


def test_lean_series_are_a_few_a_stream_and_the_alerts_that_fire(tmp_path, start, origin):
    dead = {"name": "dead", "url": f"http://127.0.0.1:{free_port()}/a.jpg", "every": 0.1}
    dead["alerts"] = {"down": {"for": 0}}
    site = start(running_site(tmp_path, {"series": "lean", "streams": [gate(origin), dead]}))
    site.wait_for_pictures("gate", 2)
    wait_for(lambda: any(alert.firing for alert in site.status("dead").alerts))
    families = text_string_to_metric_families(site.app.test_client().get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]
    of_the_gate = Counter(s.name for s in samples if s.labels.get("stream") == "gate")
    names = (
        "stream_up",
        "stream_kind_info",
        "stream_labels_info",
        "last_frame_timestamp_seconds",
        "lag_seconds",
        "blur_score",
    )
    assert of_the_gate == {f"vqmon_{name}": 1 for name in names} | {
        "vqmon_watched_seconds_total": 4
    }
    firing = [s for s in samples if s.name == "vqmon_alert_firing"]
    assert [(s.labels["stream"], s.labels["alert"], s.value) for s in firing] == [
        ("dead", "down", 1)
    ]


def test_pictures_past_the_memory_limit_are_served_from_disk(tmp_path, start, origin, monkeypatch):
    monkeypatch.setattr(pictures, "_MEMORY_BYTES", 0)
    monkeypatch.setattr(pictures, "_WRITTEN_BYTES_A_SECOND", 1)
    site = start(running_site(tmp_path, {"streams": [gate(origin)]}))
    kept = site.daemon.supervisor.workers["gate"].pictures
    first = wait_for(lambda: kept.healthy, 60)
    assert first.content.parent == tmp_path / "state/pictures"
    answer = site.app.test_client().get("/api/v1/streams/gate/snapshot.jpg")
    served, stored = (
        cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE)
        for data in (answer.data, first.content.read_bytes())
    )
    assert cv2.PSNR(served, stored) > 35

    site.wait_for_pictures("gate", 3)
    assert kept.latest == first, "a calm camera spares the disk"
    assert site.app.test_client().get("/streams/gate").status_code == 200
    wait_for(lambda: kept.latest.timestamp > first.timestamp)


@pytest.mark.parametrize(
    ("count", "series", "is_lean"),
    [(1000, "auto", False), (2000, "auto", True), (2000, "full", False)],
)
def test_a_very_large_fleet_is_lean_by_itself(count, series, is_lean):
    stream = StreamSettings("a", Source("a.mp4"), load_plan(None))
    assert Settings((stream,) * count, series=series).has_lean_series == is_lean
