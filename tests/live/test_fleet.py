"""Patrols, and `decode: auto`."""

import math
import signal
from collections import Counter
from functools import cache
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from monitor.daemon.analysis import Analysis
from monitor.daemon.resources import spare_cpu
from monitor.synthetic import faults
from monitor.temporal.keyframe_selector import KeyframeSelector
from tests.support import media
from tests.support.browser import chromium_page, pictures_load
from tests.support.command import Daemon
from tests.support.origin import Channel, Origin
from tests.support.relay import Relay
from tests.support.rtsp import RtspServer, camera, mount
from tests.support.waiting import wait_for


def cameras():
    shots = {sigma: [media.jpeg(p) for p in media.pan(7, sigma)] for sigma in (0, 4)}
    visits = Counter()

    def answer(request):
        if "hung" in request.name:
            return request.closed.wait() and 500
        # One that was never seen to change may just be slow, and is given over ten minutes.
        visits[request.name] += "same" not in request.name or visits[request.name] < 6
        return shots[4 * ("soft" in request.name)][visits[request.name] % 7]

    return answer


@pytest.mark.waits
def test_a_patrol_finds_the_bad_ones_among_cameras_that_hang(tmp_path, start):
    origin = start(Origin({"/": cameras()}))
    names = ["soft", "same", *(f"{kind} {n}" for kind in ("fine", "hung") for n in range(20))]
    streams = [
        {"name": name, "url": origin.url(f"/{name.replace(' ', '')}"), "labels": {"kind": name[:4]}}
        for name in names
    ]
    # On one host with them, the others would get an early visit when these fail.
    for stream in streams[-20:]:
        stream["url"] = stream["url"].replace("127.0.0.1", "localhost")
    daemon = start(
        Daemon(tmp_path, {"defaults": {"every": "3s", "timeout": 8}, "streams": streams})
    )

    def firing(scrape):
        samples = (s for s in scrape.samples if s.name == "vqmon_alert_firing" and s.value)
        return {(s.labels["stream"][:4], s.labels["alert"]) for s in samples}

    expected = {("soft", "blurry"), ("same", "frozen"), ("hung", "down")}
    scrape = daemon.wait(lambda scrape: firing(scrape) >= expected, 60)
    assert firing(scrape) == expected
    visits = [origin.requested.count(f"/fine{n}") for n in range(20)]
    assert max(visits) - min(visits) <= 1
    assert scrape.value("vqmon_change_score", stream="fine 1") > 0
    assert scrape.value("vqmon_stream_labels_info", stream="soft", kind="soft") == 1
    (incident,) = wait_for(lambda: daemon.get("/api/v1/incidents?label=kind:soft").json())
    for path in (f"/api/v1/incidents/{incident['id']}/during.jpg", "/pictures/heat/soft"):
        assert daemon.get(path).content.startswith(b"\xff\xd8")
    assert daemon.get("/?label=kind:fine").text.count('class="card') == 20


@pytest.mark.servers
@pytest.mark.waits
def test_a_thousand_need_no_thread_each_and_the_wall_loads_what_is_in_view(tmp_path, start):
    tiny = media.jpeg(media.picture(width=32, height=32))
    origin = start(Origin({"/": tiny}))
    streams = [{"name": str(n), "url": origin.url(f"/{n}")} for n in range(1000)]
    daemon = start(Daemon(tmp_path, {"defaults": {"every": "25s"}, "streams": streams}))
    wait_for(lambda: len(origin.requested) > 300, 90)
    assert psutil.Process(daemon.process.pid).num_threads() < 300
    page = start(chromium_page())
    # The last camera has a picture only at the end of the first round.
    wait_for(lambda: daemon.get("/api/v1/streams/999/snapshot.jpg").ok, 90)
    page.goto(f"{daemon.url}/?view=pictures")
    expect(page.locator(".card")).to_have_count(1000)

    def the_last_picture_loads():
        # A refresh may reorder the wall, and so move the last card out of view.
        page.locator(".card").last.scroll_into_view_if_needed()
        return pictures_load(page, ".card:last-child img")

    wait_for(the_last_picture_loads, 60)
    assert sum("snapshot" in url for url in page.requested) < 150


@pytest.mark.servers
def test_a_stream_is_opened_for_one_picture_and_closed(tmp_path, start):
    server, channel = start(RtspServer({"a": camera()})), start(Origin({"/": Channel()}))
    relay = start(Relay(server.port))
    urls = {"rtsp": server.url("a", relay.port), "hls": channel.url("/live.m3u8")}
    settings = {
        "defaults": {"every": 2},
        "streams": [{"name": n, "url": u} for n, u in urls.items()],
    }
    daemon = start(Daemon(tmp_path, settings))
    scrape = daemon.wait(lambda s: min(s.values("vqmon_frames_scored_total")) >= 3)
    assert scrape.values("vqmon_frames_decoded_total") == pytest.approx(
        scrape.values("vqmon_frames_scored_total"), abs=1
    )
    assert (relay.connections >= 3, daemon.log.count("up, h264"), "down" in daemon.log) == (
        True,
        2,
        False,
    )
    daemon.process.send_signal(signal.SIGTERM)
    assert daemon.process.wait(20) == 0


def looks(sizes, has_room=True):
    """Return the seconds at which it looks, with a keyframe of each size every two."""
    keyframe_selector = KeyframeSelector()
    return [
        number // 5
        for number in range(10 * len(sizes))
        if keyframe_selector.wants(
            100 if number % 10 else sizes[number // 10], number % 10 == 0, number / 5, has_room
        )
    ]


def test_auto_glances_until_the_packets_change_and_keeps_to_the_budget():
    sizes = [9000] * 11 + [4000] * 6
    assert looks(sizes) == [0, 2, 4, 6, 16, 22, 32]
    assert looks(sizes, has_room=False) == [0, 10, 20, 30]


@pytest.mark.parametrize("is_pending", [True, False])
def test_only_a_pending_alert_draws_out_a_startle(is_pending):
    selector = KeyframeSelector()
    selector.expect_a_change(is_whole=True)
    for second in range(20):
        selector.wants(100, True, second, True)
        assert selector.is_startled == (is_pending or second < 8)
        selector.note(SimpleNamespace(is_in_doubt=True, is_pending=is_pending, firing=[]))


@pytest.mark.waits
def test_auto_calms_down_and_looks_closely_for_a_page_and_a_fault(start, watch, monkeypatch):
    monkeypatch.setattr(spare_cpu, "share", lambda: 1)
    channel = Channel()
    # It sways by more than a fixed camera may.
    stream = watch(start(Origin({"/": channel})).url("/live.m3u8"), decode="auto", view="moving")
    before = stream.wait(lambda status: status.baselines and status.picture.time > 22, 60)
    after = stream.wait(lambda status: status.picture.time > before.picture.time)
    assert after.picture.time - before.picture.time > 4
    channel.sigma = 4
    stream.wait(lambda status: [a.name for a in status.alerts if a.firing] == ["blurry"])
    stream.wait(lambda status: stream.worker.look_closely() or not status.picture.is_keyframe)


@pytest.mark.waits
def test_by_default_a_fixed_camera_is_decoded_little_and_its_cover_is_found(
    start, watch, monkeypatch
):
    monkeypatch.setattr(spare_cpu, "share", lambda: 1)
    # Rate control can hide a cover from the packets' sizes.
    monkeypatch.setattr(KeyframeSelector, "_is_unusual", lambda *_: False)
    channel, covered_from = Channel(), [math.inf]

    def content(number):
        rng = np.random.default_rng(number)
        gains = [0.02 if number + n / 10 >= covered_from[0] else 1 for n in range(10)]
        pictures = [faults.expose(110 + gain * (media.scene() - 110), 2, rng) for gain in gains]
        return media.encoded(pictures, "mpegts", first_frame=10 * number)

    channel.content = cache(content)
    url = start(Origin({"/": channel})).url("/live.m3u8")
    own_alert = {"soft": {"measure": "blur", "above": 9}}
    plain, custom = watch(url), watch(url, alerts=own_alert)
    before = plain.wait(lambda status: status.baselines and status.picture.time > 80, 150)
    after = plain.wait(lambda status: status.picture.time > before.picture.time)
    assert after.picture.time - before.picture.time > 4
    assert custom.status().counters.decoded > 9 * after.picture.time - 30
    covered_from[0] = channel.newest + 1.15
    fired = [
        each.wait(lambda status: [a for a in status.alerts if a.name == "obscured" and a.firing])
        for each in (custom, plain)
    ]
    began = [next(a.began_at for a in status.alerts if a.firing) for status in fired]
    assert began[1] == pytest.approx(began[0], abs=0.25)
    assert fired[1].picture.time - fired[0].picture.time < 2


@pytest.fixture
def settled(monkeypatch):
    monkeypatch.setattr(spare_cpu, "share", lambda: 1)
    monkeypatch.setattr(Analysis, "is_plainly_a_fixed_camera", True)


def still_camera(seconds, options):
    rng = np.random.default_rng(0)
    pictures = (faults.expose(media.scene(), 2, rng) for _ in range(10 * seconds))
    return media.encoded(pictures, "h264", options=options)


@pytest.mark.servers
@pytest.mark.usefixtures("settled")
def test_a_keyframe_that_is_overdue_brings_back_every_frame(start, watch):
    video = still_camera(4, {"g": "10"}) + still_camera(40, {"g": "400"})
    stream = watch(start(RtspServer({"a": mount(video)})).url("a"))
    status = stream.wait(lambda status: status.picture and status.picture.time > 9)
    assert status.picture.time < 30
    assert 50 < status.counters.decoded < 10 * status.picture.time - 20


@pytest.mark.servers
@pytest.mark.usefixtures("settled")
def test_a_damaged_keyframe_brings_back_every_frame(start, watch):
    video = still_camera(4, {"g": "10", "slices": "4"})
    stream = watch(start(RtspServer({"a": mount(video, loss=0.05)})).url("a"))
    status = stream.wait(lambda status: status.counters.received > 300, 90)
    assert status.counters.decoded > 100


def test_without_room_a_new_camera_is_decoded_little_from_the_start(start, watch, monkeypatch):
    monkeypatch.setattr(spare_cpu, "share", lambda: 0)
    stream = watch(start(Origin({"/": Channel()})).url("/live.m3u8"))
    status = stream.wait(lambda status: status.picture and status.picture.time > 6)
    assert status.counters.decoded <= 1 + status.counters.received / 10
