from urllib.parse import quote

import av
import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from monitor.synthetic.encode import encode
from tests.support.browser import chromium_page, pictures_load
from tests.support.command import Daemon
from tests.support.origin import Channel, Origin
from tests.support.relay import free_port
from tests.support.waiting import wait_for

ODD_NAMES = ["<script>alert(1)</script>", "/a//b/snapshot.jpg", "..", "入口 #1?%20\n"]


def picture_at(daemon, path):
    return cv2.imdecode(np.frombuffer(daemon.get(path).content, np.uint8), cv2.IMREAD_COLOR)


@pytest.mark.servers
def test_from_the_wall_to_the_picture_that_explains_an_alert(tmp_path, sharp_clip, start):
    channel = Channel()
    streams = [
        {"name": "fine", "url": str(sharp_clip)},
        {"name": "lobby", "url": start(Origin({"/": channel})).url("/live.m3u8")},
    ]
    settings = {"defaults": {"alerts": {"blurry": {"for": 1}}}, "streams": streams}
    daemon = start(Daemon(tmp_path, settings | {"web": {"admin": True}}))
    page = start(chromium_page())
    page.goto(daemon.url)
    # A stream that is still learning comes before a healthy one.
    expect(page.locator(".card .state")).to_have_text(["Healthy", "Healthy"], timeout=90_000)
    expect(page.locator(".card h3")).to_have_text(["fine", "lobby"])
    wait_for(
        lambda: pictures_load(page, ".card img") and page.locator(".spark .score").count() == 2
    )

    channel.sigma = 4
    expect(page.locator(".card").first).to_contain_text("Blurry", timeout=40_000)
    expect(page.locator(".card h3")).to_have_text(["lobby", "fine"])
    page.get_by_role("searchbox").fill("blur")
    expect(page.locator(".card:visible")).to_have_count(1)
    page.locator(".card").first.click()
    wait_for(lambda: page.locator("figure img").count() == 2 and pictures_load(page, "figure img"))
    expect(page.locator("#events").get_by_text("Blurry", exact=True)).to_be_visible()
    expect(page.locator(".plot").first.locator("path.limit")).to_have_count(1)
    heat, healthy = (picture_at(daemon, f"/pictures/{view}/lobby") for view in ("heat", "healthy"))
    assert heat[..., 2].mean() > heat[..., 0].mean() + 25, "tinted red"
    assert cv2.Laplacian(healthy, cv2.CV_32F).std() > 2 * cv2.Laplacian(heat, cv2.CV_32F).std()

    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Reset baseline").click()
    expect(page.get_by_role("cell", name="reset the baseline")).to_be_visible(timeout=20_000)
    assert page.errors == []
    assert all(url.startswith(daemon.url) for url in page.requested)
    daemon.process.kill()
    expect(page.get_by_role("alert")).to_be_visible(timeout=20_000)


@pytest.mark.servers
def test_two_hundred_streams_with_odd_names_on_a_phone(tmp_path, sharp_clip, start):
    dead = f"rtsp://127.0.0.1:{free_port()}/"
    streams = [{"name": name, "url": str(sharp_clip), "fps": 1} for name in ODD_NAMES]
    streams += [{"name": f"{'long' * 30} {number}", "url": dead} for number in range(196)]
    defaults = {"alerts": {"down": {"for": 0}, "unstable": False}}
    daemon = start(Daemon(tmp_path, {"defaults": defaults, "streams": streams}))
    daemon.wait(lambda s: sum(s.values("vqmon_stream_up")) == 4)
    daemon.wait(lambda s: sum(s.values("vqmon_alert_firing", alert="down")) == 196)
    page = start(chromium_page(viewport={"width": 360, "height": 700}, color_scheme="dark"))
    fits = "document.documentElement.scrollWidth <= 360"
    for name in ODD_NAMES:
        page.goto(daemon.url)
        expect(page.locator(".card")).to_have_count(200)
        assert page.evaluate(fits)
        page.locator(".card", has_text=name).click()
        wait_for(lambda: pictures_load(page, "figure img"))
        assert page.locator("h1").text_content() == name
        assert page.evaluate(fits)
    page.goto(f"{daemon.url}/streams/{quote(streams[-1]['name'])}")
    expect(
        page.get_by_text("Connection refused; check the host and the port.").first
    ).to_be_visible()
    assert page.errors == []


def test_a_snapshot_is_the_right_way_up(tmp_path, start):
    picture = np.zeros((64, 128, 3), np.uint8)
    picture[:, 64:] = (255, 0, 0)
    encode([picture] * 5, tmp_path / "flat.mp4")
    with (
        av.open(str(tmp_path / "flat.mp4")) as source,
        av.open(str(tmp_path / "a.mp4"), "w") as out,
    ):
        track = out.add_stream_from_template(source.streams.video[0])
        track.set_display_rotation(90)
        for packet in filter(lambda packet: packet.size, source.demux()):
            packet.stream = track
            out.mux(packet)
    daemon = start(Daemon(tmp_path, {"streams": [{"name": "a", "url": "a.mp4"}]}))
    daemon.wait_until_up("a")
    upright = picture_at(daemon, "/api/v1/streams/a/snapshot.jpg")
    assert upright.shape == (128, 64, 3)
    assert upright[20, 32].tolist() == pytest.approx([0, 0, 255], abs=8)
    assert picture_at(daemon, "/api/v1/streams/a/snapshot.jpg?width=32").shape == (64, 32, 3)
    assert daemon.get("/api/v1/streams/a/snapshot.jpg?width=-1").status_code == 400
    assert daemon.get("/api/v1/streams/b/snapshot.jpg").status_code == 404
