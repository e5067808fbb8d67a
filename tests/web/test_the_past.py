"""A finished month stays as it was, and what operators do adds up."""

import csv
import json
import re
import time
from datetime import date, timedelta
from functools import partial

import pytest
from playwright.sync_api import expect

from monitor.incidents import watched
from monitor.incidents.backlog import Entry
from monitor.incidents.database import Database
from monitor.incidents.incident import Incident
from monitor.incidents.watched import Stretch
from monitor.web.periods import Period
from monitor.web.search import Search
from tests.support.browser import chromium_page
from tests.support.origin import Inbox, Origin
from tests.support.relay import free_port
from tests.support.site import SnapshotCamera, running_site
from tests.support.waiting import wait_for

MONTH = Period.of_month((date.today().replace(day=1) - timedelta(days=1)).replace(day=1))
USERS = [{"username": name, "password": "pw", "role": "admin"} for name in ("anna", "ben")]
ANNA, BEN, DAY = ("anna", "pw"), ("ben", "pw"), 86400


def dead(name, site="depot"):
    url = f"http://127.0.0.1:{free_port()}/"
    return {"name": name, "url": url, "labels": {"site": site}, "alerts": {"down": {"for": 0}}}


def reconfigure(site, folder, settings):
    (folder / "vqmon.yaml").write_text(json.dumps({"state_dir": "state"} | settings))
    assert site.daemon.reload() is None


def a_month_at_the_depot(folder, names):
    """The first has nine short blurs, and then three black days. The last is still down."""
    (folder / "state").mkdir()
    db, labels = Database(folder / "state"), {"site": "depot"}
    stretches = [
        Stretch(n, MONTH.start, time.time() - 60, "watched", json.dumps(labels)) for n in names
    ]
    db.write(partial(watched.save, stretches))
    faults = [(names[0], "blurry", "warning", day, day + 1 / 24) for day in range(9)]
    faults += [(names[0], "black", "critical", 10, 13), (names[-1], "down", "critical", 20, None)]
    for name, alert, severity, first, last in faults:
        incident = Incident(
            0, name, alert, severity, MONTH.start + first * DAY, labels=labels, note="lazy guard"
        )
        db.write(Entry(incident, {}, (), "", 0).write)
        if last:
            db.write(
                Entry(
                    incident._replace(end=MONTH.start + last * DAY, ending="recovered"),
                    {},
                    (),
                    "",
                    0,
                ).write
            )


@pytest.mark.servers
def test_a_finished_month_across_a_change_of_configuration(tmp_path, start):
    _, yard, door = streams = [dead(name) for name in ("gate", "yard", "door")]
    a_month_at_the_depot(tmp_path, ["gate", "yard", "door"])
    site = start(running_site(tmp_path, {"streams": streams}))
    page, client = (
        start(chromium_page(viewport={"width": 320, "height": 640})),
        site.app.test_client(),
    )

    def the_month(label):
        chosen = f"month={MONTH.name}&label=site:{label}"
        page.goto(f"{site.url}/report?{chosen}")
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
        listed = client.get(f"/incidents.csv?period={MONTH.name}&label=site:{label}").text
        return (
            page.locator(".totals, .camera > div").all_inner_texts(),
            client.get(f"/report.csv?{chosen}").text,
            client.get(f"/health.csv?{chosen}").text,
            len(listed.splitlines()) - 1,
        )

    texts, report, health, count = before = the_month("depot")
    assert (report == health, count, "Incidents\n11" in texts[0]) == (True, 11, True)
    assert re.search(r"gate.*\n\s*black from.*and 2 lesser ones", "".join(texts), re.S)
    assert "lazy" not in page.content()
    moved = [yard | {"labels": {"site": "shop"}}, door | {"name": "back door"}, dead("new")]
    reconfigure(site, tmp_path, {"streams": moved})
    wait_for(lambda: len(site.daemon.dispatcher.recorder.lasting()) == 3)
    assert [
        each.id
        for each, _ in site.daemon.dispatcher.recorder.lasting()
        if each.stream == "back door"
    ] == [11]
    assert the_month("depot") == before
    assert (len(the_month("shop")[1].splitlines()), the_month("shop")[3]) == (1, 0)
    assert [each["id"] for each in client.get("/api/v1/incidents?stream=door").json] == [11]

    page.goto(f"{site.url}/health?period={MONTH.name}&label=site:depot")
    page.get_by_role("link", name="gate").click()
    expect(page.get_by_label("Period")).to_have_value(MONTH.name)
    expect(page.locator(".line")).to_have_count(10)
    page.get_by_role("textbox", name="Day").fill(f"{MONTH.name}-12")
    page.get_by_role("button", name="Show").click()
    expect(page.locator(".line")).to_have_text(re.compile("black"))


def test_a_camera_that_was_never_judged_is_not_good(tmp_path, start):
    url = start(Origin({"/": SnapshotCamera()})).url("/a")
    site = start(running_site(tmp_path, {"streams": [{"name": "a", "url": url, "every": "1h"}]}))
    site.wait_for_pictures("a", 1 - site.status("a").counters.scored)
    client = site.app.test_client()
    (row,) = csv.DictReader(client.get("/report.csv").text.splitlines())
    assert (row["good_share"], "not judged</span>" in client.get("/report").text) == ("", True)


def test_actions_add_up(tmp_path, start):
    site = start(
        running_site(tmp_path, {"streams": [dead("gate"), dead("yard")], "web": {"users": USERS}})
    )
    wait_for(lambda: len(site.daemon.dispatcher.recorder.lasting()) == 2)
    client = site.app.test_client()
    (incident,) = client.get("/api/v1/incidents?stream=gate", auth=ANNA).json

    def press(path, who, **form):
        answers = [client.post(f"/api/v1/{path}", data=form, auth=who) for _ in range(2)]
        assert [answer.status_code for answer in answers] == [200, 200]
        return answers[0].headers["Vqmon-Outcome"]

    def hours_held():
        listed = client.get("/api/v1/streams", auth=ANNA).json
        return [
            round(((s["snoozed_until"] or time.time()) - time.time()) / 3600, 1) for s in listed
        ]

    press(f"incidents/{incident['id']}/acknowledge", ANNA)
    assert (
        press(f"incidents/{incident['id']}/acknowledge", BEN, note="on my way")
        == "The note is saved."
    )
    press("streams/gate/snooze?for=2w", ANNA)
    assert re.search(
        "of 2 streams .* holds 1 of them for longer", press("snooze?label=site:depot&for=30m", BEN)
    )
    assert hours_held() == [336, 0.5]
    assert "still hold 1 stream" in press("snooze?label=site:depot&for=0", BEN)
    assert hours_held() == [336, 0]
    page = client.get(f"/incidents/{incident['id']}", auth=ANNA).text
    assert re.search(r"by anna at.*<b>ben</b> at [^<]*: on my way", page, re.S)
    done = re.findall(r'"words">(\w+ \w+)', page)
    assert done == ["anna acknowledged", "ben added", "anna snoozed", "ben snoozed", "ben ended"]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("site:depot down", ["gate"]),
        ("site:depot 2", ["Zürich"]),
        ("ZURICH", ["Zürich"]),
        ("covered", ["Zürich"]),
        ("downs", ["Downstairs"]),
        ("offline", ["gate"]),
        ("site:dep heal", ["Downstairs"]),
    ],
)
def test_search(text, found):
    cards = [
        ("gate", "depot", "Down"),
        ("Downstairs", "depot", "Healthy"),
        ("Zürich", "Depot 2", "Obscured"),
    ]
    search = Search(text, ["site:depot", "site:Depot 2"])
    assert [
        name for name, site, state in cards if search.fits(name, {"site": site}, [state])
    ] == found


def test_an_error_is_a_page_with_a_way_back(tmp_path, start):
    client = start(running_site(tmp_path, {"streams": [dead("gate")]})).app.test_client()
    for path, status in (
        ("/incidents/99", 404),
        ("/nowhere", 404),
        ("/health?period=x", 400),
        ("/logout", 405),
    ):
        answer = client.get(path, headers={"Accept": "text/html"})
        assert (answer.status_code, "Back to the streams" in answer.text) == (status, True)
        assert client.get(path).text.count("\n") == 1


def test_ten_cameras_that_lose_focus_together_are_one_message(tmp_path, start):
    # Each has its own, as a picture that comes twice is stale, and confirms nothing.
    lenses, hook = {f"/{n}.jpg": SnapshotCamera() for n in range(10)}, Inbox()
    origin = start(Origin(lenses | {"/hook": hook}))
    streams = [
        {"name": str(n), "url": origin.url(f"/{n}.jpg"), "labels": {"site": "depot"}}
        for n in range(10)
    ]
    settings = {
        "defaults": {"every": 6},
        "streams": streams,
        "notify": [{"webhook": origin.url("/hook")}],
    }
    site = start(running_site(tmp_path, settings))
    wait_for(lambda: all(site.status(str(n)).counters.scored for n in range(10)), 60)
    for lens in lenses.values():
        lens.look = "very soft"
    wait_for(lambda: hook.bodies, 120)
    assert (len(hook.incidents), len(hook.bodies)) == (10, 1)
