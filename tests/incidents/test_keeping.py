"""The database and the outbox, with no daemon."""

import shutil
import sqlite3
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from monitor.config.settings import AlertFilter
from monitor.incidents import actions, archive, lookup, maintenance, outbox, watched
from monitor.incidents.archive import Query
from monitor.incidents.catching_up import catch_up
from monitor.incidents.database import FILE_NAME, Database
from monitor.incidents.health import Record
from monitor.incidents.incident import Incident
from monitor.incidents.mailbox import Mailbox
from monitor.incidents.recorder import Change, Recorder, RecorderConfig
from monitor.incidents.watched import Stretch
from tests.support.waiting import wait_for

NOW = 1_798_000_000.0


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    """The recorder reads the clock, which must agree with the times that the tests give."""
    monkeypatch.setattr(time, "time", lambda: NOW)


def record(db, *changes):
    recorder = Recorder(db)
    recorder.config = RecorderConfig(receivers_of=lambda _: ["phone"])
    for change in changes:
        recorder.add(change)
    recorder.flush(60)
    return recorder


def deliver(db, streams, now):
    news = outbox.due(db, "phone", streams, now)
    db.write(partial(outbox.delivered, "phone", [item.key for item in news], now))
    return news


def start_of(stream, at=NOW, alert="blurry", picture=None):
    return Change(
        Incident(0, stream, alert, "warning", at, None, 4.1, 2.0),
        {"before": picture, "during": picture},
    )


def end_of(stream, at=NOW, alert="blurry"):
    return Change(Incident(0, stream, alert, "warning", at, at, ending="recovered"))


def streams(db, **query):
    return "".join(incident.stream for incident in archive.search(db, Query(**query)))


def test_format_1_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("format-1") / FILE_NAME, tmp_path)
    db = Database(tmp_path)
    assert archive.search(db, Query()) == [
        Incident(2, "yard", "down", "warning", 1797994400, None, 4.1, 2.0),
        Incident(
            1, "gate", "blurry", "warning", 1797994320.5, 1797994380, 4.1, 2.0, ending="recovered"
        ),
    ]
    assert archive.picture(db, 1, "during") == b"picture"
    assert (db.is_in_memory, len(outbox.waiting(db, "phone", ["gate", "yard"]))) == (False, 3)
    assert db.read("PRAGMA user_version") == [(5,)]
    record(db, end_of("yard", alert="down"))
    assert archive.find(db, 2).ending == "recovered"


def test_format_2_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("format-2") / FILE_NAME, tmp_path)
    db = Database(tmp_path)
    assert [incident.record() for incident in archive.search(db, Query(alert="obscured"))] == [
        {
            "id": 1,
            "stream": "gate",
            "alert": "obscured",
            "severity": "warning",
            "start": 1797994320.5,
            "end": 1797994380,
            "value": 0.5,
            "limit": 0.32,
            "cause": "a cover",
            "ending": "reset",
            "labels": {"site": "depot"},
            "acknowledged": None,
            "note": None,
            "operator": None,
        }
    ]
    assert archive.picture(db, 1, "during") == b"picture"
    assert len(outbox.waiting(db, "phone", ["gate"])) == 2


def test_format_3_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("format-3") / FILE_NAME, tmp_path)
    db = Database(tmp_path)
    incident = archive.find(db, 2)
    assert (incident.acknowledged, incident.note, incident.operator) == (NOW, "on Monday", "anna")
    assert [action.text for action in actions.latest(db, "yard")] == [
        "acknowledged down: on Monday"
    ]
    assert (outbox.last_notified(db, "phone"), outbox.last_summary(db, "phone", "d")) == (
        {2: NOW},
        NOW,
    )
    assert [window.filter.streams for window in maintenance.between(db, 0, NOW + 1)] == [("yard",)]


def test_format_4_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("format-4") / FILE_NAME, tmp_path)
    db = Database(tmp_path)
    db.write(
        partial(catch_up, {"phone": "1", "new": "2"}, lambda _: ["phone", "new"], ["yard"], NOW)
    )
    assert archive.find(db, 2).note == "on Monday"
    assert [(2, False) in outbox.waiting(db, key, ["yard"]) for key in ("phone", "new")] == [
        False,
        True,
    ]


def test_format_4_gives_watched_time_the_labels_that_it_had(tmp_path):
    shutil.copy(Path(__file__).with_name("format-4") / FILE_NAME, tmp_path)
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as old, old:
        old.execute("""UPDATE incidents SET labels = '{"site": "old"}' WHERE stream = 'gate'""")
        old.executemany("INSERT INTO watched VALUES (?, 1, ?)", [("gate", NOW), ("door", NOW)])
        old.execute("INSERT OR REPLACE INTO snoozes VALUES ('door', ?)", [NOW + 9])
    db = Database(tmp_path)
    for site in ("new", "newer"):
        db.write(partial(watched.adopt_labels, {n: {"site": site} for n in ("gate", "door")}))
    sites = {h.stream: h.labels["site"] for h in Record(db, (1, 2)).healths(lambda *_: True)}
    assert (sites, actions.snoozed_until(db, NOW)["door"]) == (
        {"gate": "old", "door": "new"},
        NOW + 9,
    )


def test_format_5_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("format-5") / FILE_NAME, tmp_path)
    db = Database(tmp_path)
    door, yard = sorted(Record(db, (NOW, NOW + 200)).healths(lambda *_: True))
    assert (yard.labels, yard.times, door.times) == (
        {"site": "depot"},
        (0, 100, 0, 0),
        (0, 100, 0, 0),
    )
    assert actions.snoozed_until(db, NOW) == {"door": NOW + 7200}


def test_a_receiver_with_a_new_secret_is_not_told_again(tmp_path):
    db = Database(tmp_path)
    db.write(partial(catch_up, {"phone": "anna's"}, lambda _: ["phone"], ["a"], NOW))
    record(db, start_of("a"))
    deliver(db, ["a"], NOW)
    keys = {"renewed": "anna's", "other": "ben's"}
    db.write(partial(catch_up, keys, lambda _: keys, ["a"], NOW))
    assert [len(outbox.waiting(db, key, ["a"])) for key in keys] == [0, 1]


def test_filters_and_pages(tmp_path):
    db = Database(tmp_path)
    starts = (
        start_of(name, 10 * n, "down" if n % 2 else "blurry") for n, name in enumerate("abcde")
    )
    record(db, *starts, start_of("a"), end_of("c"))
    assert (streams(db), streams(db, limit=2), streams(db, before=4)) == ("edcba", "ed", "cba")
    assert (streams(db, alert="down"), streams(db, streams=["a", "d"])) == ("db", "da")
    assert (streams(db, since=10, until=20), streams(db, is_open=False)) == ("cb", "c")


def test_age_and_size_are_bounded_and_no_id_is_used_twice(tmp_path):
    db = Database(tmp_path)
    record(db, *(start_of(str(n), n, picture=bytes(100_000)) for n in range(30)))
    record(db, *(end_of(str(n), 100) for n in range(1, 30)))
    archive.prune(db, 200, keep=1000, most_bytes=2_000_000)
    assert (tmp_path / FILE_NAME).stat().st_size <= 2_000_000
    assert (archive.picture(db, 2, "during"), len(archive.picture(db, 30, "during"))) == (
        None,
        100_000,
    )
    deliver(db, [str(n) for n in range(30)], NOW + 999)
    archive.prune(db, 2000, keep=1000, most_bytes=10**9)
    record(db, start_of("new"))
    assert [incident.id for incident in archive.search(db, Query())] == [31, 1]


def test_a_disk_that_takes_nothing_is_told_once_and_loses_nothing(tmp_path, caplog):
    db = Database(tmp_path)
    recorder = record(db, start_of("a", 1))
    mailbox = Mailbox(recorder, "phone")
    db.read("PRAGMA query_only = ON")
    for change in (start_of("b", 2, picture=b"picture"), end_of("a"), start_of("c", 3)):
        recorder.add(change)
    recorder.flush(60)
    shown = lookup.search(recorder, Query())
    assert ([(i.stream, i.end) for i in shown], len(caplog.records)) == (
        [("c", None), ("b", None), ("a", NOW)],
        1,
    )
    news = mailbox.due("abc", NOW + 999)
    assert (len(news), mailbox.can_record(), mailbox.picture(shown[1].id, "during")) == (
        4,
        True,
        b"picture",
    )
    mailbox.delivered([item for item in news if item.incident.stream != "c"], NOW)
    assert mailbox.waiting("abc") == 1
    db.read("PRAGMA query_only = OFF")
    wait_for(lambda: not recorder.backlog.items)
    again = Database(tmp_path)
    assert archive.search(again, Query()) == shown
    assert outbox.waiting(again, "phone", "abc") == {(shown[0].id, False)}


def test_a_file_that_fills_its_disk_gives_up_its_oldest_pictures(tmp_path, caplog):
    db = Database(tmp_path)
    db.read(f"PRAGMA max_page_count = {1_000_000 // db.read('PRAGMA page_size')[0][0]}")
    for number in range(20):
        record(db, start_of(str(number), picture=bytes(100_000)), end_of(str(number)))
        deliver(db, [str(number)], NOW + 999)
    kept = [bool(archive.picture(db, number, "during")) for number in range(1, 21)]
    assert (kept[0], kept[-1], len(archive.search(db, Query())), caplog.text) == (
        False,
        True,
        20,
        "",
    )


def test_a_busy_file_is_waited_for_and_only_our_own_changes_are_written(tmp_path, caplog):
    ours, theirs = Database(tmp_path), Database(tmp_path)
    record(theirs, start_of("b"))
    recorder = record(ours, start_of("a"))
    with closing(sqlite3.connect(tmp_path / FILE_NAME, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM incidents").fetchall()
        recorder.add(end_of("a"))
        assert not recorder.flush(2)
        assert not Mailbox(recorder, "phone").can_record()
    record(theirs, end_of("b"))
    recorder.add(start_of("a"))
    assert recorder.flush(60)
    assert (streams(theirs, is_open=False), streams(theirs, is_open=True)) == ("ab", "a")
    assert (len(outbox.waiting(theirs, "phone", "ab")), caplog.text) == (5, "")


def test_what_can_be_read_of_a_file_with_a_damaged_page_is_kept(tmp_path, caplog):
    other_shard = Database(tmp_path)
    record(other_shard, *(start_of(f"stream {n:04}", n) for n in range(500)))
    content = bytearray((tmp_path / FILE_NAME).read_bytes())
    page = content.index(b"stream 0250blurrywarning") // 4096 * 4096
    content[page : page + 4096] = b"\xff" * 4096
    (tmp_path / FILE_NAME).write_bytes(content)
    db = Database(tmp_path)
    kept = archive.search(db, Query(limit=1000))
    assert (400 < len(kept) < 500, kept[0].id, kept[-1].id) == (True, 500, 1)
    assert (db.salt, len(list(tmp_path.glob("*.damaged")))) == (other_shard.salt, 1)
    record(other_shard, start_of("new"))
    assert archive.search(Database(tmp_path), Query(limit=1))[0].stream == "new"
    assert caplog.text.count("damaged and set aside") == 1


def test_a_stream_that_loses_a_secret_from_its_name_keeps_its_incidents(tmp_path):
    db = Database(tmp_path)
    record(
        db,
        start_of("tv-hunter2-101"),
        partial(archive.overwrite_names, {"tv-hunter2-101": "tv-101"}),
    )
    assert streams(db) == "tv-101"
    assert b"hunter2" not in (tmp_path / FILE_NAME).read_bytes()


def test_a_damaged_file_is_set_aside_and_a_later_one_left_alone(tmp_path, caplog):
    (tmp_path / FILE_NAME).write_bytes(b"no database" * 100)
    assert not Database(tmp_path).is_in_memory
    assert next(tmp_path.glob("*.damaged")).read_bytes() == b"no database" * 100
    sqlite3.connect(tmp_path / FILE_NAME).execute("PRAGMA user_version = 99")
    later = (tmp_path / FILE_NAME).read_bytes()
    record(db := Database(tmp_path), start_of("a"))
    assert (streams(db), (tmp_path / FILE_NAME).read_bytes()) == ("a", later)
    assert "later vqmon" in caplog.text


@pytest.mark.parametrize("period", [10, 60, 150])
def test_a_flapping_camera_is_a_few_messages_an_hour_and_nothing_is_lost(period, monkeypatch):
    db, messages, told = Database(None), 0, 0
    recorder = Recorder(db)
    recorder.config = RecorderConfig(receivers_of=lambda _: ["phone"])
    for now in range(0, 4400, 5):
        monkeypatch.setattr(time, "time", lambda now=now: NOW + now)
        if now < 3600 and now % (period / 2) == 0:
            recorder.add((end_of if now % period else start_of)("a", NOW + now))
            recorder.flush(60)
        news = deliver(db, ["a"], NOW + now)
        messages, told = messages + bool(news), told + len(news)
    assert (messages <= 16, told) == (True, 2 * 3600 // period)


def healths(db, **since):
    unsaved = [Stretch(name, start, 1000) for name, start in since.items()]
    return Record(db, (0, 1000), unsaved).healths(lambda *_: True)


def test_health_counts_overlaps_once_and_unwatched_time_not_at_all():
    db = Database(None)
    db.write(partial(watched.save, [Stretch("a", 0, 100), Stretch("a", 10, 60, "unjudged")]))
    record(
        db,
        start_of("a", 50),
        start_of("a", 60, "black"),
        end_of("a", 70, "black"),
        end_of("a", 925),
    )
    a, b = healths(db, a=900, b=0)
    assert (a.times, a.incidents, a.tally.main_alert) == ((85, 75, 40, 0), 2, "blurry")
    assert (a.times.good_share, b.times.good_share) == (85 / 160, 1)


def test_maintenance_is_neither_good_nor_bad():
    db = Database(None)
    windows = [
        maintenance.Window(100, 200, AlertFilter(streams=("a",))),
        maintenance.Window(300, 600, AlertFilter(alerts=("black",), streams=("a",))),
        maintenance.Window(700, 9999, AlertFilter(streams=("a",))),
    ]
    db.write(partial(maintenance.record, "daemon", windows, 0))
    db.write(partial(maintenance.record, "daemon", [], 800))  # A reload takes the last one away.
    for alert, start, end in [("down", 120, 130), ("blurry", 150, 250), ("black", 400, 440)]:
        record(db, start_of("a", start, alert), end_of("a", end, alert))
    a, b = healths(db, a=0, b=0)
    assert (a.times, a.incidents, b.times) == ((710, 50, 0, 240), 1, (1000, 0, 0, 0))
