import time
from collections import Counter

import pytest

from monitor.config.load import load_plan
from monitor.config.settings import StreamSettings
from monitor.incidents.incident import Incident
from monitor.incidents.outbox import DueMessage
from monitor.notify.message import compose
from monitor.notify.phrases import Fleet
from monitor.notify.services import Service
from monitor.sources.source import Source

NOW = 1_798_000_000.0
CLOCK = time.strftime("%H:%M %Z", time.localtime(NOW))
DEPOT = {"site": "Depot"}
PLAN = load_plan(None)
STREAMS = {
    f"camera {n}": StreamSettings(
        f"camera {n}", Source(f"rtsp://me:pw@nvr.example/{n}"), PLAN, DEPOT
    )
    for n in range(200)
}
FLEET = Fleet(STREAMS, Counter(Depot=200), "https://vqmon.example")


def news(name, alert="blurry", ending=None, severity="warning", cause=None, measure=None):
    end = ending and NOW + 300
    incident = Incident(
        7, name, alert, severity, NOW, end, None, None, measure, cause, ending, DEPOT
    )
    return DueMessage(incident, bool(ending), 0)


def test_one_fault_has_its_name_site_cause_advice_and_link():
    message = compose([news("front_door", "obscured", cause="mist or drops")], NOW, FLEET)
    assert (message.title, message.urgency) == ("front_door at Depot is obscured", "warning")
    assert message.body.splitlines() == [
        f"front_door at Depot is obscured. It began at {CLOCK}.",
        "Mist, drops or frost hide the scene.",
        "Unless it is fog, wipe the lens. If it returns, check the housing's seal and heater.",
        "https://vqmon.example/incidents/7",
    ]


@pytest.mark.parametrize(
    ("alert", "ending", "words"),
    [
        ("down", "recovered", "is back"),
        ("blurry", "recovered", "is no longer blurry"),
        ("moved", "accepted", "was moved, which is now accepted as normal"),
        ("blurry", "reset", "was blurry, and its baseline has been reset"),
        ("down", "removed", "was down, and is no longer watched"),
        ("down", "switched_off", "was down, and is no longer checked for that"),
    ],
)
def test_an_end_says_what_happened(alert, ending, words):
    message = compose([news("gate", alert, ending)], NOW, FLEET)
    assert (message.title, message.urgency) == (f"gate at Depot {words}", "over")
    assert "lasted 5 min" in message.body


def test_an_alert_of_the_users_own():
    start, end = (
        news("gate", "dim", ending, measure="brightness") for ending in (None, "recovered")
    )
    assert compose([start], NOW, FLEET).title == "gate at Depot has the alert dim"
    assert compose([end], NOW, FLEET).title == "gate at Depot is no longer under the alert dim"


def test_one_cause_is_one_sentence():
    cause = "connection refused; check the host and the port"
    down = [news(name, "down", severity="critical", cause=cause) for name in STREAMS]
    message = compose(down, NOW, FLEET)
    assert message.urgency == "critical"
    assert message.body.startswith(
        "All 200 cameras at Depot are down: nvr.example refuses connections."
    )
    assert compose(down[:13], NOW, FLEET).title == "13 of 200 cameras at Depot are down"
    back = [news(name, "down", "recovered") for name in STREAMS]
    assert compose(back, NOW, FLEET).title == "All 200 cameras at Depot are back"


def test_a_count_includes_the_cameras_that_failed_earlier():
    down = [news(name, "down") for name in STREAMS][:5]
    lasting = [item.incident for item in (*down, news("camera 9", "blurry"))]
    assert "5 are down in all." in compose(down[:3], NOW, FLEET, lasting=lasting).body
    assert "in all" not in compose(down, NOW, FLEET, lasting=lasting).body


@pytest.mark.parametrize(
    ("url", "most"),
    [
        (f"discord://{'1' * 24}/{'a' * 64}", 2000),
        (f"pover://{'u' * 30}@{'t' * 30}", 1024),
        ("ntfy://a/b", 4096),
    ],
)
def test_it_fits_the_service(url, most):
    faults = ("blurry", "black", "frozen")
    storm = [news(f"{'Überwachung ' * 7}{n}", faults[n % 3]) for n in range(62)]
    assert len(compose(storm, NOW, FLEET).body) > most
    message = compose(storm, NOW, FLEET, Service(url, 0).fits)
    assert len(f"{message.title}\n{message.body}".encode()) <= most
    assert all(f"are {fault}" in message.body for fault in faults)


def test_a_name_stays_text():
    message = compose([news("<b>*x*\n@everyone")], NOW, FLEET)
    assert message.title.startswith("<b>*x*\\n@")
    assert "@everyone" not in message.title + message.body


def test_channels_are_not_called_cameras():
    down = [news(name, "down") for name in ("one", "two")]
    titles = [
        compose(down, NOW, fleet).title
        for fleet in (FLEET, FLEET._replace(has_programmes=lambda: True))
    ]
    assert titles == [f"2 of 200 {noun} at Depot are down" for noun in ("cameras", "streams")]
