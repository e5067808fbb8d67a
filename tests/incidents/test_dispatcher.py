"""The daemon, with real receivers."""

import csv
import email
import json
import random
import time

import cv2
import numpy as np
import pytest
import requests
from aiosmtpd.controller import Controller
from playwright.sync_api import expect

from tests.support.browser import chromium_page, pictures_load
from tests.support.command import Daemon, vqmon
from tests.support.origin import Channel, Inbox, Origin
from tests.support.relay import free_port
from tests.support.servers import ntfy
from tests.support.waiting import wait_for

QUICK = {"alerts": {"blurry": {"for": 1}, "down": {"for": 0}, "unstable": False}}
NAME = "=gate <b>*1*</b>"


def dead():
    return f"rtsp://127.0.0.1:{free_port()}/"


def incidents(daemon, query=""):
    return daemon.get(f"/api/v1/incidents{query}").json()


def sharpness(picture):
    return cv2.Laplacian(picture, cv2.CV_32F).std()


@pytest.fixture
def mail():
    class Handler:
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            controller.messages.append(email.message_from_bytes(envelope.content))
            return "250 OK"

    controller = Controller(Handler(), "127.0.0.1", free_port(), ready_timeout=60)
    controller.messages = []
    controller.start()
    yield controller
    controller.stop()


@pytest.mark.servers
def test_a_fault_is_told_with_its_pictures_through_a_kill_and_then_its_end(tmp_path, start, mail):
    channel, hook, phone = Channel(), Inbox(), start(ntfy(tmp_path))
    origin = start(Origin({"/": channel, "/hook-secret": hook}))
    settings = {
        "defaults": QUICK,
        "streams": [{"name": NAME, "url": origin.url("/live.m3u8"), "labels": {"site": "depot"}}],
        "notify": [
            f"ntfy://127.0.0.1:{phone.port}/topic-secret?mode=private",
            {"url": f"mailto://127.0.0.1:{mail.port}?from=a@example.org&to=secret@example.org"},
            {"webhook": origin.url("/hook-secret"), "labels": {"site": "depot"}},
            {"webhook": origin.url("/never"), "severity": "critical"},
        ],
        "web": {"admin": True, "url": "https://vqmon.example/"},
    }

    def on_the_phone():
        stored = requests.get(f"http://127.0.0.1:{phone.port}/topic-secret/json?poll=1", timeout=20)
        return [json.loads(line) for line in stored.text.splitlines()]

    with Daemon(tmp_path, settings) as daemon:
        wait_for(lambda: list(daemon.state_dir.glob("*.json")), 60)
        channel.sigma = 4
        daemon.wait(lambda s: s.values("vqmon_messages_sent_total") == [1, 1, 1, 0])
        (incident,) = incidents(daemon)
        assert hook.incidents == [incident]
        fields = "id stream alert severity start end value limit cause ending labels"
        fields += " acknowledged note operator"
        assert (list(incident), incident["labels"]) == (sorted(fields.split()), {"site": "depot"})
        assert (incident["alert"], incident["end"], incident["limit"]) == ("blurry", None, 2)
        (message,) = on_the_phone()
        sheet = requests.get(message["attachment"]["url"], timeout=20).content
        before, during = np.hsplit(cv2.imdecode(np.frombuffer(sheet, np.uint8), 0)[50:], 2)
        assert sharpness(before) > 2 * sharpness(during)
        assert message["title"] == mail.messages[0]["Subject"] == f"{NAME} at depot is blurry"
        assert message["click"] == "https://vqmon.example/incidents/1"
        assert (message.get("priority", 3), mail.messages[0]["X-Priority"]) == (3, "3")
        parts = {part.get_content_type(): part for part in mail.messages[0].walk()}
        assert (
            parts["image/jpeg"].get_payload(decode=True)
            == daemon.get("/api/v1/incidents/1/during.jpg").content
        )
        assert (
            NAME.encode() in parts["text/plain"].get_payload(decode=True),
            "text/html" in parts,
        ) == (True, False)
        written = daemon.log + daemon.scrape().text
    with Daemon(tmp_path, settings) as daemon:
        assert daemon.scrape().value("vqmon_alert_firing", alert="blurry") == 1
        daemon.wait(lambda s: (s.value("vqmon_frames_scored_total") or 0) > 25)
        assert incidents(daemon) == [incident]
        look_at_the_pages(daemon, start)
        channel.sigma = 0
        wait_for(lambda: len(hook.bodies) == 2 and len(on_the_phone()) == 2, 60)
        assert hook.incidents[1:] == incidents(daemon)
        assert hook.incidents[1]["end"] > incident["start"]
        assert "is no longer blurry" in on_the_phone()[1]["message"]
        assert (hook.incidents[1]["ending"], on_the_phone()[1]["priority"]) == ("recovered", 2)
        written += daemon.log + (daemon.state_dir / "incidents.sqlite").read_text("latin1")
    assert ("secret" in written, "/never" in origin.requested) == (False, False)


def look_at_the_pages(daemon, start):
    page = start(chromium_page(viewport={"width": 360, "height": 700}))
    fits = "document.documentElement.scrollWidth <= 360"
    page.goto(f"{daemon.url}/incidents?label=site:depot&since=1h")
    assert page.evaluate(fits)
    page.get_by_role("link", name=NAME).click()
    wait_for(lambda: page.locator("figure img").count() == 3 and pictures_load(page, "figure img"))
    assert page.evaluate(fits)
    page.get_by_role("link", name="The stream now").click()
    wait_for(lambda: page.locator("figure img").count() == 2 and pictures_load(page, "figure img"))
    expect(page.locator(".strip a.unwatched")).not_to_have_count(30)
    page.get_by_role("button", name="Snooze", exact=True).click()
    page.get_by_role("button", name="End the snooze").click()
    page.get_by_role("link", name="Health").click()
    expect(page.get_by_text("mostly blurry")).to_be_visible()
    assert (page.evaluate(fits), page.errors) == (True, [])
    (row,) = csv.DictReader(daemon.get("/health.csv").text.splitlines())
    assert (row["stream"], int(row["faulty_seconds"]) > 0) == (f"'{NAME}", True)
    assert 0 <= float(row["good_share"]) < 1
    assert daemon.get("/api/v1/incidents/1/during.jpg", headers={"Via": "x"}).status_code == 403
    assert daemon.get("/api/v1/incidents?since=soon").status_code == 400
    assert incidents(daemon, "?alert=down") == incidents(daemon, "?label=site:other") == []


def test_a_failed_switch_is_one_message_and_a_receiver_that_is_away_gets_it_later(tmp_path, start):
    phone, away = Inbox(), Inbox()
    origin = start(
        Origin({"/phone": phone, "/away": away, "/slow": lambda r: r.closed.wait() and 500})
    )
    away.status, url = 503, dead()
    settings = {
        "defaults": QUICK,
        "streams": [{"name": f"camera {n}", "url": url} for n in range(200)],
        "notify": [
            {"webhook": origin.url("/slow")},
            {"webhook": origin.url("/away")},
            origin.url("/phone").replace("http", "json"),
        ],
    }
    with Daemon(tmp_path, settings) as daemon:
        scrape = daemon.wait(lambda s: s.values("vqmon_messages_waiting") == [200, 200, 0])
        assert scrape.values("vqmon_messages_sent_total") == [0, 0, 1]
        assert [body["title"] for body in phone.bodies] == ["All 200 cameras are down"]
        daemon.wait(lambda s: s.values("vqmon_messages_failed_total")[1] > 1)
        assert daemon.log.count("HTTP status 503") == 1
    away.status = 200
    with Daemon(tmp_path, settings) as daemon:
        daemon.wait(lambda s: s.values("vqmon_messages_sent_total")[1])
        assert (len(away.incidents), len(phone.bodies)) == (200, 1)
        assert len(incidents(daemon, "?limit=999&open=true")) == 200


def test_no_incident_that_was_shown_is_lost_to_a_kill(tmp_path, sharp_clip):
    blinking = {"measure": "change", "above": 1e-9}
    chance, shown = random.Random(0), {}
    for life in range(4):
        streams = [{"name": f"{life} {n}", "url": str(sharp_clip)} for n in range(3)]
        with Daemon(
            tmp_path, {"defaults": {"alerts": {"a": blinking}}, "streams": streams}
        ) as daemon:
            assert shown.items() <= {i["id"]: i["start"] for i in incidents(daemon)}.items()
            wait_for(lambda shown=shown: len(incidents(daemon)) > len(shown))
            time.sleep(chance.random() / 5)
            shown = {incident["id"]: incident["start"] for incident in incidents(daemon)}
            lasting = {incident["stream"][0] for incident in incidents(daemon, "?open=true")}
            assert lasting == {str(life)}, "those of removed streams are closed"


def test_shards_share_a_folder_and_what_ended_meanwhile_is_closed(tmp_path, start, sharp_clip):
    hook = Inbox()
    settings = {
        "defaults": QUICK,
        "state_dir": str(tmp_path / "shared"),
        "streams": [{"name": name, "url": "../later.mp4"} for name in "abcdef"],
        "notify": [{"webhook": start(Origin({"/": hook})).url("/")}],
    }
    for count in (6, 12):
        with (
            Daemon(tmp_path / "0", settings, "--shard", "0/2") as first,
            Daemon(tmp_path / "1", settings, "--shard", "1/2") as second,
        ):
            wait_for(lambda count=count: len(hook.incidents) >= count, 60)
            for daemon in (first, second):
                daemon.wait(lambda s: s.values("vqmon_messages_waiting") == [0])
        (tmp_path / "later.mp4").write_bytes(sharp_clip.read_bytes())
    told = sorted((incident["id"], incident["end"] is None) for incident in hook.incidents)
    assert told == [(number, is_open) for number in range(1, 7) for is_open in (False, True)]


def test_check_tries_each_receiver_and_keeps_their_secrets(tmp_path, start):
    inbox = Inbox()
    origin = start(Origin({"/secret": inbox}))
    receivers = [origin.url(path).replace("http", "json") for path in ("/secret", "/secret-too")]
    receivers += [{"webhook": f"http://127.0.0.1:{free_port()}/secret"}]
    config = tmp_path / "c.yaml"
    config.write_text(json.dumps({"streams": [{"name": "a", "url": "a.mp4"}], "notify": receivers}))
    run = vqmon("check", "--config", config, "--notify")
    assert run.stdout.splitlines()[1:] == [
        "receiver 1 (JSON): sent",
        "receiver 2 (JSON): failed: it answered with HTTP status 404",
        "receiver 3 (webhook): failed: connection refused",
    ]
    assert (run.returncode, run.stderr, len(inbox.bodies[0]["attachments"])) == (3, "", 1)
    config.write_text("streams: [{name: a, url: a.mp4}]\nnotify: [nfty://secret]")
    run = vqmon("check", config)
    assert (run.returncode, "c.yaml:2" in run.stderr, "secret" in run.stderr) == (2, True, False)


def test_an_incident_says_how_it_ended(tmp_path, start, soft_clip):
    hook = Inbox()
    streams = [{"name": name, "url": dead()} for name in ("removed", "switched_off")]
    streams += [{"name": "reset", "url": str(soft_clip)}]
    settings = {
        "defaults": QUICK,
        "streams": streams,
        "notify": [{"webhook": start(Origin({"/": hook})).url("/")}],
        "web": {"admin": True},
    }
    daemon = start(Daemon(tmp_path, settings))
    wait_for(lambda: len(hook.incidents) == 3, 60)
    assert {i["cause"] for i in hook.incidents} == {"connection refused", None}
    daemon.post("/api/v1/streams/reset/baseline/reset")
    daemon.configure(settings | {"streams": [streams[1] | {"alerts": {"down": False}}, streams[2]]})
    daemon.post("/-/reload")
    wait_for(lambda: sum(bool(i["end"]) for i in hook.incidents) == 3, 60)
    ended = [i for i in hook.incidents if i["end"]]
    assert [i["ending"] for i in ended] == [i["stream"] for i in ended]
    down = next(i["id"] for i in ended if i["alert"] == "down")
    page = daemon.get(f"/incidents/{down}").text
    assert ("The last picture" in page, "During" in page) == (True, False)
