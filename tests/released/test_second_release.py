"""What the second release offered beside the first. Nothing here may ever change."""

import csv
import json
from pathlib import Path

import pytest
import requests
import yaml

import monitor
from monitor.config.load import load_settings
from monitor.synthetic.encode import encode
from monitor.temporal import baseline
from tests.support import media
from tests.support.command import Scrape, vqmon, vqmon_json
from tests.support.origin import Inbox, Origin
from tests.support.site import SnapshotCamera, running_site
from tests.support.waiting import wait_for

HERE = Path(__file__).parent
ALERTS = "obscured moved tinted overexposed unstable starved silent".split()
MEASURES = "burnt tint covered shift quality sound_level".split()
STATISTICS = "count mean min p05 p95 max".split()
EVENT = "alert start end fault_start fault_end".split()
INCIDENT = "id stream alert severity start end value limit".split()
HEALTH = "stream good_share watched_seconds faulty_seconds incidents main_alert".split()
SERIES = {
    "stream": "stalls_total continuity_errors_total received_frame_rate lag_seconds "
    "burnt_score burnt_sequence_mean burnt_baseline tint_score quality_score quality_baseline",
    "stream window": "burnt_mean tint_min quality_mean quality_min quality_max",
    "stream alert measure": "custom_alert_info",
    "stream site": "stream_labels_info",
    "receiver": "messages_sent_total messages_failed_total messages_waiting",
}


def test_its_configuration(monkeypatch):
    for name in ("LOBBY_PASSWORD", "CDN_TOKEN", "WEB_PASSWORD"):
        monkeypatch.setenv(name, "set")
    settings = load_settings(HERE / "second_full.yaml")
    lobby, car_park, channel, shed = settings.streams
    assert (lobby.labels, lobby.plan.decoding) == ({"site": "depot"}, "auto")
    assert (lobby.plan.view, channel.plan.view, shed.plan.view) == ("fixed", "moving", "auto")
    assert (shed.plan.every, lobby.plan.every) == (30, None)
    assert "tinted" not in {rule.name for rule in car_park.plan.rules}
    assert {rule.name: rule.hold for rule in channel.plan.rules}["silent"] == 10
    assert [receiver.name for receiver in settings.receivers] == ["1 (ntfy)", "2 (webhook)"]
    assert (settings.retention.seconds, settings.warnings) == (90 * 86400, ())


def test_the_keys_that_its_example_left_out(tmp_path):
    (tmp_path / "secret").write_text("set")
    stream = {"name": "tv", "url": "udp://127.0.0.1:5000", "program": 2, "every": False}
    filters = {"severity": "info", "alerts": ["moved"], "streams": "t*", "labels": {"site": "a"}}
    keys = {
        "defaults": {"every": "30s", "alerts": {name: {"for": 77} for name in ALERTS}},
        "streams": [stream | {"labels": {"site": "a"}}],
        "incidents": {"keep": "7d", "max_size": "2GB"},
        "notify": [{"webhook": "https://hooks.example/a", **filters}],
        "mqtt": {"url": "mqtt://broker.example:1884", "username": "me", "password_file": "secret"},
    }
    (path := tmp_path / "c.yaml").write_text(json.dumps(keys))
    settings = load_settings(path)
    (tv,), (receiver,), broker = settings.streams, settings.receivers, settings.broker
    assert (tv.source.program, tv.plan.every) == (2, None)
    assert {rule.name for rule in tv.plan.rules if rule.hold == 77} == set(ALERTS)
    assert (settings.retention.seconds, settings.retention.most_bytes) == (7 * 86400, 2 * 10**9)
    taken = ["tv", {"site": "a"}, "moved", "info"]
    assert receiver.filter.takes(*taken)
    for at, other in enumerate(["gate", {"site": "b"}, "down", "warning"]):
        assert not receiver.filter.takes(*taken[:at], other, *taken[at + 1 :])
    assert (broker.port, broker.username, broker.password) == (1884, "me", "set")

    secure = {"url": "mqtts://broker.example", "username": "me", "password": "typed"}
    secure["ca_file"] = requests.certs.where()
    path.write_text(json.dumps(keys | {"incidents": False, "mqtt": secure}))
    settings = load_settings(path)
    assert (settings.broker.is_secure, settings.broker.password) == (True, "typed")
    assert (settings.broker.ca_file, settings.retention.on_disk) == (secure["ca_file"], False)


def test_its_measures_and_columns(tmp_path):
    clip = media.with_sound(str(tmp_path / "tone.mp4"), seconds=2)
    result = monitor.score(clip, MEASURES)
    assert (list(result.measures), result.times_from) == (MEASURES, None)
    assert all(result.measures[name].count for name in ("burnt", "quality", "sound_level"))
    table = vqmon("score", clip, "--alerts", "--format", "csv").stdout
    columns = next(csv.reader(table.splitlines()))
    assert columns[columns.index("events") + 1 :][:6] == [f"quality_{key}" for key in STATISTICS]


def test_a_faults_own_span(tmp_path):
    encode([*media.pan(20), *[media.picture() * 0] * 30, *media.pan(20)], tmp_path / "a.mp4", fps=2)
    (result,) = vqmon_json("score", tmp_path / "a.mp4", "--alerts", "-m", "brightness")
    (event,) = result["events"]
    assert list(event)[: len(EVENT)] == EVENT
    assert event["alert"] == "black"
    # That release was up to three frames late; tests/cli/test_fault_spans.py holds the exact span.
    assert (10 <= event["fault_start"] <= 11.5, 25 <= event["fault_end"] <= 26) == (True, True)


def test_a_folder_of_days(tmp_path):
    for minute, picture in enumerate([*media.pan(10), *[media.picture() * 0] * 8]):
        (tmp_path / f"20260301-08{minute:02}.jpg").write_bytes(media.jpeg(picture))
    (result,) = vqmon_json("score", tmp_path, "--timelapse", "--alerts")
    (event,) = result["events"]
    assert (result["frames"], result["times_from"], event["alert"]) == (18, "names", "black")
    assert event["start_time"] == f"2026-03-01T08:{event['start'] / 60:02.0f}:00"
    assert (event["fault_start"], event["end_time"]) == (600, None)


def test_a_list_is_imported_and_checked_and_its_receiver_is_tried(tmp_path, start):
    origin = start(Origin({"/gate.jpg": SnapshotCamera(), "/hook": (inbox := Inbox())}))
    (tmp_path / "list.csv").write_text(f"name,url,site\ngate,{origin.url('/gate.jpg')},depot\n")
    settings = yaml.safe_load(vqmon("import", tmp_path / "list.csv").stdout)
    (stream,) = settings["streams"]
    assert (stream["name"], stream["labels"]) == ("gate", {"site": "depot"})
    settings["notify"] = [{"webhook": origin.url("/hook")}]
    (path := tmp_path / "c.yaml").write_text(json.dumps(settings))
    assert vqmon("check", "--config", path, "--connect", "--notify").returncode == 0
    assert [body["incidents"] for body in inbox.bodies] == [[]]
    inbox.status = 500
    assert vqmon("check", path, "--notify").returncode == 3


@pytest.fixture
def site(tmp_path, start, sharp_clip, monkeypatch):
    monkeypatch.setattr(baseline, "_LEARNING_SECONDS", 1)
    camera, inbox = SnapshotCamera(), Inbox()
    origin = start(Origin({"/gate.jpg": camera, "/lamp.jpg": SnapshotCamera(), "/hook": inbox}))
    gate = {"name": "gate", "url": origin.url("/gate.jpg"), "every": 0.2}
    own = {"lit": {"measure": "brightness", "above": 0.01}}
    settings = {
        "streams": [
            gate | {"labels": {"site": "depot"}, "alerts": {"blurry": {"for": 0.5}}},
            {"name": "tv", "url": str(sharp_clip), "labels": {"site": "studio"}},
            gate | {"name": "lamp", "url": origin.url("/lamp.jpg"), "alerts": own},
        ],
        "notify": [{"webhook": origin.url("/hook"), "streams": "gate"}],
        "web": {"admin": True},
    }
    site = start(running_site(tmp_path, settings))
    site.camera, site.inbox = camera, inbox
    return site


def test_its_incidents_messages_routes_and_series(site):
    def get(path, **query):
        answer = requests.get(site.url + path, query, timeout=20)
        assert answer.ok, (path, query, answer.text)
        return answer

    def incidents(**query):
        return get("/api/v1/incidents", **{"stream": "gate"} | query).json()

    wait_for(lambda: site.status("gate").healthy, 60)
    site.camera.look = "very soft"
    (told,) = wait_for(lambda: site.inbox.incidents, 60)
    (incident,) = incidents()
    number = incident["id"]
    for record in (told, incident):
        assert set(INCIDENT) <= set(record)
        assert [record[key] for key in INCIDENT[:4]] == [number, "gate", "blurry", "warning"]
        assert (record["end"], record["value"] > record["limit"]) == (None, True)
    for key, finds, misses in (
        ("stream", "gate", "other"),
        ("alert", "blurry", "down"),
        ("label", "site:depot", "site:studio"),
        ("since", "7d", incident["start"] + 60),
        ("until", incident["start"] + 60, "2020-03-01T08:00"),
        ("open", "true", "false"),
    ):
        assert [len(incidents(limit=1, **{key: value})) for value in (finds, misses)] == [1, 0], key
    wait_for(lambda: incidents(stream="lamp", alert="lit"), 60)
    both = {"stream": ["gate", "lamp"], "limit": 2}
    newer, older = (each["id"] for each in incidents(**both))
    assert incidents(**both, before=newer)[0]["id"] == older
    for moment in ("before", "during"):
        assert get(f"/api/v1/incidents/{number}/{moment}.jpg").content.startswith(b"\xff\xd8")
    for path in ("/incidents", f"/incidents/{number}", "/health"):
        assert "gate" in get(path).text
    health = csv.DictReader(get("/health.csv").text.splitlines())
    assert health.fieldnames[: len(HEALTH)] == HEALTH
    (stream,) = get("/api/v1/streams", label="site:depot").json()
    assert (stream["name"], stream["labels"]) == ("gate", {"site": "depot"})

    def snooze(**query):
        url = f"{site.url}/api/v1/streams/gate/snooze"
        return requests.post(url, params=query, timeout=20).json()["until"]

    assert snooze(**{"for": "2h"}) - snooze() == pytest.approx(3600, abs=60)

    def labels():
        fullest_last = sorted(Scrape(get("/metrics").text).samples, key=lambda s: len(s.labels))
        return {s.name: set(s.labels) for s in fullest_last}

    released = {
        f"vqmon_{name}": set(keys.split()) for keys in SERIES for name in SERIES[keys].split()
    }
    found = wait_for(
        lambda: released.keys() <= (now := labels()).keys() and now,
        60,
        lambda: released.keys() - labels().keys(),
    )
    assert {name: found[name] for name in released} == released
    site.camera.look = "healthy"
    (ended,) = wait_for(lambda: incidents(open="false"), 60)
    assert (ended["id"], ended["end"] > incident["start"]) == (number, True)
