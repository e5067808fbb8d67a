"""Each action in Chromium, on a desk and on a phone."""

import re
from itertools import count

import numpy as np
import pytest
import yaml
from playwright.sync_api import expect

from monitor.daemon import vitals
from monitor.synthetic import faults
from monitor.web import boxes
from tests.support import media
from tests.support.browser import chromium_page, log_in, pictures_load
from tests.support.camera import LOOKS, scene
from tests.support.origin import Origin
from tests.support.relay import free_port
from tests.support.site import SnapshotCamera, running_site
from tests.support.waiting import wait_for

WEB = {"users": [{"username": "anna", "password": "pw", "role": "admin"}]}
QUICK = {"blurry": {"for": 0.5}, "down": {"for": 0}, "unstable": False}
SCREENS = {
    "desk": {"viewport": {"width": 1366, "height": 768}},
    "phone": {"viewport": {"width": 320, "height": 700}, "has_touch": True, "is_mobile": True},
}


@pytest.fixture(params=SCREENS)
def page(request):
    with chromium_page(**SCREENS[request.param]) as page:
        page.is_phone = request.param == "phone"
        page.set_default_timeout(30_000)
        yield page
        assert [error for error in page.errors if "ERR_CONNECTION_REFUSED" not in error] == []


def press(page, name):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    with page.expect_response(lambda response: response.request.method == "POST") as answer:
        page.get_by_role("button", name=name, exact=True).first.click()
    assert answer.value.ok


def drag(page, start, end):
    page.locator(".canvas").scroll_into_view_if_needed()
    box = page.locator(".canvas").bounding_box()
    points = [
        {"x": box["x"] + x * box["width"], "y": box["y"] + y * box["height"]}
        for x, y in (start, end)
    ]
    if page.is_phone:
        session = page.context.new_cdp_session(page)
        for kind, touched in (("Start", points[:1]), ("Move", points[1:]), ("End", [])):
            session.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touched}
            )
    else:
        page.mouse.move(**points[0])
        page.mouse.down()
        page.mouse.move(**points[1])
        page.mouse.up()


def firing(site):
    return [alert.name for alert in site.status("gate").alerts if alert.firing]


def one_camera(start, camera, **keys):
    url = start(Origin({"/": camera})).url("/a.jpg")
    return {
        "streams": [{"name": "gate", "url": url, "every": 0.2, "alerts": QUICK, **keys}],
        "web": WEB,
    }


@pytest.mark.servers
def test_acknowledge_accept_and_undo(page, tmp_path, start):
    settings = one_camera(start, camera := SnapshotCamera("very soft"))
    with running_site(tmp_path, settings) as site:
        wait_for(lambda: site.daemon.dispatcher.recorder.lasting())
        page.goto(f"{site.url}/incidents/1")
        log_in(page, "anna", "pw")
        page.get_by_label("Note").fill("a <b>soft</b> lens")
        page.evaluate("refresh()")
        press(page, "Acknowledge")
        expect(page.locator(".note")).to_have_text(
            [re.compile("by anna at"), re.compile("anna at .*: a <b>soft</b> lens")]
        )
        press(page, "This is normal")
        expect(page.locator(".state")).to_have_text("Accepted as normal")
        wait_for(lambda: pictures_load(page, "img[alt=After]"))
    with running_site(tmp_path, settings) as site:
        site.wait_for_pictures("gate", 8)
        page.goto(f"{site.url}/streams/gate")
        expect(page.locator(".state")).to_have_text("As accepted")
        drawn = site.daemon.supervisor.workers["gate"].history.recent.values[:, 0, 0]
        assert np.count_nonzero(~np.isnan(drawn)) > 1
        press(page, "Undo")
        expect(page.locator(".trouble")).to_contain_text("It is blurry", timeout=20_000)
        camera.look = "healthy"
        wait_for(lambda: not firing(site))
        page.goto(f"{site.url}/incidents/2")
        press(page, "This is normal")  # Afterwards, too.
        camera.look = "very soft"
        wait_for(lambda: site.status("gate").accepted)


@pytest.mark.servers
def test_draw_what_to_ignore(page, tmp_path, start):
    alerts = QUICK | {"dim": {"measure": "brightness", "below": 0.35}}
    camera = SnapshotCamera("half behind black cloth")
    settings = one_camera(start, camera, alerts=alerts, ignore=[[0, 0, 0.1, 0.1]])
    with running_site(tmp_path, settings) as site:
        wait_for(lambda: firing(site) == ["dim"])
        page.goto(f"{site.url}/streams/gate")
        log_in(page, "anna", "pw")
        page.get_by_text("What to ignore").click()
        wait_for(lambda: pictures_load(page, ".canvas img"))
        drag(page, (0.98, 0.98), (0.5, 0.02))
        press(page, "Ignore this box")
        wait_for(lambda: firing(site) == [])
        expect(page.locator(".canvas g rect")).to_have_count(2)
        configured, drawn = yaml.safe_load(page.locator("pre").text_content())["ignore"]
        assert (configured, drawn) == (
            [0, 0, 0.1, 0.1],
            pytest.approx([0.5, 0.02, 0.48, 0.96], abs=0.01),
        )
    with running_site(tmp_path, settings) as site:
        site.wait_for_pictures("gate", 3)
        assert firing(site) == []
        page.goto(f"{site.url}/streams/gate")
        page.locator("#ignore summary").press("Enter")
        press(page, "Remove")
        wait_for(lambda: firing(site) == ["dim"])


@pytest.mark.servers
def test_a_box_that_is_drawn_and_removed_hides_no_later_cover(page, tmp_path, start):
    frames, looks = count(), ["healthy"]

    def busy_street(request):
        """Something crosses the scene, so that no reading of the view is reused."""
        number, picture = next(frames), scene().copy()
        left = 23 * number % (picture.shape[1] - 70)
        picture[-110:-30, left : left + 70] = scene(1)[:80, :70]
        shown = LOOKS[looks[-1]](picture)
        return media.jpeg(faults.expose(shown, 2, np.random.default_rng(number)))

    with running_site(tmp_path, one_camera(start, busy_street, alerts=QUICK)) as site:
        wait_for(lambda: site.daemon.supervisor.workers["gate"].analysis.learned.fixity.seconds, 90)
        page.goto(f"{site.url}/streams/gate")
        log_in(page, "anna", "pw")
        page.get_by_text("What to ignore").click()
        wait_for(lambda: pictures_load(page, ".canvas img"))
        drag(page, (0.98, 0.98), (0.66, 0.02))
        press(page, "Ignore this box")
        site.wait_for_pictures("gate", 7)
        press(page, "Remove")
        site.wait_for_pictures("gate", 2)
        assert firing(site) == []
        looks.append("half covered")
        expect(page.locator(".trouble")).to_contain_text("It is obscured", timeout=40_000)


@pytest.mark.parametrize("turns", range(4))
def test_a_box_lies_on_the_picture_as_it_was_coded(turns):
    x, y, width, height = (round(10 * share) for share in boxes.parse_box([10, 20, 30, 50], turns))
    coded = np.zeros((10, 10))
    coded[y : y + height, x : x + width] = 1
    assert np.rot90(coded, turns)[2:7, 1:4].sum() == coded.sum() == 15


@pytest.mark.servers
def test_a_site_of_two_hundred(page, tmp_path, start):
    url, dead = start(Origin({"/": SnapshotCamera()})).url("/a"), f"http://127.0.0.1:{free_port()}/"
    streams = [
        {
            "name": f"camera {n}",
            "url": url,
            "labels": {"site": "ABCD"[n // 50]},
            "enabled": n % 20 == 0,
        }
        for n in range(200)
    ]
    for stream in streams[101:111]:
        stream.update(url=dead, enabled=True)
    settings = {"defaults": {"every": 2, "alerts": QUICK}, "streams": streams, "web": WEB}
    site = start(running_site(tmp_path, settings))
    wait_for(lambda: len(site.daemon.dispatcher.recorder.lasting()) == 10)
    wait_for(lambda: all(site.status(f"camera {n}").baselines for n in range(0, 200, 20)), 60)
    page.goto(f"{site.url}/?view=compact")
    log_in(page, "anna", "pw")
    expect(page.locator(".site h2")).to_have_text(list("CABD"))
    assert page.is_phone or page.evaluate("document.documentElement.scrollHeight") <= 768
    page.get_by_text("Snooze the site").first.click()
    page.get_by_label("Hold messages for").first.select_option("2 weeks")
    press(page, "Snooze")
    expect(page.locator(".site .heading .mark")).to_have_text("13 snoozed")

    page.goto(f"{site.url}/incidents")
    expect(page.locator(".line:visible")).to_have_text(re.compile("10 streams at C.*refused", re.S))
    page.locator("summary").click()
    expect(page.locator(".line:visible")).to_have_count(11)
    press(page, "Acknowledge all 10")

    page.goto(site.url)
    expect(page.locator(".card.good")).to_have_count(10, timeout=90_000)
    expect(page.locator(".card.good:visible")).to_have_count(0 if page.is_phone else 10)
    if page.is_phone:
        page.get_by_role("link", name="Show its 3 healthy streams").first.click()
        expect(page.locator(".card.good:visible")).to_have_count(3)
        page.go_back()
    page.get_by_role("searchbox").fill("site:c down")
    expect(page.locator(".card")).to_have_count(10)
    expect(page.locator(".card").first).to_have_text(
        re.compile(r"For \d+ s.*acknowledged.*snoozed", re.S)
    )
    page.locator(".card").first.click()
    expect(page.get_by_text(dead)).to_be_visible()
    press(page, "End the snooze")
    page.go_back()
    expect(page.get_by_role("searchbox")).to_have_value("site:c down")
    expect(page.locator(".card")).to_have_count(10)

    page.goto(f"{site.url}/report?label=site:C")
    expect(page.locator(".camera .state")).to_have_count(50)
    expect(page.locator(".camera .state", has_text="not watched")).to_have_count(37)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download as CSV").click()
    assert re.fullmatch(r"report-c-\d{4}-\d\d\.csv", download.value.suggested_filename)
    assert len(download.value.path().read_text().splitlines()) == 51


def test_the_heartbeat_stops_while_the_main_loop_is_stuck(tmp_path, start, monkeypatch):
    monkeypatch.setattr(vitals, "_LONGEST_TICK_SECONDS", 1)
    pings = start(Origin({"/": b""}))
    heartbeat = {"heartbeat": {"url": pings.url("/a"), "every": 0.1}}
    site = start(running_site(tmp_path, one_camera(start, SnapshotCamera()) | heartbeat))
    wait_for(lambda: len(pings.requested) > 2)
    with site.daemon._lock:
        wait_for(lambda: site.daemon.heartbeat_problem)
        count = len(pings.requested)
        assert "main loop is stuck" in site.app.test_client().get("/", auth=("anna", "pw")).text
        site.wait_for_pictures("gate", 3)
        assert len(pings.requested) == count
    wait_for(lambda: len(pings.requested) > count)
