"""Quiet when it should be, and never silent by accident. The clock is the test's own."""

import time
from datetime import datetime
from functools import partial
from types import SimpleNamespace

import pytest

from monitor.config.load import load_settings
from monitor.config.settings import Heartbeat
from monitor.daemon.vitals import Vitals
from monitor.errors import UsageError
from monitor.incidents import actions, archive
from monitor.incidents.actions import Actor
from monitor.incidents.database import Database
from monitor.incidents.incident import Incident
from monitor.incidents.mailbox import Mailbox
from monitor.incidents.recorder import Change, Recorder, RecorderConfig
from monitor.notify import sender
from monitor.notify.heartbeat import HeartbeatSender
from monitor.notify.phrases import Fleet
from monitor.notify.stages import Quiet
from monitor.view.verdicts import WEATHER
from tests.support.origin import Inbox, Origin

STREAMS = """
streams:
  - {name: gate, url: a.mp4, labels: {site: depot}}
  - {name: yard, url: a.mp4, labels: {site: depot}}
  - {name: hall, url: a.mp4}
  - {name: attic, url: a.mp4, enabled: false}
"""
WEEKEND = 'maintenance: [{labels: {site: depot}, days: [sat], from: "22:00", to: "06:00"}]'


@pytest.fixture
def site(tmp_path, start, monkeypatch, in_berlin):
    """Return what sets up a real store and sender, which act only when the clock is set."""
    inbox, clock = Inbox(), SimpleNamespace(now=0.0)
    url = start(Origin({"/": inbox})).url("/").replace("http", "json")
    fake = SimpleNamespace(time=lambda: clock.now, monotonic=lambda: clock.now)
    monkeypatch.setattr(time, "time", fake.time)
    monkeypatch.setattr(sender, "time", fake)
    recorder = Recorder(Database(None))

    def set_up(receiver="", more=""):
        (tmp_path / "c.yaml").write_text(f"{STREAMS}notify: [{{url: '{url}', {receiver}}}]\n{more}")
        settings = load_settings(tmp_path / "c.yaml")
        streams = {stream.name: stream for stream in settings.streams}
        recorder.config = RecorderConfig(
            receivers_of=lambda _: ["phone"],
            labels_of=lambda name: streams[name].labels,
            is_in_maintenance=lambda i, now: Quiet.at(now, (), settings.maintenance).holds(i),
        )
        fleet = Fleet(streams, {"depot": 2, None: 1}, None, settings.disabled)
        config = sender.SenderConfig(
            settings.receivers[0], streams, fleet, bool, settings.maintenance
        )
        serving = sender.Sender(Mailbox(recorder, "phone"), config, 0)

        def at(moment, *changes, alert="down", cause=None):
            """Make `+gate` fail or `-gate` recover, and return the titles of what is sent."""
            clock.now, count = (
                datetime.fromisoformat(f"2026-03-{moment}").timestamp(),
                len(inbox.bodies),
            )
            for change in changes:
                end = {"end": clock.now, "ending": "recovered"} if change[0] == "-" else {}
                recorder.add(
                    Change(
                        Incident(0, change[1:], alert, "critical", clock.now, cause=cause, **end)
                    )
                )
            assert recorder.flush(30)
            clock.now += 5
            serving.serve()
            return [body["title"] for body in inbox.bodies[count:]]

        return SimpleNamespace(at=at, db=recorder.database, inbox=inbox, clock=clock)

    return set_up


def test_maintenance_holds_what_lasts_and_drops_what_came_and_went(site):
    at = site(more=WEEKEND).at
    assert at("28 22:00", "+gate", "+yard", "+hall") == ["hall is down"]
    assert at("29 01:00", "-yard") == at("29 05:59") == []
    assert at("29 06:00") == ["gate at depot is down"]
    assert at("29 22:30", "+yard") == ["yard at depot is down"]


def test_weather_is_told_only_once_it_has_lasted_three_hours(site):
    at = partial(site("repeat: 1h").at, alert="obscured", cause=WEATHER)
    assert at("02 06:00", "+gate", "+yard", "+hall") == at("02 07:30", "-yard") == []
    assert at("02 08:00", "+hall", cause="a cover") == ["hall is obscured"]
    assert at("02 08:10", "-hall") == ["hall is no longer obscured"]
    assert at("02 08:59") == []
    assert at("02 09:00") == ["gate at depot is obscured"]


def test_a_snooze_holds_what_lasts_and_drops_what_came_and_went(site):
    s = site("repeat: 1h")
    s.at("02 08:00")
    actions.snooze(s.db, ["gate", "yard"], s.clock.now + 3 * 86400, Actor(None, s.clock.now))
    assert s.at("02 09:00", "+gate", "+yard") == s.at("03 09:00", "-yard") == s.at("05 07:59") == []
    assert s.at("05 08:01") == ["gate at depot is down"]
    assert s.at("05 08:30") == []


def test_reminders_go_on_through_a_restart_until_somebody_acknowledges(site):
    s = site("repeat: 24h")
    s.at("02 08:00", "+gate")
    s.at("02 08:30", "+yard")
    s = site("repeat: 24h")
    assert s.at("03 07:59") == []
    assert s.at("03 08:01") == ["Reminder: All 2 cameras at depot are down"]
    assert s.at("03 09:00") == []
    actions.acknowledge(
        s.db, [*archive.search(s.db, archive.Query(["gate"]))], None, Actor("anna", s.clock.now)
    )
    assert s.at("04 08:02") == ["Reminder: yard at depot is down"]
    assert s.at("04 12:00", "-yard") == ["yard at depot is back"]
    assert s.at("09 12:00") == []


def test_a_reminder_waits_for_the_end_of_maintenance(site):
    at = site("repeat: 12h", WEEKEND).at
    at("07 11:00", "+gate")
    assert (at("07 23:30"), at("08 06:00")) == ([], ["Reminder: gate at depot is down"])


def test_the_summary_comes_once_a_day_and_late_rather_than_never(site):
    s = site('summary: "08:00"')
    assert s.at("02 09:00") == []
    s.at("02 10:00", "+gate", "+hall")
    s.at("02 13:00", "-hall")
    actions.acknowledge(
        s.db,
        [*archive.search(s.db, archive.Query(["gate"]))],
        "on order",
        Actor("anna", s.clock.now),
    )
    assert s.at("03 07:59") == []
    assert s.at("03 08:00") == ["Daily summary: 1 of 3 cameras has a fault"]
    assert s.inbox.bodies[-1]["message"].splitlines() == [
        "Broken:",
        "- gate at depot is down, since 10:00 CET on 02 March (22 h). "
        'Acknowledged by anna ("on order").',
        "Ended since 09:00 CET on 02 March:",
        "- hall is back, at 13:00 CET on 02 March after 3 h.",
        "Disabled, and not watched: 1 camera.",
    ]
    s = site('summary: "08:00"')
    assert s.at("03 08:01", "-gate") == ["gate at depot is back"]
    assert site('summary: "08:00"').at("05 11:00") == [
        "Daily summary: no open incident on 3 cameras"
    ]


def test_a_window_that_would_silence_everything_or_nothing_is_named(tmp_path):
    (path := tmp_path / "c.yaml").write_text(STREAMS + "maintenance: [{streams: gate}]")
    with pytest.raises(UsageError, match=r"c\.yaml:7.*would never end"):
        load_settings(path)
    path.write_text(STREAMS + WEEKEND.replace("depot", "deport"))
    assert "no alert of any stream passes this window's filters" in load_settings(path).warnings[0]


WELL = Vitals(0.5, False, True, True, 200, 0, (0, 900))


@pytest.mark.parametrize(
    "change",
    [
        {"seconds_since_tick": 60},
        {"is_overloaded": True},
        {"can_measure": False},
        {"can_record": False},
        {"neglected_streams": 101},
        {"streams": 0},
        {"receiver_outages": (400, 900)},
    ],
)
def test_the_heartbeat_stops_while_the_daemon_does_not_work(change, start, caplog):
    origin, vitals = start(Origin({"/secret": b""})), [WELL]
    sender = HeartbeatSender(Heartbeat(origin.url("/secret"), 60), lambda: vitals[-1].problem)
    counts = []
    for now in (WELL, WELL._replace(**change), WELL._replace(**change), WELL):
        vitals.append(now)
        counts.append((sender.beat(), len(origin.requested)))
    assert counts == [(60, 1), (10, 1), (10, 1), (60, 2)]
    assert (caplog.text.count("held back"), "secret" in caplog.text) == (1, False)
